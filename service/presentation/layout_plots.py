"""A layout study's plots, after Cremen and Baker's figures 3 to 9 and 11."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter

from service.presentation.canvas import BLUE, MUTED, ORANGE, panels, svg_of
from service.wording import percent

Study = Mapping[str, Any]

_MOST_PANELS = 9
# A log scale of damage errors turns linear here, so that it reaches zero.
_SMALL_DAMAGE_ERROR = 0.01
_FLOORS = "Instrumented floors"
_COST_ERROR = "RMS error of repair cost, % of replacement"
_DAMAGE_ERROR = "RMS error of mean damage state"
_VARIED = {"epistemic_beta": "epistemic dispersion", "scale": "shaking times"}
_PERCENT = FuncFormatter(lambda share, _: f"{100 * share:.3g}")


def layout_figures(study: Study) -> dict[str, bytes]:
    plots: dict[str, Callable[[Study], Figure]] = {
        "damage-by-story": _damage_by_story,
        "damage-in-one-story": _damage_in_one_story,
        "cost-histograms": _cost_histograms,
        "cost-error": _cost_error,
        "cost-error-ranges": _cost_error_ranges,
        "wrong-tag": _wrong_tag,
    }
    if "drift" in study["events"][0]:
        plots["benchmark-profiles"] = _benchmark_profiles
    if len(study.get("by_scale", ())) > 1:
        plots["cost-error-by-scale"] = partial(_cost_error, varied="scale")
    return {f"{name}.svg": svg_of(partial(plot, study)) for name, plot in plots.items()}


def _start(study: Study, title: str, count: int = 1) -> tuple[Figure, Sequence[Axes]]:
    sources = {event["source"] for event in study["events"]}
    notes = {
        "SIMULATED response.": any(text.startswith("SIMULATED") for text in study["warnings"]),
        "Benchmark floors are interpolated.": "interpolated" in sources,
        "Searched: not every layout was scored.": study["searched"],
    }
    note = " ".join([f"{study['title']}.", *(text for text, holds in notes.items() if holds)])
    figure, axes = panels(title, note, count, columns=3)
    if count == 1:
        axes[0].set_xlabel(_FLOORS)
        axes[0].xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10], nbins=12))
    return figure, axes


def _column(rows: Sequence[Mapping[str, Any]], key: str) -> list[Any]:
    return [row[key] for row in rows]


def _some_levels(study: Study) -> list[Mapping[str, Any]]:
    """The sparsest densities, where most changes, and a spread of the rest."""
    levels = study["levels"]
    if len(levels) <= _MOST_PANELS:
        return list(levels)
    return [*levels[:4], *(levels[round(at)] for at in np.linspace(4, len(levels) - 1, _MOST_PANELS - 4))]


def _floors(count: int) -> str:
    return {0: "No sensor", 1: "1 floor"}.get(count, f"{count} floors")


def _component(study: Study) -> str:
    component = study["component"]
    direction = f" in {component['direction']}" if component["direction"] else ""
    return f"{component['name']} ({component['id']}){direction}"


def _cost_axis(study: Study, axes: Axes) -> None:
    """Errors span decades, unless nothing was damaged."""
    if min(_column(study["levels"], "error_min")) > 0:
        axes.set_yscale("log")
        low, high = axes.get_ylim()
        axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if high > 8 * low else range(1, 10)))
        axes.yaxis.set_minor_formatter(NullFormatter())
    axes.yaxis.set_major_formatter(_PERCENT)
    axes.set_ylabel(_COST_ERROR)


def _damage_spans_decades(study: Study) -> bool:
    sparsest, full = (max(study["levels"][at]["damage_error_max"]) for at in (0, -1))
    return bool(sparsest > 10 * full)


def _benchmark_profiles(study: Study) -> Figure:
    figure, axes = _start(study, "Peak demands with every floor measured: x solid, y dashed", 2)
    drifts, accelerations = axes
    for index, event in enumerate(study["events"]):
        for axis, dashes in (("x", "-"), ("y", "--")):
            style: dict[str, Any] = {"color": f"C{index}", "linestyle": dashes}
            drifts.stairs(event["drift"][axis], orientation="horizontal", baseline=None, **style)
            peaks_g = event["acceleration_g"][axis]
            accelerations.plot(peaks_g, range(len(peaks_g)), label=event["name"] * (axis == "x"), **style)
    drifts.xaxis.set_major_formatter(_PERCENT)
    for panel, label in zip(axes, ("Story drift, %", "Floor acceleration, g"), strict=True):
        panel.set(xlabel=label, ylabel="Level", xlim=(0, None))
        panel.yaxis.set_major_locator(MaxNLocator(integer=True))
    figure.legend(loc="outside right center", fontsize="xx-small")
    return figure


def _damage_by_story(study: Study) -> Figure:
    levels, stories = _some_levels(study), study["component"]["stories"]
    figure, axes = _start(study, f"Error in the damage of {_component(study)}", max(len(levels), 2))
    widest = max(max(row["damage_error_max"]) for row in levels) + _SMALL_DAMAGE_ERROR
    for panel, row in zip(axes, levels, strict=False):
        low, high = row["damage_error_min"], row["damage_error_max"]
        panel.fill_betweenx(stories, low, high, color=BLUE, alpha=0.15, linewidth=0, label="range")
        panel.plot(row["damage_error_mean"], stories, "o-", color=BLUE, markersize=3, label="mean")
        panel.plot(low, stories, "--", color=ORANGE, label="least")
        if _damage_spans_decades(study):
            panel.set_xscale("symlog", linthresh=_SMALL_DAMAGE_ERROR, linscale=0.3)
        panel.set(title=_floors(row["floors"]), xlim=(0, 1.3 * widest), xlabel=_DAMAGE_ERROR, ylabel="Story")
        panel.xaxis.set_major_formatter("{x:g}")
        panel.yaxis.set_major_locator(MaxNLocator(integer=True))
    axes[-1].legend()
    return figure


def _damage_in_one_story(study: Study) -> Figure:
    """The most damaged story that is neither the lowest nor the highest, whose floors a layout may miss."""
    stories = study["component"]["stories"]
    states = np.mean(_column(study["events"], "mean_damage_state"), axis=0)
    item = max(range(len(stories)), key=lambda at: (1 < stories[at] < study["stories"], states[at]))
    story = stories[item]
    figure, (axes,) = _start(study, f"Story {story}: error in the damage of {_component(study)}")
    floors = {story - 1, min(story, study["stories"])}
    for both, color, shift in ((False, MUTED, -0.1), (True, ORANGE, 0.1)):
        own = [each for each in study["layouts"] if (floors <= set(each["layout"])) == both]
        axes.scatter(
            [each["floors"] + shift for each in own],
            [each["damage_error"][item] for each in own],
            s=16,
            color=color,
            alpha=0.7,
            label="Sensors on both of its floors" if both else "Other layouts",
        )
    if _damage_spans_decades(study):
        axes.set_yscale("symlog", linthresh=_SMALL_DAMAGE_ERROR, linscale=0.3)
    widest = max(each["damage_error"][item] for each in study["layouts"]) + _SMALL_DAMAGE_ERROR
    axes.set(ylabel=_DAMAGE_ERROR, ylim=(-0.1 * _SMALL_DAMAGE_ERROR, 1.3 * widest))
    axes.yaxis.set_major_formatter("{x:g}")
    axes.legend()
    return figure


def _cost_histograms(study: Study) -> Figure:
    levels, edges = _some_levels(study), np.array(study["cost_ratio_edges"])
    figure, axes = _start(study, "Repair cost with the best layout of each density", max(len(levels), 2))
    used = np.flatnonzero(np.max([row["best"]["histogram"] for row in levels], axis=0) > 1e-3)
    for panel, row in zip(axes, levels, strict=False):
        panel.stairs(row["best"]["histogram"], edges, fill=True, color=BLUE, alpha=0.7)
        panel.axvline(study["events"][0]["mean_cost_ratio"], color=ORANGE, label="Mean, every floor")
        panel.set(title=f"{_floors(row['floors'])}: error {percent(row['error_min'])}", xscale="log")
        panel.set(xlim=(edges[used[0]] / 1.5, edges[used[-1] + 1] * 1.5))
        panel.set(xlabel="Repair cost, % of replacement", ylabel="Share of realizations")
        panel.xaxis.set_major_formatter(_PERCENT)
        panel.xaxis.set_minor_formatter(NullFormatter())
    axes[-1].legend(fontsize="small")
    return figure


def _cost_error(study: Study, varied: str = "epistemic_beta") -> Figure:
    figure, (axes,) = _start(study, "Error of repair cost against the number of instrumented floors")
    for index, run in enumerate(study[f"by_{varied}"]):
        value, rows = run[varied], run["levels"]
        which = "" if value is None else f", {_VARIED[varied]} {value:g}"
        for key, style, name in (("error_mean", "o-", "Mean"), ("error_min", "s--", "Best")):
            values = _column(rows, "floors"), _column(rows, key)
            axes.plot(*values, style, color=f"C{index}", markersize=4, label=name + which)
    _cost_axis(study, axes)
    axes.legend(fontsize="small")
    return figure


def _cost_error_ranges(study: Study) -> Figure:
    figure, (axes,) = _start(study, "Error of repair cost for each layout")
    levels, layouts = study["levels"], study["layouts"]
    floors = _column(levels, "floors")
    axes.vlines(
        floors, _column(levels, "error_min"), _column(levels, "error_max"), color=BLUE, alpha=0.2, lw=9
    )
    axes.scatter(_column(layouts, "floors"), _column(layouts, "error"), s=7, color=BLUE, label="A layout")
    _mark_layouts(study, axes, "error")
    _cost_axis(study, axes)
    return figure


def _wrong_tag(study: Study) -> Figure:
    figure, (axes,) = _start(study, "Chance that the tag differs from the one with every floor measured")
    levels = study["levels"]
    floors, low, high = (_column(levels, key) for key in ("floors", "wrong_tag_min", "wrong_tag_max"))
    axes.fill_between(floors, low, high, color=BLUE, alpha=0.15, linewidth=0, label="Range")
    axes.plot(floors, _column(levels, "wrong_tag_mean"), "o-", color=BLUE, markersize=4, label="Mean")
    _mark_layouts(study, axes, "wrong_tag")
    axes.set_ylabel("Chance of a wrong tag, %")
    axes.set_ylim(bottom=0)
    axes.yaxis.set_major_formatter(_PERCENT)
    return figure


def _mark_layouts(study: Study, axes: Axes, key: str) -> None:
    if present := study["present"]:
        axes.scatter(
            present["floors"], present[key], s=130, marker="*", color=ORANGE, label="Present", zorder=3
        )
    for name, score in study["compared"].items():
        place = score["floors"], score[key]
        axes.scatter(*place, s=40, marker="D", facecolor="none", edgecolor="black", zorder=3)
        axes.annotate(name, place, xytext=(7, 3), textcoords="offset points")
    axes.legend()
