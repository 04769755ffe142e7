"""Which of the sampled demands each group feels, and what stands in where one is not given."""

from collections.abc import Mapping
from dataclasses import dataclass
from math import isfinite

import numpy as np

from pbee.demand.distribution import DERIVED_KINDS, LEVEL_KINDS, Demands, Item, Kind
from pbee.demand.effective_drift import HINGE_STORIES, effective_drift_weights
from pbee.demand.sampling import NEGLIGIBLE, Sample
from pbee.engine import kernels
from pbee.engine.kernels import F32
from pbee.engine.packing import DemandPoint, demand_point
from pbee.engine.performance_model import LossModel
from pbee.errors import LossInputError
from stations import AXES, Axis
from stations.caveats import Caveat, Concern
from stations.settings.loss import LossSettings, ResidualCheck
from stations.structure import structure_of

# FEMA P-58's factor on the larger of the two directions, for a component that has no direction.
NONDIRECTIONAL_FACTOR = 1.2
# Judgement. In a rigid mechanism a link rotates by the drift times the span of its bay over its own length.
_LINK_ROTATION_PER_DRIFT = 5.0
_LINK_BEAM_ROTATION_PER_DRIFT = 3.0
# The profile of effective drifts that follow from story drift, beside any that are given.
_WALLS = "walls"
_WALLS_ASSUMED = (
    f"A slender wall's effective drift taken as its hinge rotation, gathered over {HINGE_STORIES} stories, "
    "without the rigid rotation that higher stories inherit."
)


@dataclass(frozen=True)
class _Source:
    profile: tuple[str, Axis]
    item: int
    factor: float


@dataclass(frozen=True, eq=False)
class DemandMapping:
    """For each of the model's demand points, the one or two sampled demands whose larger it feels."""

    sources: tuple[tuple[_Source, ...], ...]
    wall_weights: Mapping[Axis, F32]
    yield_drift: Mapping[Axis, float]
    assumptions: tuple[str, ...]
    warnings: tuple[Caveat, ...]

    def log_demands(self, sample: Sample) -> F32:
        """By demand point and realization."""
        profiles: dict[tuple[str, Axis], F32] = {
            (_WALLS, axis): kernels.product(weights, sample["drift", axis])
            for axis, weights in self.wall_weights.items()
        }
        profiles.update(sample.items())
        stacked = np.concatenate(list(profiles.values()))
        starts = dict(zip(profiles, np.cumsum([0, *map(len, profiles.values())]).tolist(), strict=False))
        first, last = (
            stacked[[starts[pair[end].profile] + pair[end].item for pair in self.sources]]
            * np.array([[pair[end].factor] for pair in self.sources], np.float32)
            for end in (0, -1)
        )
        felt: F32 = np.maximum(first, last, out=first)
        np.log(np.maximum(felt, np.float32(NEGLIGIBLE), out=felt), out=felt)
        return felt


def mapping_of(model: LossModel, demands: Demands) -> DemandMapping:
    """Raises LossInputError when a component needs a demand that is absent, which must not pass for zero."""
    yield_drift, assumptions = _yield_drifts(model, demands)
    given = {(kind, axis, item) for kind, axis, one in demands.ordered() for item in range(one.median.size)}
    given -= demands.gaps
    given |= {
        ("residual_drift", axis, item)
        for kind, axis, item in given
        if kind == "drift" and axis in yield_drift
    }
    warnings = _unchecked(model, given)
    if model.building.isolation and demands.bearing_displacement_m is None:
        warnings.append(
            Concern.UNREPRESENTED_SYSTEM("The demands lack the bearings, which were not assessed.")
        )
    elif model.building.isolation:
        assumptions.append("The cost and time of repairing bearings or the moat are not counted.")
    sources = []
    for point in model.packed.points:
        axes = AXES if point.direction == 0 else (AXES[point.direction - 1],)
        found = [source for axis in axes if (source := _source(point, axis, given, model.building.loss))]
        if not found:
            raise LossInputError(_missing(model, point))
        if len(found) < len(axes):
            warnings.append(
                Concern.PARTIAL_INPUT(
                    f"Some {point.kind} is given in one direction only, so damage may be understated."
                )
            )
        if any(source.profile[0] != point.kind for source in found):
            assumptions += _derivation(point.kind, model.building.loss)[1]
        sources.append(tuple(found))
    walled = {source.profile[1] for pair in sources for source in pair if source.profile[0] == _WALLS}
    return DemandMapping(
        sources=tuple(sources),
        wall_weights={axis: _wall_weights(model, demands, axis) for axis in AXES if axis in walled},
        yield_drift=yield_drift,
        assumptions=tuple(dict.fromkeys(assumptions)),
        warnings=tuple(dict.fromkeys(warnings)),
    )


