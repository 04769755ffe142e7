"""Demands with no sensor: predicted ground motion, then the simplified analysis (Cremen and Baker, 2.1)."""

from dataclasses import replace

from ingest.earthquake import Earthquake
from rapid.errors import MethodError
from rapid.estimators.interface import AxisEstimate, Estimator, Request
from rapid.estimators.simplified import Shaking, analyse
from rapid.ground_motion.geometry import Geometry
from rapid.ground_motion.site import SiteShaking, modelled
from rapid.ground_motion.source import Source, median_pga_g, site_motion, source_of
from stations import Axis, Building
from stations.caveats import Concern

__all__ = [
    "Geometry",
    "Source",
    "estimate",
    "estimate_from_source",
    "median_pga_g",
    "site_motion",
    "source_of",
]


def estimate(
    building: Building, axis: Axis, earthquake: Earthquake, baseline_period_s: float | None = None
) -> AxisEstimate:
    return _estimate(building, axis, earthquake, None, baseline_period_s)


def estimate_from_source(
    building: Building, axis: Axis, source: Source, baseline_period_s: float | None = None
) -> AxisEstimate:
    """For stated distances too: `Source(6.69, 103, (Geometry(8.44, 0, 7.18, 5, 40),))`."""
    return _from_site(
        building, axis, modelled(source, *site_motion(source, building.vs30_m_s)), baseline_period_s
    )


def _estimate(
    building: Building,
    axis: Axis,
    earthquake: Earthquake,
    site: SiteShaking | None,
    baseline_period_s: float | None,
) -> AxisEstimate:
    if building.isolation:
        raise MethodError("an isolated building needs a sensor above its bearings")
    if site:
        return _from_site(building, axis, site, baseline_period_s)
    if building.latitude is None or building.longitude is None:
        raise MethodError("it needs latitude and longitude in the building file")
    source = source_of(earthquake, building.latitude, building.longitude)
    return estimate_from_source(building, axis, source, baseline_period_s)


def _from_site(
    building: Building, axis: Axis, site: SiteShaking, baseline_period_s: float | None
) -> AxisEstimate:
    prediction = site.prediction
    shaking = Shaking(
        prediction.pga_g,
        prediction.pgv_m_s,
        prediction.sa_g,
        prediction.sa_beta,
        pga_beta=float(prediction.beta[-2]),
        pgv_beta=float(prediction.beta[-1]),
        measured=False,
    )
    result, doubts = analyse(building, axis, shaking, baseline_period_s), []
    if site.outside:
        doubts.append(
            Concern.GROUND_MOTION_RANGE(
                f"The ground-motion model is outside its range: {'; '.join(site.outside)}. The true shaking "
                f"may "
                "be far from its prediction."
            )
        )
    if site.source == "sensors":
        doubts.append(Concern.ROUGH_METHOD("The earthquake's size and place are not known yet."))
    return replace(
        result,
        method="ground_motion",
        assumptions=(*site.assumptions, *result.assumptions),
        warnings=(*doubts, *result.warnings),
        details={
            **result.details,
            "pga_beta": shaking.pga_beta,
            **site.details,
            "outside_range": list(site.outside),
        },
        site=site,
    )


def _run(asked: Request, axis: Axis, earthquake: Earthquake) -> AxisEstimate:
    return _estimate(asked.building, axis, earthquake, asked.site, asked.period_s(axis))


ESTIMATOR = Estimator(follows_floors=False, from_earthquake=_run)
