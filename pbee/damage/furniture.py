"""How many free-standing pieces overturn on each floor (Gutiérrez Trejo 6.2)."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from pbee.damage.rocking import OVERTURNED_RAD, Block, Floor, block_of, rock
from pbee.demand.distribution import Demands, FloorHistories
from pbee.demand.sampling import NEGLIGIBLE
from pbee.engine.kernels import F64, Blocks
from pbee.engine.performance_model import LossModel
from pbee.engine.randomness import uniforms
from pbee.engine.realizations import Batch
from pbee.library import ComponentClass
from stations import AXES, Axis, Building, Occupancy
from stations.caveats import Caveat, Concern
from stations.settings.recovery import Furniture
from stations.structure import structure_of
from stations.units import G_M_S2, SQUARE_FOOT_M2

# Gutiérrez Trejo 11.1.
_COST_USD = 300
# FEMA P-58's median number of tall bookcases a square foot. Where it gives none, healthcare's stands in.
_BOOKCASES_PER_FT2 = {Occupancy.OFFICE: 0.002, Occupancy.RESEARCH: 0.003, Occupancy.PARKING: 0}
_FEWEST_BOOKCASES_PER_FT2 = 0.001
# Judgement: pieces differ in place, load and shape, as if the shaking that each felt had this scatter.
_PIECE_BETA = 0.2
# A history is replayed at scales this far apart, in logarithms, until several in a row overturn the block.
_RUNG = 0.1
_OVERTURNS_IN_A_ROW = 3
_REACH_IN_BETAS = 3.5
# Where there is no history. Fitted to rocking on simulated floors: see docs/validation/recovery.md.
_ACCELERATION_FACTOR, _VELOCITY_FACTOR = 0.99, 0.64
_PEAK_INDEX_BETA = 0.31


@dataclass(frozen=True, eq=False)
class Fragility:
    """The share of one floor's pieces that overturn, against the logarithm of its peak acceleration in g."""

    log_peak_g: F64
    share: F64


@dataclass(frozen=True, eq=False)
class Pieces:
    """One kind of furniture. `rocking` has a fragility a story for each axis that has floor histories."""

    name: str
    block: Block
    counts: tuple[int, ...]
    cost_usd: float
    worker_days: float
    rocking: Mapping[Axis, tuple[Fragility, ...]]


@dataclass(frozen=True, eq=False)
class Furnishing:
    """`method` says how each axis that has an acceleration is judged: "rocking" or "peaks"."""

    building: Building
    kinds: tuple[Pieces, ...]
    method: Mapping[Axis, str]
    assumptions: tuple[str, ...] = ()
    warnings: tuple[Caveat, ...] = ()

    def overturned(self, batch: Batch) -> Blocks:
        """By kind and story, then by realization. The worse direction counts."""
        stories = self.building.stories
        counts = np.zeros((len(self.kinds), stories, batch.keys.size), np.uint16)
        for fallen, kind in zip(counts, self.kinds, strict=True):
            share = np.max([self._share(kind, axis, batch) for axis in self.method], axis=0)
            # Rounding up by chance keeps the mean.
            rounding = uniforms(batch.keys, (f"overturn {kind.name} {story}" for story in range(stories)))
            fallen[:] = np.floor(share * np.array(kind.counts)[:, None] + rounding)
        return counts.reshape(-1, batch.keys.size)

    def _share(self, kind: Pieces, axis: Axis, batch: Batch) -> F64:
        peak_g = np.maximum(batch.demands["acceleration_g", axis][:-1].astype(np.float64), NEGLIGIBLE)
        if axis in kind.rocking:
            floors = zip(np.log(peak_g), kind.rocking[axis], strict=True)
            share = np.array([np.interp(peak, each.log_peak_g, each.share) for peak, each in floors])
        elif (velocity := batch.demands.get(("velocity_m_s", axis))) is not None:
            share = share_from_peaks(kind.block, peak_g, velocity[:-1].astype(np.float64))
        else:
            period_s = structure_of(self.building, axis).period_s
            share = share_from_peaks(kind.block, peak_g, peak_g * G_M_S2 * period_s / (2 * math.pi))
        return np.where(peak_g > kind.block.uplift_g, share, 0.0)


def peak_index(block: Block, peak_g: F64, peak_m_s: F64) -> F64:
    """Reaches 1 where a half-sine pulse of frequency a/v overturns the block, by Housner's condition."""
    needed_m_s = G_M_S2 * block.uplift_g / block.p_rad_s
    return 1 / np.hypot(block.uplift_g / peak_g, needed_m_s / np.maximum(peak_m_s, NEGLIGIBLE))


def share_from_peaks(block: Block, peak_g: F64, peak_m_s: F64) -> F64:
    """Many pulses need less velocity than one does, but no less acceleration to start the rocking."""
    index = peak_index(block, peak_g / _ACCELERATION_FACTOR, peak_m_s / _VELOCITY_FACTOR)
    return ndtr(np.log(index) / _PEAK_INDEX_BETA)


