"""The chance of red and the loss ratio against drift, for every system and design level, beside Hazus.

python -m benchmarks.beside_hazus [PLOT.png]
"""

import sys
from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from scipy.special import ndtr

import pbee
from pbee.inventory.structural import HAZUS_LEVELS
from pbee.library import Library, whole_story
from rapid.uncertainty.joint import typical_share
from stations import AXES, Building, System
from stations.settings.design import DesignLevel

DRIFTS = np.geomspace(0.002, 0.05, 29)
YEARS = {
    DesignLevel.HIGH: 2005,
    DesignLevel.MODERATE: 1970,
    DesignLevel.LOW: 1955,
    DesignLevel.PRE_CODE: 1935,
}
STORIES = {"PC1": 1, "S3": 1}
FACTOR = 2.5
_COLORS = dict(zip(YEARS, ("#0072b2", "#009e73", "#e69f00", "#cc3311"), strict=True))


class Curves(NamedTuple):
    """By drift. Hazus's `states` are its four median drifts."""

    red: np.ndarray
    loss: np.ndarray
    hazus_extensive: np.ndarray
    hazus_loss: np.ndarray
    states: list[float]


def office(system, level, year=None, stories=None):
    return Building(
        id="generated",
        occupancy="office",
        system=system,
        year_built=year or YEARS[level],
        design_level=level,
        story_heights_m=[3.6] * (stories or STORIES.get(system.traits.hazus, 3)),
        floor_area_m2=1000,
    )


def under_drift(model, drift, samples=1000):
    """The same drift everywhere, with no acceleration, and the residual drift that a record would bring."""
    building, profiles = model.building, {}
    for kind, values in (
        ("drift", np.full(building.stories, drift)),
        ("acceleration_g", np.zeros(building.stories + 1)),
    ):
        profiles |= {(kind, axis): pbee.Profile(values, 0 * values, values > 0) for axis in AXES}
    shares = {axis: typical_share(building.system[axis], building.stories) for axis in AXES}
    return pbee.simulate(model, pbee.Demands(profiles, {}, lasting_share=shares), samples=samples)


def hazus_id(system, level):
    """Hazus has infill and unreinforced masonry at its two lowest levels only."""
    kind = system.traits.hazus
    own = f"STR.{kind}.{HAZUS_LEVELS[level]}"
    return own if whole_story.fragility_row(own) else f"STR.{kind}.LC"


def hazus(component_id, drifts):
    """In closed form: the chance of each state or worse, and the mean loss ratio of an office."""
    limits = Library().component(component_id).limit_states
    reached = np.array([ndtr(np.log(drifts / each.median) / each.beta) for each in limits])
    ratios = whole_story.cost_ratios(whole_story.fragility_row(component_id), "office")[: len(limits)]
    return reached, np.diff(ratios, prepend=0) @ reached, [each.median for each in limits]


def curves(system, level, drifts=DRIFTS):
    model = pbee.loss_model(office(system, level))
    outcomes = [under_drift(model, drift) for drift in drifts]
    reached, structural, states = hazus(hazus_id(system, level), drifts)
    return Curves(
        np.array([np.mean(each.tag == pbee.Color.RED) for each in outcomes]),
        np.array([each.repair_cost_usd.mean() for each in outcomes]) / model.replacement.cost_usd,
        reached[2],
        structural + hazus("NSD", drifts)[1],
        states,
    )


def plot(found, path):
    figure = Figure((11, 13), layout="constrained")
    panels = figure.subplots(6, 4, sharex=True).reshape(-1, 2)
    for (red, loss), system in zip(panels, System, strict=False):
        for level, color in _COLORS.items():
            own = found[system, level]
            red.semilogx(100 * DRIFTS, 100 * own.red, color=color)
            red.plot(100 * DRIFTS, 100 * own.hazus_extensive, color=color, linestyle=":")
            red.plot(100 * own.states[0], 0, "^", color=color, clip_on=False)
            loss.loglog(100 * DRIFTS, 100 * own.loss, color=color)
            loss.plot(100 * DRIFTS, 100 * own.hazus_loss, color=color, linestyle=":")
        red.set_title(
            f"{system.replace('_', ' ').capitalize()} ({system.traits.hazus})", loc="left", fontsize=10
        )
        red.set(ylabel="Chance of red, %", ylim=(0, 102))
        loss.set(ylabel="Loss, %", ylim=(0.1, 110))
        loss.yaxis.set_major_formatter("{x:g}")
    for panel in panels.ravel():
        panel.set_xticks([0.2, 0.5, 1, 2, 5], ["0.2", "0.5", "1", "2", "5"])
        panel.tick_params(labelbottom=True)
        panel.minorticks_off()
        panel.grid(alpha=0.3)
    keys = [
        Line2D([], [], color=color, label=f"{level.replace('_', '-')}") for level, color in _COLORS.items()
    ]
    keys += [
        Line2D([], [], color="k", label="quaketag"),
        Line2D([], [], color="k", linestyle=":", label="Hazus: extensive or worse, and loss"),
        Line2D([], [], color="k", linestyle="", marker="^", label="Hazus's slight state"),
    ]
    for spare in panels[-1]:
        spare.set_axis_off()
    figure.legend(handles=keys, loc="lower center", bbox_to_anchor=(0.76, 0.03), frameon=False)
    figure.supxlabel("Story drift, %")
    figure.savefig(path, dpi=80)


def main():
    found = {(system, level): curves(system, level) for system in System for level in YEARS}
    print(
        "Drifts in %. The last three are our loss over Hazus's, at its slight, moderate and extensive states."
    )
    print(f"{'':34}slight  first red   last green  extensive")
    for (system, level), own in found.items():
        model = pbee.loss_model(office(system, level))
        colors = np.array([under_drift(model, drift).color for drift in DRIFTS])
        drifts = (
            own.states[0],
            DRIFTS[colors == pbee.Color.RED][0],
            DRIFTS[colors == pbee.Color.GREEN].max(initial=0),
            own.states[2],
        )
        at = curves(system, level, np.array(own.states[:3]))
        ratios = "".join(
            f"{ratio:6.1f}{' *'[not 1 / FACTOR <= ratio <= FACTOR]}" for ratio in at.loss / at.hazus_loss
        )
        print(f"{system:24}{level:10}" + "".join(f"{100 * each:6.2f}     " for each in drifts) + ratios)
    if sys.argv[1:]:
        plot(found, sys.argv[1])


if __name__ == "__main__":
    main()
