"""An assessment's demands as stored, whole enough to draw from again."""

import io

import numpy as np

from pbee import Demands, Profile
from pbee.demand.distribution import KINDS, Kind
from rapid.uncertainty.joint import typical_share
from service.schema.assessment import Assessment, Demand
from stations import AXES, Axis, Building
from stations.structure import structure_of

# Judgement, for an assessment of a release that kept no correlation.
_CORRELATION = 0.7


def packed(demands: Demands) -> bytes:
    """All that the document lacks."""
    arrays = {f"yield {axis}": np.array(drift) for axis, drift in demands.yield_drift.items()}
    arrays |= {
        f"share {axis}": np.array([each.median, each.beta]) for axis, each in demands.lasting_share.items()
    }
    if demands.correlation is not None:
        arrays["correlation"] = demands.correlation
    np.savez_compressed(content := io.BytesIO(), allow_pickle=False, **arrays)
    return content.getvalue()


def demands_of(building: Building, assessment: Assessment, content: bytes | None) -> Demands | None:
    """None for one that has none, or is of a building with other stories."""
    told = assessment.demands
    if any(len(told.drift[axis]) != building.stories for axis in AXES) or not assessment.repair_cost_usd:
        return None
    profiles: dict[tuple[Kind, Axis], Profile] = {
        (kind, axis): _profile(items)
        for kind in KINDS
        for axis in AXES
        if (items := getattr(told, kind)[axis])
    }
    if content:
        arrays = np.load(io.BytesIO(content))
        correlation = arrays.get("correlation")
        yield_drift = {axis: float(arrays[key]) for axis in AXES if (key := f"yield {axis}") in arrays}
        shares = {
            axis: Profile(arrays[key][0], arrays[key][1], np.zeros(building.stories, bool))
            for axis in AXES
            if (key := f"share {axis}") in arrays
        }
    else:
        size, alike = (
            sum(each.median.size for each in profiles.values()),
            1.0 if assessment.preliminary else _CORRELATION,
        )
        correlation = np.full((size, size), alike) + (1 - alike) * np.eye(size)
        yield_drift = {axis: structure_of(building, axis).yield_drift for axis in AXES}
        shares = {axis: typical_share(building.system[axis], building.stories) for axis in AXES}
    return Demands(
        profiles,
        {axis: told.method[axis] for axis in AXES},
        correlation,
        yield_drift,
        bearing_displacement_m=_profile([told.bearing_displacement_m])
        if told.bearing_displacement_m
        else None,
        lasting_share=shares,
    )


def _profile(items: list[Demand]) -> Profile:
    medians, betas = np.array([(each.median, each.beta) for each in items]).T
    return Profile(medians, betas, np.array([each.source == "measured" for each in items]))
