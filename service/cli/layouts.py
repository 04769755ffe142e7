"""`quaketag layouts`."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from service.cli import planning
from service.cli.options import (
    DEFAULT_SAMPLES,
    EARTHQUAKE_FORM,
    AsJson,
    OptionalRecords,
    Samples,
    Seed,
    Verbose,
    earthquake_in,
    numbers_in,
)
from service.cli.output import console, print_json
from stations import Building, load_building, load_registry
from stations.settings.layouts import LayoutError, LayoutOptions

if TYPE_CHECKING:
    from rapid.layouts import StudyEvent

_Repeated = list[str] | None


def _option(help: str, metavar: str | None = None) -> Any:
    return typer.Option(help=help, metavar=metavar, show_default=metavar is None)


def layouts(
    building_file: Annotated[
        Path, typer.Argument(metavar="BUILDING.toml", help="The building file, or a folder of them to rank.")
    ],
    records: OptionalRecords = None,
    event: Annotated[
        list[Path] | None, _option("Another event's file, folder or zip. Repeatable.", "PATH")
    ] = None,
    earthquake: Annotated[
        _Repeated, _option("Gives the row for no sensor. One a recorded event, in order.", EARTHQUAKE_FORM)
    ] = None,
    simulate: Annotated[
        _Repeated, _option("Add a simulated event. Repeatable. With no event at all, 6.7,10.", "M,KM")
    ] = None,
    compare: Annotated[_Repeated, _option("Score a layout of your own. Repeatable.", "NAME=0,3,7")] = None,
    keep_existing: Annotated[
        bool, typer.Option("--keep-existing", help="Only add to the present sensors.")
    ] = False,
    price_usd: Annotated[float | None, _option("Of one sensor. A floor takes two.")] = None,
    method: Annotated[
        Literal["auto", "model", "spline"], _option("The estimator; the paper's is spline.")
    ] = "auto",
    epistemic_beta: Annotated[
        list[float] | None, _option("Dispersion added to inferred demands. Repeat it to compare several.")
    ] = None,
    scale: Annotated[
        list[float] | None, _option("A factor on the shaking. Repeat it to compare intensities.")
    ] = None,
    component: Annotated[str | None, _option("Whose damage to follow, such as B.20.22.002.", "ID")] = None,
    direction: Annotated[Literal["x", "y"] | None, _option("Follow it in one direction only.")] = None,
    most_floors: Annotated[int | None, _option("Skip denser layouts, but for the full one.")] = None,
    budget: Annotated[int, _option("With more layouts than this, search among them.")] = 300,
    samples: Samples = DEFAULT_SAMPLES,
    seed: Seed = 0,
    out: planning.OutFolder = None,
    verbose: Verbose = False,
    as_json: AsJson = False,
) -> None:
    """Compare sensor layouts, from none to every floor, by the error that they leave in loss and tag."""
    first_scale, *other_scales = [scale] if isinstance(scale, int | float) else scale or [1.0]
    options = _checked(
        method=method,
        epistemic_betas=epistemic_beta or (),
        scale=first_scale,
        other_scales=other_scales,
        component=component,
        direction=direction,
        compare=_named(compare or []),
        keep_existing=keep_existing,
        price_usd=price_usd,
        most_floors=most_floors,
        budget=budget,
        samples=samples,
        seed=seed,
    )
    if building_file.is_dir():
        if records or event or simulate or compare or scale or len(earthquake or ()) > 1:
            raise LayoutError(
                "A folder of buildings takes no record, event, layout or scale, and one --earthquake at most."
            )
        _rank(building_file, earthquake[0] if earthquake else None, options, out, verbose, as_json)
        return
    building = load_building(building_file)
    recorded = [*([records] if records else []), *([path] for path in event or [])]
    events = _events(building, recorded, earthquake or [], simulate or [], seed)
    planning.check_folder(out)

    from rapid.layouts import study_layouts
    from service.presentation.layout_tables import print_study, study_tables
    from service.presentation.tables import progress_shown

    with progress_shown(console(stderr=True), "Scoring layouts") as progress:
        study = study_layouts(building, events, options, progress)
    if as_json:
        print_json(study)
    else:
        print_study(console(), study, verbose=verbose)
    if out:
        from service.presentation.layout_plots import layout_figures

        planning.save_results(out, "layouts", study, study_tables(study) | layout_figures(study))


def _rank(
    folder: Path,
    earthquake: str | None,
    options: LayoutOptions,
    out: Path | None,
    verbose: bool,
    as_json: bool,
) -> None:
    from rapid.layouts import rank_buildings
    from service.presentation.layout_tables import print_ranking, ranking_tables
    from service.presentation.tables import progress_shown

    registry = load_registry(folder)
    if not registry.buildings:
        raise LayoutError(
            " ".join([f"{folder}: no building file could be read.", *registry.problems.values()])
        )
    planning.check_folder(out)
    source = earthquake_in(earthquake) if earthquake else None
    with progress_shown(console(stderr=True), "Buildings") as progress:
        ranking = rank_buildings(list(registry.buildings.values()), source, options, progress)
    ranking["warnings"] += registry.problems.values()
    if as_json:
        print_json(ranking)
    else:
        print_ranking(console(), ranking, verbose=verbose)
    if out:
        planning.save_results(out, "ranking", ranking, ranking_tables(ranking))


def _checked(**given: Any) -> LayoutOptions:
    return LayoutOptions.checked(
        given,
        lambda key: "--" + key.replace("_", "-").replace("betas", "beta").replace("other-scales", "scale"),
    )


def _named(texts: Sequence[str]) -> dict[str, list[int]]:
    named = {}
    for text in texts:
        name, _, levels = (part.strip() for part in text.rpartition("="))
        name = name or levels
        if not re.fullmatch(r"none|-?\d{1,4}([ ,]+-?\d{1,4})*", levels):
            raise LayoutError(f'--compare "{text}" cannot be read. Write a name and levels, as cheap=0,3,7.')
        if name in named:
            raise LayoutError(f'--compare names two layouts "{name}". Give each its own name.')
        named[name] = [int(level) for level in re.findall(r"-?\d+", levels)]
    return named


def _events(
    building: Building,
    recorded: Sequence[Sequence[Path]],
    earthquakes: Sequence[str],
    simulations: Sequence[str],
    seed: int,
) -> list["StudyEvent"]:
    from ingest import read_records
    from rapid.layouts import default_event, recorded_event, simulated_event

    if earthquakes and len(earthquakes) != len(recorded):
        raise LayoutError(
            f"--earthquake is given for {len(earthquakes)} of {len(recorded)} recorded events. "
            "Give one for each, or none."
        )
    sources = [earthquake_in(earthquakes[at]) if earthquakes else None for at in range(len(recorded))]
    events = [
        recorded_event(
            building,
            read_records(paths, rate_hz=building.sample_rate_hz),
            planning.record_name(paths),
            source,
        )
        for paths, source in zip(recorded, sources, strict=True)
    ]
    for index, text in enumerate(simulations):
        magnitude, distance_km = numbers_in(text, "--simulate", "MAGNITUDE,DISTANCE_KM", (2,))
        events.append(simulated_event(building, magnitude, distance_km, seed + index))
    return events or [default_event(building, seed)]
