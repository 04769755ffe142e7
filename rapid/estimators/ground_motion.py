"""Demands with no sensor: predicted ground motion, then the simplified analysis (Cremen and Baker, 2.1)."""

from dataclasses import asdict, dataclass, replace
from functools import lru_cache

import numpy as np

from ingest.earthquake import Earthquake
from rapid.errors import MethodError
from rapid.estimators.interface import AxisEstimate, Estimator, Request
from rapid.estimators.simplified import DEFAULT_VS30_M_S, Shaking, analyse
from rapid.ground_motion import chiou_youngs as model
from rapid.ground_motion.geometry import Geometry, around_hypocentre, to_rupture
from stations import Axis, Building
from stations.caveats import Concern

__all__ = ["Geometry", "Source", "estimate", "estimate_from_source", "median_pga_g", "source_of"]

_DEFAULT_DEPTH_KM = 10.0
_DIP_DEG = {"SS": 90.0, "U": 90.0, "RS": 40.0, "NS": 50.0}
# The rest are figures of judgement.
_VS30_BETA = 0.35
_OUTSIDE_RANGE_BETA = 0.5
_NEAR_KM = 5.0
_DEEP_KM = 25.0
_MEGATHRUST_MAGNITUDE, _MEGATHRUST_DIP_DEG, _MEGATHRUST_BOTTOM_KM = 7.7, 25.0, 35.0


@dataclass(frozen=True)
class Source:
    """An earthquake as seen from one site. `geometries` are equally likely, and one alone is known."""

    magnitude: float
    rake_deg: float | None
    geometries: tuple[Geometry, ...]
    assumptions: tuple[str, ...] = ()
    not_crustal: tuple[str, ...] = ()

    @property
    def mechanism(self) -> model.Mechanism:
        return model.mechanism_of(self.rake_deg)

    @property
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


def estimate(
    building: Building, axis: Axis, earthquake: Earthquake, baseline_period_s: float | None = None
) -> AxisEstimate:
    if building.isolation:
        raise MethodError("an isolated building needs a sensor above its bearings")
    if building.latitude is None or building.longitude is None:
        raise MethodError("it needs latitude and longitude in the building file")
    source = source_of(earthquake, building.latitude, building.longitude)
    return estimate_from_source(building, axis, source, baseline_period_s)


def estimate_from_source(
    building: Building, axis: Axis, source: Source, baseline_period_s: float | None = None
) -> AxisEstimate:
    """For stated distances too: `Source(6.69, 103, (Geometry(8.44, 0, 7.18, 5, 40),))`."""
    prediction, outside = site_motion(source, building.vs30_m_s)
    shaking = Shaking(
        prediction.pga_g,
        prediction.pgv_m_s,
        prediction.sa_g,
        prediction.sa_beta,
        pga_beta=float(prediction.beta[-2]),
        pgv_beta=float(prediction.beta[-1]),
        measured=False,
    )
    result = analyse(building, axis, shaking, baseline_period_s)
    predicted = (
        "Shaking was not measured but predicted, with Chiou and Youngs's (2014) model for shallow "
        "earthquakes in active crust such as California's."
    )
    doubt = Concern.GROUND_MOTION_RANGE(
        f"The ground-motion model is outside its range: {'; '.join(outside)}. The true shaking may be far "
        "from its prediction."
    )
    return replace(
        result,
        method="ground_motion",
        assumptions=(predicted, *source.assumptions, *result.assumptions),
        warnings=(doubt, *result.warnings) if outside else result.warnings,
        details={
            **result.details,
            "pga_beta": shaking.pga_beta,
            "magnitude": source.magnitude,
            **asdict(source.typical_geometry),
            "outside_range": list(outside),
        },
    )


def median_pga_g(
    earthquake: Earthquake, latitude: float, longitude: float, vs30_m_s: float | None = None
) -> float | None:
    """A quick figure for choosing and ranking shaken buildings. None while the magnitude is unknown."""
    if earthquake.magnitude is None:
        return None
    source = source_of(earthquake, latitude, longitude)
    geometry = source.typical_geometry
    return model.predict(source.magnitude, source.mechanism, geometry, vs30_m_s or DEFAULT_VS30_M_S).pga_g


def source_of(earthquake: Earthquake, latitude: float, longitude: float) -> Source:
    if earthquake.magnitude is None:
        raise MethodError("it needs the earthquake's magnitude, which is not yet known")
    assumptions = []
    if earthquake.rake_deg is None:
        assumptions.append("The style of faulting is unknown, and taken as strike-slip.")
    if earthquake.rupture:
        geometries = [to_rupture(earthquake.rupture, latitude, longitude)]
    else:
        assumptions.append("The fault is not mapped: ruptures of this size are averaged over every strike.")
        if earthquake.depth_km is None:
            assumptions.append(f"The depth is unknown, and taken as {_DEFAULT_DEPTH_KM:.0f} km.")
        geometries = around_hypocentre(
            earthquake.magnitude,
            earthquake.epicentral_km(latitude, longitude),
            _DEFAULT_DEPTH_KM if earthquake.depth_km is None else max(earthquake.depth_km, 0.0),
            _DIP_DEG[model.mechanism_of(earthquake.rake_deg)],
        )
    not_crustal = _not_crustal(earthquake, earthquake.magnitude, geometries[0].dip_deg)
    return Source(
        earthquake.magnitude, earthquake.rake_deg, tuple(geometries), tuple(assumptions), not_crustal
    )


def _not_crustal(earthquake: Earthquake, magnitude: float, dip_deg: float) -> tuple[str, ...]:
    """A catalogue does not name the tectonic setting, so these are signs and not proof."""
    if earthquake.depth_km is not None and earthquake.depth_km > _DEEP_KM:
        return (f"at {earthquake.depth_km:.0f} km the earthquake is deep, perhaps in a subduction zone",)
    bottom_km = max((corner[2] for ring in earthquake.rupture for corner in ring), default=0.0)
    may_be_thrust = model.mechanism_of(earthquake.rake_deg) in ("RS", "U")
    great = magnitude >= _MEGATHRUST_MAGNITUDE and not earthquake.rupture
    if bottom_km > _MEGATHRUST_BOTTOM_KM or (may_be_thrust and (great or dip_deg < _MEGATHRUST_DIP_DEG)):
        return ("the size or shape of the rupture suggests a subduction earthquake",)
    return ()


@lru_cache(maxsize=64)
def site_motion(source: Source, vs30_m_s: float | None) -> tuple[model.Prediction, tuple[str, ...]]:
    """The prediction with every doubt in its dispersion. Cached, since both directions ask for it."""
    vs30, typical = vs30_m_s or DEFAULT_VS30_M_S, source.typical_geometry
    event = source.magnitude, source.mechanism
    prediction = model.pool([model.predict(*event, geometry, vs30) for geometry in source.geometries])
    if vs30_m_s is None:
        soft, stiff = (model.predict(*event, typical, vs30 * np.exp(z * _VS30_BETA)) for z in (-1, 1))
        prediction = prediction.widened((soft.log_median - stiff.log_median) / 2)
    outside = (*source.not_crustal, *model.outside_range(*event, typical, vs30))
    return prediction.widened(_OUTSIDE_RANGE_BETA if outside else 0.0), outside


def _run(asked: Request, axis: Axis, earthquake: Earthquake) -> AxisEstimate:
    return estimate(asked.building, axis, earthquake, asked.baseline_period_s.get(axis))


ESTIMATOR = Estimator(follows_floors=False, from_earthquake=_run)
