"""The estimates of two directions as one joint distribution of demands."""

from collections.abc import Mapping

import numpy as np

from pbee.demand.distribution import KINDS, Demands, Kind, Profile
from pbee.demand.residual import residual_profile
from pbee.demand.sampling import symmetric_root
from rapid.estimators.fitted import fitted
from rapid.estimators.interface import AxisEstimate
from rapid.motions import Floats
from rapid.uncertainty.added_dispersion import widen_all
from stations import AXES, Axis, Building, System
from stations.plausibility import odd_heights
from stations.settings.loss import ResidualRule
from stations.structure import structure_of

_RESIDUAL_BASIS = {
    ResidualRule.BY_SYSTEM: "as in simulated buildings of this system that responded alike",
    ResidualRule.P58: "by FEMA P-58's rule",
}
# Judgement: both directions share a designer, a site and the flaws of one method.
_ACROSS_DIRECTIONS = 0.3
# One horizontal component lies above their mean by as much as the other lies below. The 250 stations of the
# 2023 Turkey earthquake give 0.18 for PGA, and 0.21 to 0.22 for spectra.
_COMPONENT_BETA = 0.2


def combine(building: Building, parts: Mapping[Axis, AxisEstimate]) -> Demands:
    alike = 1.0
    if all(part.site for part in parts.values()):
        # The site's shaking is that of no one direction, and the building feels the worse.
        variance = float(np.mean([part.profiles["drift"].beta ** 2 for part in parts.values()]))
        alike = (variance - _COMPONENT_BETA**2) / (variance + _COMPONENT_BETA**2)
        parts = {axis: widen_all(part, _COMPONENT_BETA) for axis, part in parts.items()}
    profiles: dict[tuple[Kind, Axis], Profile] = {}
    yield_drift: dict[Axis, float] = {}
    shares: dict[Axis, Profile] = {}
    rule = building.loss.residual_rule
    assumptions = [text for axis in AXES for text in parts[axis].assumptions]
    for axis in AXES:
        profiles |= {(kind, axis): profile for kind, profile in parts[axis].profiles.items()}
        if "residual_drift" not in parts[axis].profiles:
            structure = structure_of(building, axis)
            yield_drift[axis] = structure.yield_drift
            if rule is ResidualRule.BY_SYSTEM:
                shares[axis] = parts[axis].lasting_share or typical_share(structure.system, building.stories)
            profiles["residual_drift", axis] = residual_profile(
                profiles["drift", axis], structure.yield_drift, shares.get(axis)
            )
            if "yield_drift" in structure.assumptions:
                assumptions.append(structure.assumptions["yield_drift"])
    if yield_drift:
        assumptions.append(
            "Residual drift cannot be measured: it follows from peak and yield drift, "
            f"{_RESIDUAL_BASIS[rule]} (loss.residual_rule)."
        )
    return Demands(
        profiles,
        {axis: parts[axis].method for axis in AXES},
        _joint_correlation(parts, alike),
        yield_drift,
        {axis: histories for axis in AXES if (histories := parts[axis].histories)},
        tuple(dict.fromkeys(assumptions)),
        tuple(dict.fromkeys([*odd_heights(building), *parts["x"].warnings, *parts["y"].warnings])),
        lasting_share=shares,
    )


def typical_share(system: System, stories: int) -> Profile:
    """Over all the simulated buildings of the system, or of every system if it was not simulated."""
    shares = fitted().lasting_share
    median, beta = shares.get(system.value, shares["any"])
    return Profile(np.full(stories, median), np.full(stories, beta), np.zeros(stories, bool))


def _joint_correlation(parts: Mapping[Axis, AxisEstimate], alike: float) -> Floats:
    """Each direction's own matrix, tied by their square roots, which keeps the whole a correlation matrix.

    `alike` ties two directions whose demands are each perfectly correlated.
    """
    x, y = parts["x"], parts["y"]
    rows = {axis: _rows(parts[axis]) for axis in AXES}
    own_x, own_y = (_own_correlation(parts[axis], np.concatenate([*rows[axis].values()])) for axis in AXES)
    if x.correlation is None and y.correlation is None:
        across = np.full_like(own_x, alike)
    elif x.loadings is not None and y.loadings is not None:
        across = (
            x.loadings[np.concatenate([*rows["x"].values()])]
            @ y.loadings[np.concatenate([*rows["y"].values()])].T
        )
    else:
        across = _ACROSS_DIRECTIONS * symmetric_root(own_x) @ symmetric_root(own_y)
    joint = np.block([[own_x, across], [across.T, own_y]])
    kind_of_row = np.repeat(np.arange(len(KINDS)), [len(rows["x"][kind]) for kind in KINDS])
    order = np.argsort(np.tile(kind_of_row, 2), kind="stable")
    ordered: Floats = np.clip(joint[np.ix_(order, order)], -1, 1)
    return ordered


def _rows(part: AxisEstimate) -> dict[Kind, np.typing.NDArray[np.intp]]:
    """Where each kind lies in the part's correlation. A residual inferred from drift shares its rows."""
    rows, start = {}, 0
    for kind in KINDS:
        if kind in part.profiles:
            rows[kind] = start + np.arange(len(part.profiles[kind].median))
            start += len(rows[kind])
        else:
            rows[kind] = rows["drift"]
    return rows


def _own_correlation(part: AxisEstimate, rows: np.typing.NDArray[np.intp]) -> Floats:
    return (
        np.ones((len(rows), len(rows))) if part.correlation is None else part.correlation[np.ix_(rows, rows)]
    )