def rocking_fragility(block: Block, history: F64, dt_s: float, median_g: float, beta: float) -> Fragility:
    """Replay one floor's history over the scales that the realizations and the pieces can reach."""
    reach = _REACH_IN_BETAS * math.hypot(beta, _PIECE_BETA)
    rungs = math.log(max(median_g, NEGLIGIBLE)) + _RUNG * np.arange(-(n := math.ceil(reach / _RUNG)), n + 1)
    peak = float(np.abs(history).max())
    fell, in_a_row = np.zeros(rungs.size), 0
    # The top rung always runs, so that a small earthquake leaves the kernel compiled for a large one.
    for rung in np.flatnonzero((rungs > math.log(block.uplift_g)) | (rungs == rungs[-1])):
        floor = Floor(history, dt_s, math.exp(rungs[rung]) / peak)
        fell[rung] = in_a_row >= _OVERTURNS_IN_A_ROW or rock(block, floor).peak_rad >= OVERTURNED_RAD
        in_a_row = in_a_row + 1 if fell[rung] else 0
    weights = np.exp(-0.5 * ((rungs[:, None] - rungs) / _PIECE_BETA) ** 2)
    return Fragility(rungs, (weights * fell).sum(axis=1) / weights.sum(axis=1))


def furnishing_of(model: LossModel, demands: Demands) -> Furnishing:
    building = model.building
    listed, assumptions = _listed(model)
    if not listed:
        return Furnishing(building, (), {})
    axes = [axis for axis in AXES if _known_on_every_floor(demands, axis, building.stories)]
    if not axes:
        warning = Concern.NOT_IN_THE_TAG(
            "The demands lack some floor accelerations, so overturned furniture was not assessed."
        )
        return Furnishing(building, (), {}, warnings=(warning,))
    method = {axis: "rocking" if _usable(demands.histories.get(axis), building) else "peaks" for axis in axes}
    if by_peaks := [axis for axis in axes if method[axis] == "peaks"]:
        speeds = all(("velocity_m_s", axis) in demands.profiles for axis in by_peaks)
        assumptions.append(
            f"With no floor histories in {' and '.join(by_peaks)}, overturning was judged from peak "
            + (
                "acceleration and velocity."
                if speeds
                else "acceleration, taken to be at the building's period."
            )
        )
    if any(each.cost_usd is None for each in listed):
        assumptions.append(
            f"Overturned furniture taken to cost ${_cost_usd(building):,.0f} a piece (recovery.furniture)."
        )
    rocked = [axis for axis in axes if method[axis] == "rocking"]
    kinds = tuple(_pieces(each, building, demands, rocked) for each in listed)
    one_way = Concern.NOT_IN_THE_TAG(
        f"Furniture was judged in {axes[0]} only, so overturning may be understated."
    )
    return Furnishing(building, kinds, method, tuple(assumptions), (one_way,) if len(axes) == 1 else ())


def _cost_usd(building: Building) -> float:
    return _COST_USD * building.loss.price_factor


def _listed(model: LossModel) -> tuple[tuple[Furniture, ...], list[str]]:
    building = model.building
    if building.recovery.furniture is not None:
        return building.recovery.furniture, []
    if any(each.component_class == ComponentClass.FURNITURE for each in model.components):
        return (), []
    per_m2 = _BOOKCASES_PER_FT2.get(building.occupancy, _FEWEST_BOOKCASES_PER_FT2) / SQUARE_FOOT_M2
    if not per_m2:
        return (), []
    counts = tuple(min(max(round(area_m2 * per_m2), 1), 10_000) for area_m2 in building.floor_area_m2)
    typical = Furniture(count_per_story=counts)
    return (typical,), [
        f"Furniture taken as one unanchored bookcase, {typical.height_m:g} m high and "
        f"{typical.depth_m:g} m deep, for every {1 / per_m2:.0f} m² (recovery.furniture)."
    ]


def _known_on_every_floor(demands: Demands, axis: Axis, stories: int) -> bool:
    floors = {("acceleration_g", axis, level) for level in range(stories)}
    return ("acceleration_g", axis) in demands.profiles and not floors & demands.gaps


def _usable(histories: FloorHistories | None, building: Building) -> bool:
    """A history that is flat or not finite would pass for a floor on which nothing falls."""
    if histories is None or len(histories.acceleration_m_s2) != building.stories + 1:
        return False
    peaks = np.ptp(histories.acceleration_m_s2, axis=1)
    return bool(np.isfinite(peaks).all() and peaks.all())


def _pieces(listed: Furniture, building: Building, demands: Demands, rocked: list[Axis]) -> Pieces:
    block = block_of(listed.height_m, listed.depth_m)
    rocking = {}
    for axis in rocked:
        histories, profile = demands.histories[axis], demands.profiles["acceleration_g", axis]
        # A reconstructed floor lacks the peaks that no sensor saw, which its median allows for.
        short = profile.median * G_M_S2 / np.abs(histories.acceleration_m_s2).max(axis=1)
        floors_m_s2 = histories.acceleration_m_s2 * np.maximum(short, 1)[:, None]
        rocking[axis] = tuple(
            rocking_fragility(
                block,
                np.ascontiguousarray(floors_m_s2[level], np.float64),
                float(histories.dt_s),
                profile.median[level],
                profile.beta[level],
            )
            for level in range(building.stories)
        )
    counts = tuple(np.broadcast_to(listed.count_per_story, building.stories).tolist())
    cost_usd = _cost_usd(building) if listed.cost_usd is None else listed.cost_usd
    return Pieces(listed.name, block, counts, cost_usd, listed.worker_days, rocking)
