"""Groups and rules packed into the plain arrays that the kernels take."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from pbee.demand.distribution import LEVEL_KINDS, Kind
from pbee.engine import kernels
from pbee.engine.distributions import Scatter
from pbee.engine.kernels import F32, Index, Keys
from pbee.engine.randomness import factor_table, keys_of
from pbee.errors import LossInputError
from pbee.inventory import Group
from pbee.library import Component
from pbee.tag.rules import WHOLE_BUILDING_SIGNS, Color, TagRule

# A fixed capacity is a lognormal too narrow to tell from a step.
_NARROWEST_BETA = 1e-9


@dataclass(frozen=True, order=True)
class DemandPoint:
    """Where a group feels the earthquake. `item` indexes a profile; direction 0 is the larger of the two."""

    kind: Kind
    direction: int
    item: int


@dataclass(frozen=True, eq=False)
class Packed:
    """`points` names the rows of demand, and `uncertain` the key and table of each uncertain quantity."""

    layout: kernels.ArrayLayout
    fragilities: kernels.Fragilities
    prices: kernels.Prices
    rules: kernels.Rules
    points: tuple[DemandPoint, ...]
    uncertain: tuple[tuple[Keys, F32], ...]


def demand_point(group: Group) -> DemandPoint:
    component = group.component
    direction = group.direction if component.directional else 0
    return DemandPoint(component.demand, direction, group.story - 1 + component.offset)


def pack(
    components: Sequence[Component],
    groups: Sequence[Group],
    rules: Sequence[TagRule],
    stories: int,
    cost_index: float,
) -> Packed:
    """`groups` must be in the order of `components`, and by story within each."""
    felt = [demand_point(group) for group in groups]
    for group, point in zip(groups, felt, strict=True):
        _require_a_demand(group, point, stories)
    points = tuple(sorted(set(felt)))
    row_of = {point: row for row, point in enumerate(points)}
    names = _names(groups)
    groups_of = Counter(group.component.id for group in groups)
    layout = kernels.ArrayLayout(
        first_group=_starts(groups_of[component.id] for component in components),
        first_state=_starts(len(component.states) for component in components),
        first_cell=_starts(len(group.component.states) for group in groups),
        story=_index(group.story for group in groups),
        direction=_index(group.direction for group in groups),
        blocks=_index(group.blocks for group in groups),
        demand_row=_index(row_of[point] for point in felt),
        key=keys_of(names),
    )
    uncertain = tuple(
        (keys_of([f"quantity {name}"]), factor_table(group.scatter))
        for name, group in zip(names, groups, strict=True)
        if group.scatter
    )
    prices = _prices(components, groups, cost_index)
    return Packed(
        layout, _fragilities(components), prices, _rules(components, groups, rules), points, uncertain
    )


def _require_a_demand(group: Group, point: DemandPoint, stories: int) -> None:
    if not 0 <= point.item < stories + (point.kind in LEVEL_KINDS):
        where = "the roof" if group.story > stories else f"story {group.story}"
        needed = f"level {point.item}" if point.kind in LEVEL_KINDS else f"story {point.item + 1}"
        raise LossInputError(
            f"{group.component.id} ({group.component.name}) cannot be on {where}: it would follow the "
            f"{point.kind} of {needed}, and the building has {stories} stories. Change its Location."
        )


def _names(groups: Sequence[Group]) -> list[str]:
    seen: Counter[str] = Counter()
    names = []
    for group in groups:
        name = f"{group.component.id} {group.story} {group.direction}"
        # One name gives one capacity and one price factor.
        names.append(group.component.base_id if group.component.whole_story else f"{name} {seen[name]}")
        seen[name] += 1
    return names


def _index(values: Iterable[int]) -> Index:
    return np.fromiter(values, np.int64)


def _starts(lengths: Iterable[int]) -> Index:
    return np.cumsum([0, *lengths], dtype=np.int64)


def _fragilities(components: Sequence[Component]) -> kernels.Fragilities:
    states = [
        (limit, index)
        for component in components
        for limit in component.limit_states
        for index in range(len(limit.weights))
    ]
    return kernels.Fragilities(
        log_median=np.log([limit.median for limit, _ in states]).astype(np.float32),
        inverse_beta=np.array([1 / max(limit.beta, _NARROWEST_BETA) for limit, _ in states], np.float32),
        tail=np.array([sum(limit.weights[index:]) for limit, index in states], np.float32),
        ends_limit_state=np.array([index == len(limit.weights) - 1 for limit, index in states]),
    )


def _prices(components: Sequence[Component], groups: Sequence[Group], cost_index: float) -> kernels.Prices:
    curves = [(state.cost_usd, state.worker_days) for component in components for state in component.states]
    knots = max((len(curve.values) for pair in curves for curve in pair if curve), default=1)
    quantities, values = np.zeros((2, len(curves), 2, knots), np.float32)
    factor_row = np.zeros((len(curves), 2), np.int64)
    rows: dict[Scatter | None, int] = {None: 0}
    for state, pair in enumerate(curves):
        for kind, curve in enumerate(pair):
            if curve:
                spare = knots - len(curve.values)
                quantities[state, kind] = curve.quantities + curve.quantities[-1:] * spare
                values[state, kind] = curve.values + curve.values[-1:] * spare
                factor_row[state, kind] = rows.setdefault(curve.scatter, len(rows))
    values[:, 0] *= cost_index
    uncertain = np.array([group.scatter is not None for group in groups])
    return kernels.Prices(
        quantities=quantities,
        values=values,
        factor_row=factor_row,
        factors=np.stack([factor_table(scatter) for scatter in rows]),
        block_size=np.array([group.quantity / group.blocks for group in groups], np.float32),
        size_row=np.cumsum(uncertain, dtype=np.int64) * uncertain,
    )


def cause_names(components: Sequence[Component]) -> tuple[str, ...]:
    """Components of one family read alike, so they are told as one cause."""
    return tuple(dict.fromkeys([*WHOLE_BUILDING_SIGNS, *(component.name for component in components)]))


def _rules(
    components: Sequence[Component], groups: Sequence[Group], rules: Sequence[TagRule]
) -> kernels.Rules:
    position = {component.id: index for index, component in enumerate(components)}
    causes = cause_names(components)
    return kernels.Rules(
        component=_index(position[rule.component.id] for rule in rules),
        states=_index(sum(1 << (state.number - 1) for state in rule.states) for rule in rules),
        by_direction=np.array([rule.color == Color.RED for rule in rules], np.bool_),
        cause=_index(causes.index(rule.component.name) for rule in rules),
        color=_index(rule.color for rule in rules),
        story_share=_block_shares(groups, [group.story for group in groups]),
        direction_share=_block_shares(groups, [group.direction for group in groups]),
    )


def _block_shares(groups: Sequence[Group], places: Sequence[int]) -> F32:
    keys = [(group.component.id, place) for group, place in zip(groups, places, strict=True)]
    totals: dict[tuple[str, int], float] = defaultdict(float)
    for key, group in zip(keys, groups, strict=True):
        totals[key] += group.quantity
    shares = [group.quantity / group.blocks / totals[key] for key, group in zip(keys, groups, strict=True)]
    return np.array(shares, np.float32)
