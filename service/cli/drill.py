"""`quaketag drill`."""

from typing import Annotated
from urllib.parse import urlsplit

import typer

from service.cli import planning
from service.cli.options import AsJson, BuildingPath, OptionalRecords, Seed, Verbose
from service.cli.output import console, print_assessment, print_json
from stations import QuaketagError, load_building

_PAIRS = 9
_DISTANCE_KM = 10.0
_REQUEST_TIMEOUT_S = 60.0


def drill(
    building_file: BuildingPath,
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
) -> None:
    """Send a simulated earthquake through a running service as a drill. No real tag changes.

    The shaking is RECORD scaled up as by `quaketag scenario`, or with no record an artificial motion.
    """
    import httpx
    import numpy as np

    from rapid.scenario import draw_pairs
    from rapid.simulation import earthquake_near
    from service.cli.drill_client import send_drill
    from service.demo.record import simulate_earthquake, simulated_csv
    from service.demo.scenario_records import typical_event
    from service.schema.assessment import Assessment

    building = load_building(building_file)
    _check_address(url, token := token.strip())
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
    earthquake = None
    if distance_km is not None and building.latitude is not None:
        earthquake = earthquake_near(building, magnitude, distance_km)

    console(stderr=True).print(f"DRILL: sending a simulated magnitude {magnitude:g} record of {building.id}.")
    headers = {"Authorization": f"Bearer {token}"}
    with httpx.Client(base_url=url, headers=headers, timeout=_REQUEST_TIMEOUT_S) as client:
        served = send_drill(client, building.id, simulated_csv(event.channels), earthquake, wait_s)
    if as_json:
        print_json(served)
        return
    print_assessment(Assessment.model_validate(served), as_json=False, verbose=verbose)
    console().print(
        f"This was a DRILL, stored as assessment {served['assessment_id']}. Only subscriptions with "
        f"drills = true are alerted. The building's real tag stands: {served['standing_tag']['color']}."
    )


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
