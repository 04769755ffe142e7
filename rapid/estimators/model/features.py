"""What the learned correction is told about each story and level. All are ratios, and most are logarithms."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from pbee.demand.distribution import Kind
from rapid.estimators.model.conditioning import Conditioned
from rapid.estimators.model.hysteresis import loop_features
from rapid.estimators.model.reconstruction import Reconstruction
from rapid.estimators.peaks import interpolated_peaks, measured_flags, peak
from rapid.motions import Floats, FloorMotions
from stations import Building, System
from stations.structure import structure_of
from stations.units import G_M_S2

Columns = dict[str, Any]
"""By name: a number or a flag, or an array of them with an item a story or level."""


@dataclass(frozen=True, eq=False)
class Described:
    """The physical estimate's peaks, exact where measured, and the features of each of them by name.

    `unforced_slow` is the share of each story's drift that is slow, less that share of its shear.
    """

    peaks: dict[Kind, Floats]
    features: dict[Kind, Columns]
    unforced_slow: Floats


@dataclass(frozen=True, eq=False)
class _Gaps:
    """The stretches between sensors, and beyond the outermost ones. `of_story` says which a story is in."""

    bounds: np.typing.NDArray[np.intp]
    of_story: np.typing.NDArray[np.intp]
    mean: Floats

    def around(self, values: Floats, step: int) -> Floats:
        """For each story, a value of its own gap (step 0) or of the next one down or up."""
        return values[np.clip(self.of_story + step, 0, len(values) - 1)]


def describe(building: Building, motions: FloorMotions, found: Reconstruction) -> Described:
    sensed = np.eye(building.stories + 1)[:, list(motions.levels)]
    direct = interpolated_peaks(sensed, motions, building.story_heights_m)
    inferred: dict[Kind, Floats] = {
        "drift": peak(found.drift),
        "acceleration_g": peak(found.acceleration_m_s2) / G_M_S2,
        "velocity_m_s": peak(found.velocity_m_s),
    }
    measured = measured_flags(building.stories, motions.levels)
    peaks = {kind: np.where(measured[kind], direct[kind], inferred[kind]) for kind in inferred}
    gaps = _gaps(building, motions)
    overall = _overall(building, motions, found, peaks)
    stories = _stories(building, motions, found, peaks["drift"], gaps)
    near_level = {
        name: np.append(stories[name], np.asarray(stories[name])[-1])
        for name in ("ductility", "gap_ductility", "gap_slow", "gap_surprise", "gap_height", "gap_stories")
    }
    levels = overall | near_level | _places(building, gaps)
    return Described(
        peaks,
        {
            "drift": overall | stories,
            "acceleration_g": levels | _levels(found.acceleration_m_s2, found.unknown_acceleration, gaps),
            "velocity_m_s": levels | _levels(found.velocity_m_s, found.unknown_velocity, gaps),
        },
        peak(found.slow_drift) / inferred["drift"]
        - peak(_shear(building, found.slow_acceleration_m_s2))
        / peak(_shear(building, found.acceleration_m_s2)),
    )


def _gaps(building: Building, motions: FloorMotions) -> _Gaps:
    bounds = np.union1d(motions.levels, [0, building.stories])
    of_story = np.searchsorted(bounds, np.arange(building.stories), side="right") - 1
    heights = (of_story == np.arange(len(bounds) - 1)[:, None]) * np.array(building.story_heights_m)
    return _Gaps(bounds, of_story, heights / heights.sum(axis=1, keepdims=True))


def _overall(
    building: Building, motions: FloorMotions, found: Reconstruction, peaks: dict[Kind, Floats]
) -> Columns:
    structure, fit = structure_of(building, motions.axis), found.fit
    share = np.array(building.story_heights_m) / building.height_m
    roof = share @ found.drift
    first_mode = (fit.weights * found.ensemble.participation[fit.members, 0]) @ found.ensemble.shapes[
        fit.members, :, 0
    ]
    modal_acceleration = first_mode / first_mode.sum() @ found.acceleration_m_s2
    elastic_acceleration = (
        (2 * np.pi / fit.period_s) ** 2 * peak(share @ found.first_mode_drift) * building.height_m
    )
    second_mode = found.ensemble.frequency_ratio[fit.members, min(1, building.stories - 1)]
    return {
        "stories": np.log(building.stories),
        **system_marks(structure.system),
        "floors": 1 / len(motions.levels),
        "no_base": motions.levels[0] > 0,
        "no_roof": motions.levels[-1] < building.stories,
        "period": np.log(fit.period_s),
        "corner": np.log(motions.corner_hz * fit.period_s),
        "damping": np.log(fit.damping_ratio),
        "second_mode": fit.weights @ np.log(second_mode),
        "misfit_low": np.log(fit.misfit[0] + 1e-3),
        "misfit_high": np.log(fit.misfit[1] + 1e-3),
        "roof_ductility": _ductility(peak(roof), structure.yield_drift),
        "largest_ductility": _ductility(peaks["drift"].max(), structure.yield_drift),
        "roof_slow": np.log(peak(share @ found.slow_drift) / peak(roof) + 0.01),
        # Yielding caps the force while the displacement goes on growing.
        "force_over_elastic": np.log(peak(modal_acceleration) / elastic_acceleration),
        "force_crest": np.log(_crest(modal_acceleration) / _crest(roof)),
        **_softening(first_mode @ found.first_mode_acceleration_m_s2, share @ found.first_mode_drift),
        "amplification": np.log(peaks["acceleration_g"][-1] / peaks["acceleration_g"][0]),
        **_left_out(found.conditioned),
    }


def system_marks(system: System) -> Columns:
    return {
        "typical_alpha": np.log(system.traits.prior.alpha),
        "steel": system.traits.material == "steel",
        "braced": system.traits.framing == "braced",
        "wood": system.traits.material == "wood",
    }


def _left_out(conditioned: Conditioned) -> Columns:
    """The share of each measured floor's motion that the other sensors fail to predict."""
    columns: Columns = {}
    for name, power in (("left_out_acceleration", 0), ("left_out_sway", -4)):
        weights = conditioned.frequency_hz[1:] ** power
        shares = weights @ conditioned.left_out_power[1:] / (weights @ conditioned.measured_power[1:] + 1e-60)
        # The top sensor can only be extrapolated, so it speaks only where there is no other.
        columns[name] = np.log(np.mean(shares[:-1] if len(shares) > 1 else [*shares, 1][0]) + 1e-4)
    return columns


