"""Scenarios and vulnerability functions for the terminal and for a spreadsheet."""

from collections.abc import Mapping, Sequence
from typing import Any

from rich.console import Console

from pbee.recovery import RESULTS
from rapid.scenario.stripes import HIS
from service import wording
from service.presentation.tables import csv_of, print_notes, table_of
from service.schema.answer import MILESTONES

Document = Mapping[str, Any]

_HEADLINE = (*MILESTONES, "repair_cost_usd", "usable_share", "p58_injuries")
_INTERVAL = "An interval says how well the analyses pin down a mean (95%). It is not the range of outcomes."


def _shown(name: str, value: float) -> str:
    return wording.in_unit(value, RESULTS[name.removeprefix(HIS)].unit)


def _between(name: str, values: Sequence[float]) -> str:
    return " to ".join(_shown(name, value) for value in values).replace(" days to ", " to ")


def _chances(group: Mapping[str, Any]) -> str:
    return ", ".join(f"{name} {wording.probability(each['mean'])}" for name, each in group.items())


def print_scenario(console: Console, scenario: Document, *, verbose: bool) -> None:
    analyses, source = scenario["analyses"], scenario["scaled_from"]
    what = f"{len(analyses)} analyses of your own"
    if source:
        what = f"SIMULATED magnitude {scenario['magnitude']:g}, scaled from magnitude {source['magnitude']:g}"
    console.print(f"\n{scenario['title']}: {what}", style="bold")
    if source:
        intensities_g = [each["sa_g"] for each in analyses]
        console.print(
            f"{len(analyses)} pairs of motions, with Sa({source['period_s']:.2g} s) from "
            f"{wording.number(min(intensities_g))} to {wording.number(max(intensities_g))} g."
        )
    if drifts := [each["largest_drift"] for each in analyses if each["largest_drift"] is not None]:
        console.print(f"Largest drift from {wording.percent(min(drifts))} to {wording.percent(max(drifts))}.")
    color, chances = scenario["color"], scenario["probabilities"]
    why = " ".join(scenario["reasons"]) or _chances(chances["tag"])
    console.print(f"Likely tag: {color.upper()} ({why})", style="bold")
    if verbose:
        console.print(f"Limit states (Gutiérrez Trejo): {_chances(chances['limit_state'])}")
    rows = [
        [
            RESULTS[name.removeprefix(HIS)].label + " (Gutiérrez Trejo)" * name.startswith(HIS),
            _shown(name, result["mean"]),
            _between(name, result["mean_interval"]),
            _between(name, (result["p10"], result["p90"])),
        ]
        for name in (scenario["results"] if verbose else _HEADLINE)
        for result in [scenario["results"][name]]
    ]
    console.print(table_of(["Result", "Mean", "Its interval", "80% of outcomes"], rows))
    console.print(_INTERVAL)
    print_notes(console, scenario, verbose=verbose)


def print_vulnerability(console: Console, document: Document, *, verbose: bool) -> None:
    source = document["scaled_from"]
    what = (
        f"SIMULATED from a magnitude {source['magnitude']:g} record" if source else "from your own analyses"
    )
    console.print(f"\n{document['title']}: vulnerability, {what}", style="bold")
    rows = []
    for level in document["levels"]:
        tag, results = level["probabilities"]["tag"], level["results"]
        rows.append(
            [
                f"{level['sa_g']:g}",
                *([f"{level['magnitude']:.1f}"] if source else []),
                *(wording.probability(tag[color]["mean"]) for color in ("yellow", "red")),
                wording.money(results["repair_cost_usd"]["mean"]),
                _between("repair_cost_usd", results["repair_cost_usd"]["mean_interval"]),
                *(wording.number(round(results[name]["mean"])) for name in MILESTONES),
            ]
        )
    first = [f"Sa({source['period_s']:.2g} s)\ng", "M"] if source else ["Sa\ng"]
    rest = [
        "Yellow",
        "Red",
        "Mean\ncost",
        "Its interval",
        "Back in\ndays",
        "In service\ndays",
        "Repaired\ndays",
    ]
    console.print(table_of([*first, *rest], rows, left=()))
    if annual := document.get("annual"):
        _print_annual(console, document["levels"], annual)
    console.print(f"{_INTERVAL} --out and --json give every result.")
    print_notes(console, document, verbose=verbose)


def _print_annual(console: Console, levels: Sequence[Document], annual: Document) -> None:
    periods = [
        f"{level['sa_g']:g} g, {wording.number(years)} years"
        for level in levels
        if (years := level["return_period_years"])
    ]
    if periods:
        console.print(f"Return periods: {'; '.join(periods)}.")
    cost, red = annual["repair_cost_usd"], annual["red_tags"]["mean"]
    console.print(
        f"Expected annual repair cost: {wording.money(cost['mean'])} "
        f"({_between('repair_cost_usd', cost['mean_interval'])})."
        + (f" A red tag about every {wording.number(1 / red)} years." if red else ""),
        style="bold",
    )


def level_tables(levels: Sequence[Document]) -> dict[str, bytes]:
    """CSV files by name: a row for each result and probability of each level, and a row an analysis."""
    rows, analyses, states = [], [], []
    for level in levels:
        where = {"level_sa_g": level["sa_g"], "simulated_magnitude": level["magnitude"]}
        chances = {
            f"p_{group}_{name}": each
            for group, own in level["probabilities"].items()
            for name, each in own.items()
        }
        for name, result in (level["results"] | chances).items():
            low, high = result["mean_interval"]
            spread = {key: result.get(key) for key in ("std", "p10", "p50", "p90", "standard_error", "bias")}
            rows.append(
                {
                    **where,
                    "result": name,
                    "mean": result["mean"],
                    "mean_low": low,
                    "mean_high": high,
                    **spread,
                }
            )
        analyses += [where | each for each in level["analyses"]]
        for state, own in level.get("by_limit_state", {}).items():
            for name, result in own["results"].items():
                ends = dict(zip(("mean_low", "mean_high"), result["mean_interval"] or (), strict=False))
                states.append({**where, "limit_state": state, "result": name, "mean": result["mean"], **ends})
    return {
        "results.csv": csv_of(rows),
        "analyses.csv": csv_of(analyses),
        "by-limit-state.csv": csv_of(states),
    }
