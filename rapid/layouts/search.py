"""Which layouts to score: all of them where that is affordable, and otherwise a search.

The search scores a few random layouts of each density, which also give its mean error, and the evenly spaced
one. It then fits a Gaussian process to every error so far, and spends the rest of its budget on the
neighbours of good layouts that promise the largest improvement.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations
from math import comb

import numpy as np
from scipy.special import ndtr

from rapid.motions import Floats
from stations.settings.layouts import Layout

# Shares of the budget that go to random layouts, and to one round of the search.
_RANDOM_SHARE = 0.35
_ROUND_SHARE = 0.03
_FEWEST_RANDOM = 3
_LEADERS = 2
_MOST_CANDIDATES = 300
# The Gaussian process, tuned on enumerated buildings: how far one layout speaks for others, within its
# density and across densities, and the variance that no neighbour explains.
_REACH = 2.0
_DENSITY_WEIGHT = 8.0
_NOISE = 0.1


@dataclass(frozen=True)
class Density:
    """The layouts made of `required` and any `extra` of `free`."""

    required: Layout
    free: Layout = ()
    extra: int = 0

    @property
    def floors(self) -> int:
        return len(self.required) + self.extra

    @property
    def count(self) -> int:
        return comb(len(self.free), self.extra)

    def with_levels(self, levels: Sequence[int]) -> Layout:
        return tuple(sorted((*self.required, *levels)))

    def even_layout(self) -> Layout:
        places = np.linspace(0, len(self.free) + 1, self.extra + 2)[1:-1]
        return self.with_levels([self.free[int(place + 0.5) - 1] for place in places])

    def every_layout(self) -> list[Layout]:
        return [self.with_levels(levels) for levels in combinations(self.free, self.extra)]

    def random_layouts(self, count: int, rng: np.random.Generator) -> list[Layout]:
        if count >= self.count:
            return self.every_layout()
        drawn: dict[Layout, None] = {}
        while len(drawn) < count:
            drawn[self.with_levels(rng.choice(self.free, self.extra, replace=False).tolist())] = None
        return list(drawn)


@dataclass(frozen=True)
class SearchPlan:
    """`drawn` holds each density's fair sample, or all of it. `total` counts the search's layouts too."""

    densities: Sequence[Density]
    drawn: Mapping[int, list[Layout]]
    total: int


def densities_of(stories: int, kept: Layout, most_floors: int | None) -> list[Density]:
    """As in the paper, the first sensor goes on the base and the second on the roof."""
    stems = dict.fromkeys(tuple(sorted({*kept, *more})) for more in ((), (0,), (0, stories)))
    *sparse, stem = stems
    free = tuple(level for level in range(stories) if level not in stem)
    densities = [*map(Density, sparse), *(Density(stem, free, extra) for extra in range(len(free) + 1))]
    return [each for each in densities if each.floors <= (most_floors or stories) or each.floors > stories]


def plan_study(densities: Sequence[Density], budget: int, rng: np.random.Generator) -> SearchPlan:
    """A tall building may overrun the budget, since every density needs a few layouts."""
    possible = sum(each.count for each in densities)
    if possible <= budget:
        return SearchPlan(densities, {each.floors: each.every_layout() for each in densities}, possible)
    varied = sum(each.count > 1 for each in densities)
    share = max(int(_RANDOM_SHARE * budget / varied), _FEWEST_RANDOM)
    # The next floor to buy is what most people ask about, so every choice of it is scored.
    drawn = {
        each.floors: each.random_layouts(each.count if each.extra == 1 else share, rng) for each in densities
    }
    return SearchPlan(densities, drawn, min(max(budget, 2 * sum(map(len, drawn.values()))), possible))


def explore(
    plan: SearchPlan, error_of: Callable[[Layout], float], rng: np.random.Generator
) -> dict[Layout, float]:
    """Score at most `plan.total` layouts, each once."""
    errors = {layout: error_of(layout) for layouts in plan.drawn.values() for layout in layouts}
    for layout in (each.even_layout() for each in plan.densities):
        if layout not in errors:
            errors[layout] = error_of(layout)
    round_size = max(round(_ROUND_SHARE * plan.total), 1)
    while len(errors) < plan.total and (promising := _promising(plan, errors, rng)):
        for layout in promising[: min(round_size, plan.total - len(errors))]:
            errors[layout] = error_of(layout)
    return errors


def _promising(plan: SearchPlan, errors: Mapping[Layout, float], rng: np.random.Generator) -> list[Layout]:
    """Each density's candidate with the largest expected improvement, the largest first."""
    varied = [each for each in plan.densities if each.count > 1]
    ranked = {
        each.floors: sorted(
            (layout for layout in errors if len(layout) == each.floors), key=errors.__getitem__
        )
        for each in varied
    }
    known = [layout for layouts in ranked.values() for layout in layouts]
    # Errors differ far more among sparse layouts than among dense ones, so each density has its own scale.
    scaled = {
        floors: _standardised(*([errors[layout] for layout in some] for some in (own, plan.drawn[floors])))
        for floors, own in ranked.items()
    }
    predict = _gaussian_process(known, np.concatenate([values for values, _ in scaled.values()]))

    gains = {}
    for density in varied:
        candidates = sorted(set(_neighbours(density, ranked)) - errors.keys())
        if len(candidates) > _MOST_CANDIDATES:
            candidates = [
                candidates[at] for at in rng.choice(len(candidates), _MOST_CANDIDATES, replace=False)
            ]
        if candidates:
            values, spread = scaled[density.floors]
            mean, deviation = predict(candidates)
            z = (values[0] - mean) / deviation
            gain = spread * deviation * (z * ndtr(z) + np.exp(-z * z / 2) / np.sqrt(2 * np.pi))
            gains[candidates[gain.argmax()]] = gain.max()
    return sorted(gains, key=gains.__getitem__, reverse=True)