def _softening(force: Floats, sway: Floats) -> Columns:
    """The first mode's secant stiffness in the largest cycles and after them, over that before them."""
    size = np.abs(sway) / peak(sway)
    moment = np.arange(len(sway))
    early, largest, late = (
        np.log((abs(force[when] @ sway[when]) + 1e-30) / (sway[when] @ sway[when] + 1e-30))
        for when in (moment <= np.argmax(size > 0.4), size > 0.75, moment >= size.argmax())
    )
    return {
        "softening_at_peak": largest - early,
        "softening_after": late - early,
        "peak_over_after": largest - late,
    }


def _stories(
    building: Building, motions: FloorMotions, found: Reconstruction, drift: Floats, gaps: _Gaps
) -> Columns:
    heights = np.array(building.story_heights_m)
    middle = heights.cumsum() - heights / 2
    lower, upper = gaps.bounds[gaps.of_story], gaps.bounds[gaps.of_story + 1]
    foot, head = np.array(building.level_heights_m)[[lower, upper]]
    story = np.arange(building.stories)
    yield_drift = structure_of(building, motions.axis).yield_drift

    chord = peak(gaps.mean @ found.drift)
    mass = np.array(building.floor_area_m2, np.float32)[:, None]
    shear = _shear(building, found.acceleration_m_s2)
    design_shear = (mass[:, 0] * heights.cumsum())[::-1].cumsum()[::-1]
    size = np.log(drift)
    columns: Columns = {
        "height": middle / building.height_m,
        "first": story == 0,
        "second": story == 1,
        "top": story == building.stories - 1,
        "tallness": np.log(heights / np.median(heights)),
        "first_tallness": np.log(heights[0] / np.median(heights)),
        "measured": measured_flags(building.stories, motions.levels)["drift"],
        "beyond_sensors": (story < motions.levels[0]) | (story >= motions.levels[-1]),
        "gap_stories": np.log(upper - lower),
        "gap_height": (head - foot) / building.height_m,
        "place_in_gap": (middle - foot) / (head - foot),
        "near_lower": 1 / (1 + story - lower),
        "near_upper": 1 / (upper - story),
        "ductility": _ductility(drift, yield_drift),
        "gap_ductility": _ductility(gaps.around(chord, 0), yield_drift),
        "over_largest": size - size.max(),
        "over_gap_largest": size - np.maximum.reduceat(size, gaps.bounds[:-1])[gaps.of_story],
        "over_below": np.diff(size, prepend=size[0]),
        "over_above": np.diff(size, append=size[-1]),
        "unknown": np.log(found.unknown_drift + 1e-4),
        "slow": np.log(peak(found.slow_drift) / drift + 0.01),
        "first_mode_share": np.log(peak(found.first_mode_drift) / drift),
        "crest": np.log(_crest(found.drift)),
        "shear_crest": np.log(_crest(shear) / _crest(found.drift)),
        "shear_over_design": np.log(peak(shear) / design_shear) - np.log(peak(shear[0]) / design_shear[0]),
        "shear_over_drift": np.log(peak(shear) / drift) - np.log(peak(shear) / drift).mean(),
        "lopsided": np.abs(found.drift.max(axis=1) + found.drift.min(axis=1)) / drift,
        # Heights that are all alike are often a typical figure, given for a building with a taller lobby.
        "heights_alike": np.ptp(heights) == 0,
        "alike_first": (story == 0) & (np.ptp(heights) == 0),
        "alike_top": (story == building.stories - 1) & (np.ptp(heights) == 0),
        "sway_over_drift": np.log(peak(motions.displacement_m).max() / heights) - size,
    }
    return columns | _beside_gaps(found, size, gaps) | _loops(building, motions, found, gaps)


