"""`quaketag drill`."""

from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated
from urllib.parse import urlsplit

import typer

from service.cli import planning
from service.cli.options import (
    EARTHQUAKE_FORM,
    AsJson,
    OptionalRecords,
    Seed,
    ShakeMapPath,
    UncertaintyPath,
    Verbose,
    earthquake_in,
)
from service.cli.output import console, print_assessment, print_json
from stations import QuaketagError, load_building

if TYPE_CHECKING:
    import httpx

_PAIRS = 9
_DISTANCE_KM = 10.0
_REQUEST_TIMEOUT_S = 60.0


def drill(
    building_file: Annotated[
        Path | None,
        typer.Argument(
            default_factory=lambda: None,
            metavar="[BUILDING.toml]",
            help="Leave it out to drill every building.",
        ),
    ],
    url: Annotated[str, typer.Option(help="The running service, such as http://127.0.0.1:8000.")],
    token: Annotated[
        str, typer.Option(envvar="QUAKETAG_TOKEN", help="With the scopes plan, upload and read.")
    ],
    records: OptionalRecords = None,
    from_magnitude: planning.FromMagnitude = None,
    magnitude: Annotated[float, planning.bounded("The drill's magnitude.", 4, 8.5)] = 7.0,
    distance_km: Annotated[
        float | None, planning.bounded("To the earthquake: 10 unless given, or that of the record.", 0, 300)
    ] = None,
    stress_drop_bars: planning.StressDrop = 100.0,
    stress_ratio: planning.StressRatio = 1.0,
    wait_s: Annotated[float, planning.bounded("How long to wait for the assessment.", 0, 3600)] = 300.0,
    seed: Seed = 0,
    verbose: Verbose = False,
    as_json: AsJson = False,
    earthquake: Annotated[
        str | None, typer.Option(metavar=EARTHQUAKE_FORM, help="For every building.")
    ] = None,
    shakemap: ShakeMapPath = None,
    uncertainty: UncertaintyPath = None,
) -> None:
    """Send a simulated earthquake through a running service as a drill. No real tag changes.

    The shaking is RECORD scaled up as by `quaketag scenario`, or with no record an artificial motion.
    For the whole portfolio, give --earthquake or --shakemap in place of a building.
    """
    import httpx
    import numpy as np

    from rapid.scenario import draw_pairs
    from rapid.simulation import earthquake_near
    from service.cli.drill_client import send_drill
    from service.demo.record import simulate_earthquake, simulated_csv
    from service.demo.scenario_records import typical_event
    from service.schema.assessment import Assessment

    _check_address(url, token := token.strip())
    if bool(building_file) + bool(earthquake) + bool(shakemap) != 1:
        raise QuaketagError("Give one of a building file, --earthquake and --shakemap.")
    connect = partial(
        httpx.Client, base_url=url, headers={"Authorization": f"Bearer {token}"}, timeout=_REQUEST_TIMEOUT_S
    )
    if building_file is None:
        with connect() as client:
            _drill_portfolio(
                client, earthquake, {"grid": shakemap, "uncertainty": uncertainty}, wait_s, as_json
            )
        return
    building = load_building(building_file)
    if not any(sensor.axis for sensor in building.sensors):
        raise QuaketagError(f"{building_file}: lists no horizontal sensor, so there is no record to send.")
    if records or from_magnitude:
        small = planning.recorded_small_earthquake(
            building, records, from_magnitude, stress_drop_bars, stress_ratio
        )
        event = typical_event(
            building, draw_pairs(small, magnitude, _PAIRS, np.random.default_rng(seed)), seed
        )
    else:
        distance_km = _DISTANCE_KM if distance_km is None else distance_km
        event = simulate_earthquake(building, magnitude, distance_km, seed)
    nearby = None
    if distance_km is not None and building.latitude is not None:
        nearby = earthquake_near(building, magnitude, distance_km)

    console(stderr=True).print(f"DRILL: sending a simulated magnitude {magnitude:g} record of {building.id}.")
    with connect() as client:
        served = send_drill(client, building.id, simulated_csv(event.channels), nearby, wait_s)
    if as_json:
        print_json(served)
        return
    print_assessment(Assessment.model_validate(served), as_json=False, verbose=verbose)
    console().print(
        f"This was a DRILL, stored as assessment {served['assessment_id']}. Only subscriptions with "
        f"drills = true are alerted. The building's real tag stands: {served['standing_tag']['color']}."
    )


def _drill_portfolio(
    client: "httpx.Client",
    earthquake: str | None,
    paths: Mapping[str, Path | None],
    wait_s: float,
    as_json: bool,
) -> None:
    from service.cli.drill_client import drill_portfolio
    from service.exports import EventTotals
    from service.presentation.terminal import print_totals

    event_id, served = drill_portfolio(
        client, earthquake_in(earthquake) if earthquake else None, paths, wait_s
    )
    if as_json:
        print_json({"event_id": event_id} | served)
        return
    summed = EventTotals.model_validate(served)
    print_totals(console(), "DRILL", summed.tags, summed.totals)
    console().print(f"No real tag has changed. The drill's page is /events/{event_id}.")


def _check_address(url: str, token: str) -> None:
    try:
        parts = urlsplit(url)
        sound = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0 and url.isprintable()
    except ValueError:
        sound = False
    if not sound:
        raise QuaketagError("--url must be the service's address, such as http://127.0.0.1:8000.")
    if not (token and token.isascii() and token.isprintable()):
        raise QuaketagError("--token is not a token. Make one with `quaketag tokens create`.")
