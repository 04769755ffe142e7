"""The shaking at one site, where it comes from, and how much of its uncertainty the neighbours share."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple, Self

import numpy as np

from ingest.shakemap import PGA, PGV, Station
from rapid.ground_motion.correlation import COMMON_SHARE, LOCAL_SHARE
from rapid.ground_motion.prediction import PERIODS_S, Prediction
from rapid.ground_motion.source import MODELS, Source
from rapid.intensity import spectral_acceleration_g
from rapid.motions import FloorMotions
from stations import Axis, Building
from stations.geodesy import LatLon
from stations.text.phrases import listed
from stations.units import G_M_S2

REPORTED_PERIODS_S = (0.3, 1.0, 3.0)
_MEASURED_BETA = 0.05
# Judgement: one component differs from RotD50, and a building's base from the open ground beside it.
_ONE_COMPONENT_BETA, _BASE_BETA = 0.2, 0.3
_ANGLES = np.radians(np.arange(0, 180, 15))


class Site(NamedTuple):
    place: LatLon
    vs30_m_s: float | None = None

    @classmethod
    def of(cls, building: Building) -> Self | None:
        if building.latitude is None or building.longitude is None:
            return None
        return cls((building.latitude, building.longitude), building.vs30_m_s)


@dataclass(frozen=True)
class SiteShaking:
    """RotD50, in the order of a `Prediction`. `outside` says where a model was used beyond its range.

    `stations` and `sensors` count the records that it was conditioned on. Of its variance, `common_share`
    is the same error at every site, and `spatial_share` is shared with neighbours.
    """

    source: Literal["shakemap", "model", "sensors"]
    log_median: tuple[float, ...]
    beta: tuple[float, ...]
    assumptions: tuple[str, ...] = ()
    outside: tuple[str, ...] = ()
    details: Mapping[str, float] = field(default_factory=dict)
    stations: int = 0
    sensors: int = 0
    common_share: float = COMMON_SHARE
    spatial_share: float = (1 - COMMON_SHARE) * (1 - LOCAL_SHARE)

    @property
    def prediction(self) -> Prediction:
        return Prediction(PERIODS_S, np.array(self.log_median), np.array(self.beta))

    def to_dict(self) -> dict[str, Any]:
        rows = {PGA: -2, PGV: -1} | {each: PERIODS_S.tolist().index(each) for each in REPORTED_PERIODS_S}
        peaks = {
            measure: (float(np.exp(self.log_median[row])), self.beta[row]) for measure, row in rows.items()
        }
        shared = ("stations", "sensors", "common_share", "spatial_share")
        return _report(self.source, peaks) | {name: getattr(self, name) for name in shared}


def modelled(source: Source, prediction: Prediction, outside: tuple[str, ...]) -> SiteShaking:
    models = listed([MODELS[setting] for setting in source.settings])
    return SiteShaking(
        "model",
        tuple(prediction.log_median.tolist()),
        tuple(prediction.beta.tolist()),
        (f"Shaking was not measured but predicted, with {models}.", *source.assumptions),
        outside,
        {"magnitude": source.magnitude, **vars(source.typical_geometry)},
    )


def measured_at_base(building: Building, motions: Mapping[Axis, FloorMotions]) -> dict[str, Any] | None:
    """In the form of `SiteShaking.to_dict`. None unless a sound sensor stands on the ground."""
    sound = [
        own
        for own in motions.values()
        if own.levels[0] == 0 and not (own.lower_bound[0] or own.extra_beta[0])
    ]
    if not sound or building.isolation:
        return None
    turns = np.c_[np.cos(_ANGLES), np.sin(_ANGLES)] if len(sound) == 2 else np.ones((1, 1))
    acceleration, velocity = np.array(
        [(own.acceleration_m_s2[0], own.velocity_m_s[0]) for own in sound]
    ).swapaxes(0, 1)
    by_angle = [
        [
            np.abs(history).max() / G_M_S2,
            np.abs(turn @ velocity).max(),
            *spectral_acceleration_g(history, sound[0].dt_s, REPORTED_PERIODS_S),
        ]
        for turn, history in zip(turns, turns @ acceleration, strict=True)
    ]
    beta = _MEASURED_BETA if len(sound) == 2 else _ONE_COMPONENT_BETA
    medians = zip((PGA, PGV, *REPORTED_PERIODS_S), np.median(by_angle, axis=0).tolist(), strict=True)
    return _report("base", {measure: (median, beta) for measure, median in medians})


def as_station(building: Building, ground_motion: Mapping[str, Any] | None) -> Station | None:
    """What an assessment's `ground_motion` tells the neighbours, if it was measured."""
    site = Site.of(building)
    if not (site and ground_motion and ground_motion["source"] == "base"):
        return None
    peaks = {PGA: ground_motion["pga_g"], PGV: ground_motion["pgv_m_s"]}
    peaks |= {float(period): each for period, each in ground_motion["sa_g"].items()}
    medians = {measure: each["median"] for measure, each in peaks.items() if each["median"] > 0}
    beta = float(np.hypot(_BASE_BETA, ground_motion["pga_g"]["beta"]))
    return Station(building.station or building.id, *site.place, site.vs30_m_s, medians, beta, is_sensor=True)


def _report(source: str, peaks: Mapping[float, tuple[float, float]]) -> dict[str, Any]:
    told = {measure: {"median": median, "beta": beta} for measure, (median, beta) in peaks.items()}
    spectrum = {str(period): told[period] for period in REPORTED_PERIODS_S}
    return {"source": source, "pga_g": told[PGA], "pgv_m_s": told[PGV], "sa_g": spectrum}
