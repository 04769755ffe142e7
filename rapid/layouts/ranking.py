"""Which building of a portfolio gains most from its next sensors."""

from collections.abc import Sequence
from typing import Any

from ingest import Earthquake
from rapid.layouts.events import StudyEvent, added_events, simulated_event
from rapid.layouts.scoring import Scorer
from rapid.layouts.study import Progress, present_layout, upright_model
from rapid.layouts.tables import SENSORS_A_FLOOR, STANDARD_ERRORS, gain_of
from stations import Building, QuaketagError
from stations.geodesy import great_circle_km
from stations.numerics import one_thread
from stations.settings.layouts import Layout, LayoutError, LayoutOptions

_EVENTS = 4


@one_thread()
def rank_buildings(
    buildings: Sequence[Building],
    earthquake: Earthquake | None = None,
    options: LayoutOptions | None = None,
    progress: Progress | None = None,
) -> dict[str, Any]:
    """By the fall in the cost's RMS error for each sensor added, in dollars, the largest first.

    Each building is shaken by `earthquake`, or else as if a strong one broke nearby.
    """
    options, rows, warnings = options or LayoutOptions(), [], []
    for done, building in enumerate(buildings, 1):
        try:
            rows.append(_next_step(building, _events(building, earthquake), options))
        except QuaketagError as error:
            warnings.append(f"{building.id} is not ranked: {error}")
        if progress:
            progress(done, len(buildings))
    where = "the given earthquake" if earthquake else "a magnitude 6.7 earthquake near each"
    return {
        "schema_version": 1,
        "price_usd": options.price_usd,
        "buildings": sorted(rows, key=lambda row: -row["gain_usd"] / row["sensors"]),
        "assumptions": [
            "Buildings are ranked by the error of repair cost alone, not by their use or the people in them.",
            "Replacement for residual drift is left out, since no accelerometer measures it.",
        ],
        "warnings": [
            f"SIMULATED: {_EVENTS} motions of {where}, through buildings with weak stories at random.",
            *warnings,
        ],
    }


def _events(building: Building, earthquake: Earthquake | None) -> list[StudyEvent]:
    if not earthquake:
        return added_events(building, (), buying=True)
    if building.latitude is None or building.longitude is None:
        raise LayoutError("it has no latitude and longitude.")
    distance_km = great_circle_km(
        (building.latitude, building.longitude), (earthquake.latitude, earthquake.longitude)
    )
    magnitude = earthquake.magnitude or 0.0
    return [
        simulated_event(building, magnitude, distance_km, seed, irregular=True) for seed in range(_EVENTS)
    ]


def _steps(present: Layout, roof: int) -> list[Layout]:
    """The base, and the base with the roof, until both are there. Then any one floor more."""
    ends = [{0}, {0, roof}]
    additions = ends if not ends[1] <= set(present) else [{level} for level in range(roof)]
    return sorted({tuple(sorted({*present, *more})) for more in additions} - {present})


def _next_step(building: Building, events: Sequence[StudyEvent], options: LayoutOptions) -> dict[str, Any]:
    present, scorer = present_layout(building), Scorer(upright_model(building), events, options)
    now, dollars = scorer.score(present, None), scorer.model.replacement.cost_usd
    offers: list[dict[str, Any]] = []
    for layout in _steps(present, building.stories):
        gain, spread = gain_of(scorer.score(layout, None), now)
        sensors = SENSORS_A_FLOOR * (len(layout) - len(present))
        offers.append(
            {
                "building_id": building.id,
                "present": list(present),
                "add": sorted(set(layout) - set(present)),
                "sensors": sensors,
                "error_usd": float(now.by_event.mean() * dollars),
                "gain_usd": max(gain, 0) * dollars,
                "gain_standard_error_usd": spread * dollars,
                "worth_buying": (gain - STANDARD_ERRORS * spread) * dollars
                > sensors * (options.price_usd or 0),
            }
        )
    if not offers:
        raise LayoutError("it has sensors on every floor.")
    return max(offers, key=lambda offer: offer["gain_usd"] / offer["sensors"])