def _wall_weights(model: LossModel, demands: Demands, axis: Axis) -> F32:
    """The walls stand on the lowest story that lists any."""
    ways = (0, AXES.index(axis) + 1)
    base = min(at.item for at in model.packed.points if at.kind == "effective_drift" and at.direction in ways)
    known = np.array([("drift", axis, item) not in demands.gaps for item in range(model.building.stories)])
    heights_m = np.array(model.building.story_heights_m)
    return effective_drift_weights(heights_m, demands.profiles["drift", axis].median, known, base)


def _yield_drifts(model: LossModel, demands: Demands) -> tuple[dict[Axis, float], list[str]]:
    """Demands that say nothing of residual drift get it from the building's own yield drift."""
    found: dict[Axis, float] = {}
    assumptions = []
    needed = model.replacement.residual_check != ResidualCheck.NONE or any(
        point.kind == "residual_drift" for point in model.packed.points
    )
    for axis in AXES:
        if ("drift", axis) not in demands.profiles:
            continue
        if axis in demands.yield_drift:
            found[axis] = demands.yield_drift[axis]
        elif needed and ("residual_drift", axis) not in demands.profiles:
            structure = structure_of(model.building, axis)
            found[axis] = structure.yield_drift
            assumptions.append(
                "Residual drift was not given, and was inferred from peak drift by FEMA P-58's rule."
            )
            assumptions += [text for key, text in structure.assumptions.items() if key == "yield_drift"]
    return found, assumptions


def _unchecked(model: LossModel, given: set[Item]) -> list[Caveat]:
    checks: dict[Kind, tuple[str, bool]] = {
        "drift": ("collapse", any(map(isfinite, model.replacement.collapse_drift.values()))),
        "residual_drift": ("demolition", model.replacement.residual_check != ResidualCheck.NONE),
    }
    return [
        Concern.PARTIAL_INPUT(
            f"The demands lack {kind} in {axis} for some stories, where {fate} was therefore not checked."
        )
        for kind, (fate, wanted) in checks.items()
        for axis in AXES
        if wanted and any((kind, axis, item) not in given for item in range(model.building.stories))
    ]


def _source(point: DemandPoint, axis: Axis, given: set[Item], settings: LossSettings) -> _Source | None:
    factor = NONDIRECTIONAL_FACTOR if point.direction == 0 else 1.0
    if (point.kind, axis, point.item) in given:
        return _Source((point.kind, axis), point.item, factor)
    if point.kind in DERIVED_KINDS and ("drift", axis, point.item) in given:
        profile = _WALLS if point.kind == "effective_drift" else "drift"
        return _Source((profile, axis), point.item, factor * _derivation(point.kind, settings)[0])
    return None


def _derivation(kind: Kind, settings: LossSettings) -> tuple[float, list[str]]:
    """The factor on the drift that stands in for a demand, and what that assumes."""
    if kind == "effective_drift":
        return 1.0, [_WALLS_ASSUMED]
    name, key, typical = (
        ("Link rotation", "link_rotation_per_drift", _LINK_ROTATION_PER_DRIFT)
        if kind == "link_rotation_rad"
        else ("Link beam rotation", "link_beam_rotation_per_drift", _LINK_BEAM_ROTATION_PER_DRIFT)
    )
    if (ratio := getattr(settings, key)) is not None:
        return ratio, []
    return typical, [f"{name} taken as {typical:g} times story drift (loss.{key})."]


def _missing(model: LossModel, point: DemandPoint) -> str:
    component = next(group.component for group in model.groups if demand_point(group) == point)
    where = f"level {point.item}" if point.kind in LEVEL_KINDS else f"story {point.item + 1}"
    way = f" in {AXES[point.direction - 1]}" if point.direction else ""
    return f"{component.id} ({component.name}) needs {point.kind}{way} at {where}, which the demands lack."
