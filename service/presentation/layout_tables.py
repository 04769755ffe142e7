"""A layout study for the terminal and for a spreadsheet."""

from collections.abc import Mapping, Sequence
from itertools import groupby
from typing import Any

from rich.console import Console

from service import wording
from service.presentation.tables import csv_of, print_notes, table_of

Study = Mapping[str, Any]


def print_study(console: Console, study: Study, *, verbose: bool) -> None:
    console.print(f"\n{study['title']}: what each instrumented floor is worth", style="bold")
    for event in study["events"]:
        console.print(
            f"{event['name']} ({event['source']}): largest drift {wording.percent(event['largest_drift'])}, "
            f"repair cost {wording.percent(event['mean_cost_ratio'])}, tag {event['tag']}."
        )
    console.print(
        "Error is the RMS error of repair cost against the fully instrumented case, as a share of the "
        f"replacement cost of {wording.money(study['replacement_cost_usd'])}."
    )
    _print_levels(console, study)
    standings = {"present": study["present"]} if study["present"] else {}
    if rows := [_standing(name, score) for name, score in (*standings.items(), *study["compared"].items())]:
        headings = ["Layout", "Levels", "Error", "Best with\nas many", "Rank", "Wrong\ntag", "Method"]
        console.print(table_of(headings, rows, left=(0, 1, 6)))
    for key, name in (("epistemic_beta", "dispersion"), ("scale", "scale")):
        if len(runs := study.get(f"by_{key}", ())) > 1:
            headings = ["Floors", *(f"Mean error,\n{name} {run[key]:g}" for run in runs)]
            by_density = zip(*(run["levels"] for run in runs), strict=True)
            means = [
                [str(own[0]["floors"]), *(_error(row["error_mean"]) for row in own)] for own in by_density
            ]
            console.print(table_of(headings, means, left=()))
    for text in filter(None, (wording.next_floor_advice(study), wording.purchase_advice(study))):
        console.print(text)
    print_notes(console, study, verbose=verbose)


def print_ranking(console: Console, ranking: Study, *, verbose: bool) -> None:
    console.print("\nWhere the next sensors cut the error of repair cost most", style="bold")
    rows = [
        [
            row["building_id"],
            _levels(row["present"]),
            _levels(row["add"]),
            *(wording.money(row[key]) for key in ("error_usd", "gain_usd", "gain_standard_error_usd")),
            "yes" if row["worth_buying"] else "no",
        ]
        for row in ranking["buildings"]
    ]
    headings = [
        "Building",
        "Has\nlevels",
        "Add",
        "Error\nnow",
        "Gain",
        "Its standard\nerror",
        "Worth\nbuying" if ranking["price_usd"] else "Clear of\nthat error",
    ]
    console.print(table_of(headings, rows, left=(0, 1, 2, 6)))
    console.print("The order is by gain for each sensor.")
    print_notes(console, ranking, verbose=verbose)


def ranking_tables(ranking: Study) -> dict[str, bytes]:
    rows = [{key: _cell(value) for key, value in row.items()} for row in ranking["buildings"]]
    return {"ranking.csv": csv_of([row | {"benchmark": "simulated"} for row in rows])}


def _print_levels(console: Console, study: Study) -> None:
    headings = [
        "Floors",
        "Best layout\n(levels)",
        "Least\nerror",
        "Mean",
        "Most",
        "Wrong\ntag",
        "Damage\nerror",
    ]
    rows = []
    for row in study["levels"]:
        best, ties = row["best"], len(row.get("tied_layouts", ())[1:])
        rows.append(
            [
                f"{'*' * row['searched']}{row['floors']}",
                _levels(row["best_layout"]) + f" (+{ties})" * bool(ties),
                *(_error(row[f"error_{which}"]) for which in ("min", "mean", "max")),
                wording.probability(best["wrong_tag"]),
                f"{max(best['damage_error']):.2f}",
                *([wording.money(row["sensor_cost_usd"])] if study["price"] else []),
            ]
        )
    console.print(table_of([*headings, *(["Sensors"] if study["price"] else [])], rows, left=(1,)))
    component = study["component"]
    console.print(
        "(+n) counts other layouts that tie with it. Wrong tag and damage error are those of the best "
        "layout. Damage error is that of the mean damage "
        f"state of {component['name']} ({component['id']}), in the story where it is largest."
    )
    if study["searched"]:
        scored, possible = (sum(row[key] for row in study["levels"]) for key in ("scored", "possible"))
        console.print(f"* Searched, not enumerated: {scored:,} of {possible:,} layouts were scored.")


def _standing(name: str, score: Mapping[str, Any]) -> list[str]:
    errors = _error(score["error"]), _error(score["best_error"])
    rank = f"{score['rank']} of {score['of']}"
    return [
        name,
        _levels(score["layout"]),
        *errors,
        rank,
        wording.probability(score["wrong_tag"]),
        score["method"],
    ]


def _error(ratio: float) -> str:
    """Three figures, since layouts share their random numbers and small differences between them are real."""
    return f"{wording.number(100 * ratio, 3)}%"


def _levels(layout: Sequence[int]) -> str:
    """[0, 1, 2, 5, 7] reads 0-2 5 7."""
    runs = [
        [level for _, level in run] for _, run in groupby(enumerate(layout), lambda pair: pair[1] - pair[0])
    ]
    words = (f"{run[0]}-{run[-1]}" if len(run) > 2 else " ".join(map(str, run)) for run in runs)
    return " ".join(words) or "none"


def study_tables(study: Study) -> dict[str, bytes]:
    """CSV files by name: a row a density, and a row a layout."""
    levels = [
        {
            key: _cell(value)
            for key, value in row.items()
            if key not in ("best", "tied_layouts") and "damage" not in key
        }
        for row in study["levels"]
    ]
    stories = [f"damage_error_story_{story}" for story in study["component"]["stories"]]
    layouts = [
        {key: _cell(value) for key, value in score.items() if key != "damage_error"}
        | dict(zip(stories, score["damage_error"], strict=True))
        for score in study["layouts"]
    ]
    benchmark = {"benchmark": _cell(sorted({event["source"] for event in study["events"]}))}
    return {
        "levels.csv": csv_of([row | benchmark for row in levels]),
        "layouts.csv": csv_of([row | benchmark for row in layouts]),
    }


def _cell(value: Any) -> Any:
    return " ".join(map(str, value)) if isinstance(value, list) else value
