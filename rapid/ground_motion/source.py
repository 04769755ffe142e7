"""An earthquake as seen from a site, the models that suit it, and what they predict there."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Literal

import numpy as np

from ingest.earthquake import Earthquake
from rapid.errors import MethodError
from rapid.ground_motion import bc_hydro, chiou_youngs
from rapid.ground_motion.geometry import Geometry, around_hypocentre, to_rupture
from rapid.ground_motion.prediction import Prediction, pool

Setting = Literal["crustal", "interface", "intraslab"]

DEFAULT_VS30_M_S = 260.0
MODELS: dict[Setting, str] = {
    "crustal": "Chiou and Youngs's (2014) model for shallow earthquakes in active crust such as California's",
    "interface": "the BC Hydro (2016) model for earthquakes between two plates in a subduction zone",
    "intraslab": "the BC Hydro (2016) model for deep earthquakes within a subducting plate",
}
_DEFAULT_DEPTH_KM = 10.0
_DIP_DEG = {"SS": 90.0, "U": 90.0, "RS": 40.0, "NS": 50.0}
# The rest are figures of judgement.
_VS30_BETA = 0.35
_OUTSIDE_RANGE_BETA = 0.5
_NEAR_KM = 5.0
_CRUSTAL_KM, _INTRASLAB_KM, _INTERFACE_KM, _CRUSTAL_BOTTOM_KM = 25.0, 40.0, 60.0, 35.0
_GREAT_MAGNITUDE, _GIANT_MAGNITUDE = 7.7, 8.3
_STEEPEST_INTERFACE_DEG, _INTERFACE_DIP_DEG = 25.0, 15.0
# Steps in log distance and log Vs30 between which interpolation is good to about 1%.
_DISTANCE_STEP, _VS30_STEP = 0.15, 0.2


@dataclass(frozen=True)
class Source:
    """An earthquake as seen from one site. `geometries` are equally likely, and one alone is known.

    So are `settings`, each of which has its model. `not_crustal` says why there are several.
    `hypocentre_km` is the epicentral distance and the depth.
    """

    magnitude: float
    rake_deg: float | None
    geometries: tuple[Geometry, ...]
    assumptions: tuple[str, ...] = ()
    not_crustal: tuple[str, ...] = ()
    settings: tuple[Setting, ...] = ("crustal",)
    hypocentre_km: tuple[float, float] = (0.0, 0.0)

    @property
    def mechanism(self) -> chiou_youngs.Mechanism:
        return chiou_youngs.mechanism_of(self.rake_deg)

    @cached_property
    def typical_geometry(self) -> Geometry:
        """Distances are averaged on a log scale, as ground motion falls with them away from the fault."""
        if len(self.geometries) == 1:
            return self.geometries[0]
        distances = np.array([(g.rupture_km, g.joyner_boore_km) for g in self.geometries])
        rupture_km, joyner_boore_km = np.expm1(np.log1p(distances / _NEAR_KM).mean(axis=0)) * _NEAR_KM
        return replace(
            self.geometries[0],
            rupture_km=float(rupture_km),
            joyner_boore_km=float(joyner_boore_km),
            x_km=float(np.median([geometry.x_km for geometry in self.geometries])),
        )


@lru_cache(maxsize=1024)
def source_of(earthquake: Earthquake, latitude: float, longitude: float) -> Source:
    mapped = to_rupture(earthquake.rupture, latitude, longitude) if earthquake.rupture else None
    return _source_at(earthquake, earthquake.epicentral_km(latitude, longitude), mapped)


def _source_at(earthquake: Earthquake, epicentral_km: float, mapped: Geometry | None = None) -> Source:
    if (magnitude := earthquake.magnitude) is None:
        raise MethodError("it needs the earthquake's magnitude, which is not yet known")
    depth_km = _DEFAULT_DEPTH_KM if earthquake.depth_km is None else max(earthquake.depth_km, 0.0)
    settings, why = _settings(earthquake, magnitude, depth_km, mapped)
    assumptions = []
    if earthquake.rake_deg is None and "crustal" in settings:
        assumptions.append("The style of faulting is unknown, and taken as strike-slip.")
    if mapped:
        geometries = [mapped]
    else:
        assumptions.append("The fault is not mapped: ruptures of this size are averaged over every strike.")
        if earthquake.depth_km is None:
            assumptions.append(f"The depth is unknown, and taken as {_DEFAULT_DEPTH_KM:.0f} km.")
        dip_deg = _DIP_DEG[chiou_youngs.mechanism_of(earthquake.rake_deg)]
        dip_deg = _INTERFACE_DIP_DEG if settings == ("interface",) else dip_deg
        geometries = around_hypocentre(magnitude, epicentral_km, depth_km, dip_deg)
    unsure = (why,) if len(settings) > 1 else ()
    return Source(
        magnitude,
        earthquake.rake_deg,
        tuple(geometries),
        tuple(assumptions),
        unsure,
        settings,
        (epicentral_km, depth_km),
    )


def _settings(
    earthquake: Earthquake, magnitude: float, depth_km: float, mapped: Geometry | None
) -> tuple[tuple[Setting, ...], str]:
    """A catalogue does not name the tectonic setting, so these are signs and not proof."""
    flat = mapped.dip_deg < _STEEPEST_INTERFACE_DEG if mapped else magnitude >= _GREAT_MAGNITUDE
    may_be_thrust = chiou_youngs.mechanism_of(earthquake.rake_deg) in ("RS", "U")
    if flat and may_be_thrust and depth_km <= _INTERFACE_KM:
        sure = magnitude >= (_GREAT_MAGNITUDE if mapped else _GIANT_MAGNITUDE)
        rival: Setting = "intraslab" if depth_km > _INTRASLAB_KM else "crustal"
        why = "the size or shape of the rupture suggests a subduction earthquake, but does not prove it"
        return ("interface",) if sure else ("interface", rival), why
    if depth_km > _INTRASLAB_KM:
        return ("intraslab",), ""
    bottom_km = max((corner[2] for ring in earthquake.rupture for corner in ring), default=0.0)
    if depth_km > _CRUSTAL_KM or bottom_km > _CRUSTAL_BOTTOM_KM:
        deepest_km = max(depth_km, bottom_km)
        return tuple(MODELS), f"at {deepest_km:.0f} km the earthquake is deep, perhaps in a subduction zone"
    return ("crustal",), ""


def median_pga_g(
    earthquake: Earthquake, latitude: float, longitude: float, vs30_m_s: float | None = None
) -> float | None:
    """A quick figure for choosing and ranking shaken buildings. None while the magnitude is unknown."""
    if earthquake.magnitude is None:
        return None
    source = source_of(earthquake, latitude, longitude)
    return _predict(source, [source.typical_geometry], vs30_m_s or DEFAULT_VS30_M_S).pga_g


@lru_cache(maxsize=1024)
def site_motion(source: Source, vs30_m_s: float | None) -> tuple[Prediction, tuple[str, ...]]:
    """The prediction with every doubt in its dispersion. Cached, since each revision asks again."""
    return _with_doubts(_pooled(source, vs30_m_s), source, vs30_m_s)


def interpolated_motion(
    earthquake: Earthquake, source: Source, vs30_m_s: float | None
) -> tuple[Prediction, tuple[str, ...]]:
    """As `site_motion`, for one of many sites. Around an unmapped fault, only distance and Vs30 matter."""
    if earthquake.rupture:
        return site_motion(source, vs30_m_s)
    distances = _steps_around(np.log1p(source.hypocentre_km[0] / _NEAR_KM) / _DISTANCE_STEP)
    speeds = _steps_around(np.log(vs30_m_s) / _VS30_STEP) if vs30_m_s else [(None, 1.0)]
    corners = [
        (near * stiff, _at_step(earthquake, at, speed)) for at, near in distances for speed, stiff in speeds
    ]
    logs, beta = np.sum([weight * np.array([each.log_median, each.beta]) for weight, each in corners], axis=0)
    return _with_doubts(Prediction(corners[0][1].periods_s, logs, beta), source, vs30_m_s)


def _steps_around(position: float) -> list[tuple[int, float]]:
    return [(int(position), 1 - position % 1), (int(position) + 1, position % 1)]


@lru_cache(maxsize=4096)
def _at_step(earthquake: Earthquake, distance: int, speed: int | None) -> Prediction:
    source = _source_at(earthquake, float(np.expm1(distance * _DISTANCE_STEP) * _NEAR_KM))
    return _pooled(source, speed and float(np.exp(speed * _VS30_STEP)))


def _pooled(source: Source, vs30_m_s: float | None) -> Prediction:
    prediction = _predict(source, source.geometries, vs30_m_s or DEFAULT_VS30_M_S)
    if vs30_m_s is None:
        speeds = DEFAULT_VS30_M_S * np.exp([-_VS30_BETA, _VS30_BETA])
        soft, stiff = (_predict(source, [source.typical_geometry], speed) for speed in speeds)
        prediction = prediction.widened((soft.log_median - stiff.log_median) / 2)
    return prediction


def _predict(source: Source, geometries: Sequence[Geometry], vs30_m_s: float) -> Prediction:
    return pool(
        [
            chiou_youngs.predict(source.magnitude, source.mechanism, geometry, vs30_m_s)
            if setting == "crustal"
            else bc_hydro.predict(
                setting, source.magnitude, geometry.rupture_km, source.hypocentre_km, vs30_m_s
            )
            for setting in source.settings
            for geometry in geometries
        ]
    )


def _with_doubts(
    prediction: Prediction, source: Source, vs30_m_s: float | None
) -> tuple[Prediction, tuple[str, ...]]:
    typical, vs30 = source.typical_geometry, vs30_m_s or DEFAULT_VS30_M_S
    beyond = (
        chiou_youngs.outside_range(source.magnitude, source.mechanism, typical, vs30)
        if source.settings == ("crustal",)
        else bc_hydro.outside_range(source.magnitude, typical.rupture_km, vs30)
    )
    return prediction.widened(_OUTSIDE_RANGE_BETA if beyond else 0.0), (*source.not_crustal, *beyond)