def _standardised(errors: Sequence[float], of_random: Sequence[float]) -> tuple[Floats, float]:
    """From about -2 for the best to 0 for a typical layout, and the log ratio between those two.

    Very bad layouts are drawn in, so that they do not hide the differences among good ones.
    """
    logs = np.log(np.add(errors, 1e-12))
    spread = max(float(np.log(np.add(of_random, 1e-12)).mean() - logs.min()), 1e-4)
    return 2 * (np.log2(1 + (logs - logs.min()) / spread) - 1), spread


def _neighbours(density: Density, ranked: Mapping[int, list[Layout]]) -> Iterator[Layout]:
    """One sensor moved in this density's leaders, added to sparser ones, or taken from denser ones."""
    free = set(density.free)
    for step in (-1, 0, 1):
        for leader in ranked.get(density.floors + step, [])[:_LEADERS]:
            held = free & set(leader)
            for taken in held if step >= 0 else [None]:
                for added in free - held if step <= 0 else [None]:
                    levels = held - {taken} if added is None else held - {taken} | {added}
                    yield density.with_levels(sorted(levels))


def _features(layouts: Sequence[Layout]) -> Floats:
    """The width of the gap between sensors at each story, and each level's distance from a sensor."""
    levels = np.arange(layouts[0][-1] + 1)
    sensed = np.zeros((len(layouts), len(levels)), bool)
    for row, layout in zip(sensed, layouts, strict=True):
        row[list(layout)] = True
    below = np.maximum.accumulate(np.where(sensed, levels, 0), axis=1)
    above = np.minimum.accumulate(np.where(sensed, levels, levels[-1])[:, ::-1], axis=1)[:, ::-1]
    shapes = np.log(above[:, 1:] - below[:, :-1]), np.sqrt(np.minimum(levels - below, above - levels))
    centred = [each - each.mean(axis=1, keepdims=True) for each in shapes]
    return np.column_stack([*centred, _DENSITY_WEIGHT * np.log(sensed.sum(axis=1))])


def _gaussian_process(
    known: Sequence[Layout], values: Floats
) -> Callable[[Sequence[Layout]], tuple[Floats, Floats]]:
    """A function that gives the mean and standard deviation of the value at other layouts."""
    points = _features(known)
    reach = 2 * _REACH * points.var(axis=0)[:-1].sum() + 1e-9

    def kernel(others: Floats) -> Floats:
        squares = (others**2).sum(axis=1)[:, None] + (points**2).sum(axis=1) - 2 * others @ points.T
        return np.asarray(np.exp(-squares / reach))

    inverse = np.linalg.inv(kernel(points) + _NOISE * np.eye(len(points)))

    def predict(layouts: Sequence[Layout]) -> tuple[Floats, Floats]:
        between = kernel(_features(layouts))
        weights = between @ inverse
        return weights @ values, np.sqrt(1 + _NOISE - (weights * between).sum(axis=1))

    return predict
