"""Drift and acceleration up the height, with what was measured apart from what was inferred."""

from collections.abc import Callable

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from service.pages.sheet import Sheet
from service.pages.units import Units
from service.presentation.canvas import BLUE, INK, PALE, TALL, chart
from service.schema.assessment import Demand, DemandsByAxis
from stations import AXES


@chart(TALL)
def drift(figure: Figure, sheet: Sheet, units: Units) -> None:
    _profiles(figure, sheet.assessment.demands.drift, first=1, factor=100, name=str)
    figure.axes[0].set_ylabel("Story")
    figure.supxlabel("Peak drift (% of story height)", fontsize="medium")


@chart(TALL)
def acceleration(figure: Figure, sheet: Sheet, units: Units) -> None:
    names = {0: "Ground", sheet.building.stories: "Roof"}
    profiles = sheet.assessment.demands.acceleration_g
    _profiles(figure, profiles, first=0, factor=1, name=lambda level: names.get(level, str(level)))
    figure.axes[0].set_ylabel("Level", labelpad=-18)
    figure.supxlabel("Peak floor acceleration (g)", fontsize="medium")


def floor_ticks(first: int, last: int) -> list[int]:
    """Both ends, and round numbers between that keep clear of them."""
    step = next(step for step in (1, 2, 5, 10, 20, 50) if (last - first) / step <= 12)
    inner = [at for at in range(0, last, step) if min(at - first, last - at) >= 0.6 * step]
    return sorted({first, *inner, last})


def _profiles(
    figure: Figure, profiles: DemandsByAxis, first: int, factor: float, name: Callable[[int], str]
) -> None:
    panels = figure.subplots(1, 2, sharex=True, sharey=True, gridspec_kw={"wspace": 0.08})
    for panel, axis in zip(panels, AXES, strict=True):
        panel.set_title(f"Direction {axis}")
        panel.grid(axis="x")
        _profile(panel, profiles.get(axis, []), first, factor)
    last = first + max(map(len, profiles.values())) - 1
    largest = max(demand.p90 for profile in profiles.values() for demand in profile)
    ticks = floor_ticks(first, last)
    panels[0].set_yticks(ticks, [name(tick) for tick in ticks])
    panels[0].set(ylim=(first - 0.6, last + 0.6), xlim=(0, 1.08 * factor * largest or 1))
    # Small values have long labels, so fewer of them fit.
    panels[0].xaxis.set_major_locator(MaxNLocator(4 if factor * largest > 0.3 else 2, steps=[1, 2, 5, 10]))
    panels[0].xaxis.set_major_formatter("{x:g}")
    keys = [
        Line2D([], [], marker="o", color=INK, linestyle="", label="Measured"),
        Line2D([], [], marker="o", color=BLUE, markerfacecolor="white", linestyle="", label="Inferred"),
        Patch(color=PALE, label="80% range"),
    ]
    figure.legend(handles=keys, loc="outside upper center", ncols=3)


def _profile(panel: Axes, profile: list[Demand], first: int, factor: float) -> None:
    if not profile:
        return
    floors = first + np.arange(len(profile))
    low, median, high = factor * np.array([(each.p10, each.median, each.p90) for each in profile]).T
    measured = np.array([each.source == "measured" for each in profile])
    edges = np.column_stack([floors - 0.5, floors + 0.5]).ravel()
    panel.fill_betweenx(edges, low.repeat(2), high.repeat(2), color=PALE, linewidth=0)
    panel.plot(median, floors, color=BLUE, linewidth=1)
    size = 6 if len(profile) <= 30 else 3
    panel.plot(
        median[~measured], floors[~measured], "o", color=BLUE, markerfacecolor="white", markersize=size
    )
    panel.plot(median[measured], floors[measured], "o", color=INK, markersize=size)