def _loops(building: Building, motions: FloorMotions, found: Reconstruction, gaps: _Gaps) -> Columns:
    """Of each story, and of its gap, whose drift was measured."""
    drift, shear = found.first_mode_drift, _shear(building, found.first_mode_acceleration_m_s2)
    corner_bins = motions.corner_hz * found.spectra.size * motions.dt_s
    of_gaps = loop_features(gaps.mean @ drift, gaps.mean @ shear, corner_bins)
    return loop_features(drift, shear, corner_bins) | {
        f"gap_{name}": gaps.around(values, 0) for name, values in of_gaps.items()
    }


def _shear(building: Building, acceleration_m_s2: Floats) -> Floats:
    """Of each story, with floor areas for masses."""
    above = np.triu(np.tile(np.array(building.floor_area_m2, np.float32), (building.stories, 1)))
    return np.asarray(above @ acceleration_m_s2[1:])


def _beside_gaps(found: Reconstruction, size: Floats, gaps: _Gaps) -> Columns:
    """Each story, of log drift `size`, beside the mean drift of its own gap and the next ones."""
    chord = peak(gaps.mean @ found.drift)
    slow = np.log(peak(gaps.mean @ found.slow_drift) / chord + 0.01)
    surprise = gaps.mean @ np.log(found.predicted_drift + 1e-6)
    columns: Columns = {}
    for name, step in (("gap", 0), ("gap_below", -1), ("gap_above", 1)):
        columns[f"over_{name}"] = size - np.log(gaps.around(chord, step))
        columns[f"{name}_slow"] = gaps.around(slow, step)
        columns[f"{name}_surprise"] = gaps.around(surprise, step)
    return columns


def _places(building: Building, gaps: _Gaps) -> Columns:
    level = np.arange(building.stories + 1)
    lower, upper = _bounding_levels(gaps)
    return {
        "height": np.array(building.level_heights_m) / building.height_m,
        "base": level == 0,
        "first": level == 1,
        "roof": level == building.stories,
        "place_in_gap": (level - lower) / (upper - lower),
        "near_lower": 1 / (1 + level - lower),
        "near_upper": 1 / (1 + upper - level),
    }


def _levels(histories: Floats, unknown: Floats, gaps: _Gaps) -> Columns:
    lower, upper = _bounding_levels(gaps)
    size, crest = np.log(peak(histories)), np.log(_crest(histories))
    roughness = np.log(peak(np.diff(histories))) - size
    return {
        "over_lower": size - size[lower],
        "over_upper": size - size[upper],
        "over_base": size - size[0],
        "over_mean": size - size.mean(),
        "over_below": np.diff(size, prepend=size[0]),
        "over_above": np.diff(size, append=size[-1]),
        "unknown": np.log(unknown + 1e-4),
        "unknown_root": np.sqrt(unknown),
        "crest": crest,
        "crest_over_lower": crest - crest[lower],
        "crest_over_upper": crest - crest[upper],
        "rougher_than_lower": roughness - roughness[lower],
        "rougher_than_upper": roughness - roughness[upper],
    }


def _bounding_levels(gaps: _Gaps) -> tuple[np.typing.NDArray[np.intp], np.typing.NDArray[np.intp]]:
    of_level = np.append(gaps.of_story, gaps.of_story[-1])
    return gaps.bounds[of_level], gaps.bounds[of_level + 1]


def _ductility(drift: Floats, yield_drift: float) -> Floats:
    """Level for a building far below yield, whose response is the same at any size."""
    return np.log(drift / yield_drift + 0.15)


def _crest(histories: Floats) -> Floats:
    """The peak over the size of the strong cycles. Unlike peak over RMS, quiet time does not move it."""
    squares = (histories / peak(histories).astype(np.float32)[..., None]) ** 2
    crest: Floats = np.sqrt((squares.sum(axis=-1) + 1e-9) / (np.vecdot(squares, squares) + 1e-9))
    return crest
