"""`quaketag scenario`."""

from math import inf
from pathlib import Path
from typing import Annotated

import typer

from service.cli import planning
from service.cli.options import DEFAULT_SAMPLES, AsJson, BuildingPath, OptionalRecords, Samples, Seed, Verbose
from service.cli.output import console, print_json
from stations import QuaketagError, load_building


def scenario(
    building_file: BuildingPath,
    records: OptionalRecords = None,
    from_magnitude: planning.FromMagnitude = None,
    magnitude: Annotated[float | None, planning.bounded("The scenario's magnitude.", 2, 9)] = None,
    sa_g: Annotated[
        float | None, planning.bounded("Keep only pairs within 10% of this intensity.", 1e-4, 10)
    ] = None,
    analyses: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="In place of a record: your own peaks, a row an analysis."),
    ] = None,
    pairs: planning.Pairs = 20,
    stress_drop_bars: planning.StressDrop = 100.0,
    stress_ratio: planning.StressRatio = 1.0,
    most_correlation: planning.MostCorrelation = 0.3,
    epistemic_beta: planning.SimulatorBeta = 0.35,
    samples: Samples = DEFAULT_SAMPLES,
    seed: Seed = 0,
    out: planning.OutFolder = None,
    verbose: Verbose = False,
    as_json: AsJson = False,
) -> None:
    """Scale the building's record of a small earthquake to a larger one, and estimate what that would do."""
    import numpy as np

    from pbee import read_analyses
    from rapid.scenario import draw_pairs, given_stripe, scenario_report, simulated_stripe
    from rapid.scenario.pairs import intensity_intervals
    from service.demo.scenario_records import scenario_files
    from service.presentation.scenario_tables import level_tables, print_scenario
    from service.presentation.tables import progress_shown

    building, small = load_building(building_file), None
    if analyses and not (records or magnitude or from_magnitude):
        stripe = given_stripe(read_analyses(building, analyses), str(analyses), sa_g)
    elif magnitude and not analyses:
        small = planning.recorded_small_earthquake(
            building, records, from_magnitude, stress_drop_bars, stress_ratio
        )
        within_g = intensity_intervals([sa_g])[0] if sa_g else None
        rng = np.random.default_rng(seed)
        chosen = draw_pairs(
            small, magnitude, pairs, rng, within_g=within_g or (0, inf), most_correlation=most_correlation
        )
        stripe = simulated_stripe(
            building, chosen, sa_g=sa_g, within_g=within_g, epistemic_beta=epistemic_beta
        )
    else:
        raise QuaketagError("Give either a RECORD with --from-magnitude and --magnitude, or --analyses FILE.")
    planning.check_folder(out)
    with progress_shown(console(stderr=True), "Analyses") as progress:
        report = scenario_report(building, stripe, small, samples=samples, seed=seed, progress=progress)
    if as_json:
        print_json(report)
    else:
        print_scenario(console(), report, verbose=verbose)
    if out:
        from service.presentation.vulnerability_plots import level_figures

        files = level_tables([report]) | scenario_files(building, stripe.pairs, seed)
        files |= level_figures(report, report)
        planning.save_results(out, "scenario", report, files)
