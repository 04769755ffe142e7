"""Pairs of synthetic horizontal motions, chosen by Gutiérrez Trejo's two conditions (section 4.1)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from math import inf

import numpy as np

from ingest import Channel
from rapid.intensity import spectral_acceleration_g
from rapid.motions import Floats
from rapid.recorded import sound_motions
from rapid.scenario.summation import Scaling, ScenarioError, scaling_between, summed
from stations import AXES, Axis, Building
from stations.caveats import Concern
from stations.structure import structure_of
from stations.units import G_M_S2

Interval = tuple[float, float]

# The limit of eq. 4.1. The thesis's text allows 0.5.
MOST_CORRELATION = 0.3
_DRAWS_A_PAIR = 100
# From memory, the strongest horizontal ground accelerations on record are about 3 g.
_MOST_PGA_G = 5.0
_TAPER_S = 1.0
_QUIET_ENERGY = 1e-4
_QUIET_S = 5.0


@dataclass(frozen=True, eq=False)
class SmallEarthquake:
    """A base record to use as a Green's function. `period_s` is the building's, averaged over directions.

    `stress_ratio` is the larger earthquakes' stress drop over this one's.
    """

    ground_m_s2: Mapping[Axis, Floats]
    dt_s: float
    magnitude: float
    stress_drop_pa: float
    stress_ratio: float
    period_s: float
    warnings: tuple[str, ...] = ()

    def scaling_to(self, magnitude: float) -> Scaling:
        return scaling_between(self.magnitude, magnitude, self.stress_drop_pa, self.stress_ratio)


@dataclass(frozen=True, eq=False)
class Pair:
    """`sa_g` is the geometric mean of the two 5% damped spectral accelerations (eq. 4.5)."""

    ground_m_s2: Mapping[Axis, Floats]
    dt_s: float
    magnitude: float
    sa_g: float
    correlation: float


def small_earthquake(
    building: Building,
    channels: Sequence[Channel],
    name: str,
    magnitude: float,
    stress_drop_pa: float = 1e7,
    stress_ratio: float = 1.0,
) -> SmallEarthquake:
    """Take the ground motion from the sensors on level 0."""
    if not (1e5 <= stress_drop_pa <= 1e8 and 0.1 <= stress_ratio <= 10):
        raise ScenarioError("Give a stress drop from 1 to 1,000 bars, and a stress ratio from 0.1 to 10.")
    motions, warnings = sound_motions(building, channels, name)
    dt_s, corner_hz = motions["x"].dt_s, motions["x"].corner_hz
    period_s = float(np.mean([structure_of(building, axis).period_s for axis in AXES]))
    if corner_hz * period_s > 0.25:
        warnings.append(
            Concern.PARTIAL_INPUT(
                f"{name} is noisy at long periods, and was filtered below {corner_hz:g} Hz. The scenario "
                "lacks that motion too, which understates the drift of a building that yields."
            )
        )
    ground = _shaking(np.array([motions[axis].acceleration_at(0) for axis in AXES]), dt_s)
    by_axis = dict(zip(AXES, ground, strict=True))
    return SmallEarthquake(by_axis, dt_s, magnitude, stress_drop_pa, stress_ratio, period_s, tuple(warnings))


def _shaking(ground: Floats, dt_s: float) -> Floats:
    """Without the quiet ends, whose noise would be summed too, and tapered so that no copy has a step."""
    energy = np.cumsum((ground**2).sum(axis=0))
    start, end = np.searchsorted(energy, np.array([_QUIET_ENERGY, 1 - _QUIET_ENERGY]) * energy[-1])
    margin = round(_QUIET_S / dt_s)
    kept = ground[:, max(start - margin, 0) : end + margin]
    steps = np.arange(kept.shape[1])
    ramp = np.minimum(np.minimum(steps, steps[::-1]) * dt_s / _TAPER_S, 1)
    return np.asarray(kept * np.sin(ramp * np.pi / 2) ** 2)


def draw_pair(small: SmallEarthquake, magnitude: float, rng: np.random.Generator) -> Pair:
    """Each direction is summed with delays of its own, as in the thesis."""
    scaling = small.scaling_to(magnitude)
    sums = [summed(small.ground_m_s2[axis], small.dt_s, scaling, rng) for axis in AXES]
    # Quiet time on both sides lets a recorder see the onset, and the building come to rest.
    quiet, longest = round(_QUIET_S / small.dt_s), max(map(len, sums))
    x, y = (np.pad(each, (quiet, quiet + longest - len(each))) for each in sums)
    sa_x, sa_y = (spectral_acceleration_g(each, small.dt_s, small.period_s)[0] for each in (x, y))
    correlation = abs(float(np.corrcoef(x, y)[0, 1]))
    return Pair({"x": x, "y": y}, small.dt_s, magnitude, float(np.sqrt(sa_x * sa_y)), correlation)


def draw_pairs(
    small: SmallEarthquake,
    magnitude: float,
    count: int,
    rng: np.random.Generator,
    *,
    within_g: Interval = (0.0, inf),
    most_correlation: float = MOST_CORRELATION,
) -> list[Pair]:
    """Draw until `count` pairs are uncorrelated enough (eq. 4.1) and have an intensity `within_g`."""
    pairs, intensities_g, correlated = [], [], 0
    for _ in range(_DRAWS_A_PAIR * count):
        pair = draw_pair(small, magnitude, rng)
        _require_credible(small, pair)
        intensities_g.append(pair.sa_g)
        if pair.correlation > most_correlation:
            correlated += 1
        elif within_g[0] <= pair.sa_g < within_g[1]:
            pairs.append(pair)
        if len(pairs) == count:
            return pairs
        if not pairs and len(intensities_g) >= 3 * _DRAWS_A_PAIR:
            break
    low, high = np.percentile(intensities_g, [5, 95])
    cause = (
        f"{correlated} had a correlation above {most_correlation:g}. Allow more"
        if correlated > len(intensities_g) / 2
        else f"Most had an Sa from {low:.2g} to {high:.2g} g, and {within_g[0]:.3g} to {within_g[1]:.3g} g "
        "was wanted. Change the magnitude or the intensity"
    )
    raise ScenarioError(
        f"Only {len(pairs)} of {len(intensities_g)} pairs of magnitude {magnitude:.3g} would do. {cause}."
    )


def _require_credible(small: SmallEarthquake, pair: Pair) -> None:
    pga_g = max(float(np.abs(each).max()) for each in pair.ground_m_s2.values()) / G_M_S2
    if pga_g > _MOST_PGA_G:
        raise ScenarioError(
            f"Scaled from magnitude {small.magnitude:g} to {pair.magnitude:.3g}, the ground reaches "
            f"{pga_g:,.0f} g, which is not credible. Check the record's magnitude, or scale it less far."
        )


def intensity_intervals(levels_g: Sequence[float]) -> list[Interval]:
    """Halfway to each neighbour (eq. 4.3 and 4.4). An end mirrors its one side; a lone level takes 10%."""
    if len(levels_g) == 1:
        return [(0.9 * levels_g[0], 1.1 * levels_g[0])]
    levels = np.array(levels_g)
    middles = (levels[1:] + levels[:-1]) / 2
    edges = [max(2 * levels[0] - middles[0], levels[0] / 2), *middles, 2 * levels[-1] - middles[-1]]
    return [(float(low), float(high)) for low, high in pairwise(edges)]
