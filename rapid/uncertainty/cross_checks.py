"""Whether a record is at odds with any real building or its earthquake, or an estimate with the record."""

from collections.abc import Iterator, Mapping
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from rapid.estimators.interface import AxisEstimate, Request
from rapid.estimators.peaks import mean_drifts, peak
from rapid.estimators.selection import follows_floors
from rapid.ground_motion.source import site_motion, source_of
from rapid.motions import Floats, FloorMotions
from stations import AXES, Axis, Building
from stations.caveats import Caveat, Concern
from stations.structure import structure_of
from stations.units import G_M_S2

Spectrum = NDArray[np.complex128]

# All judgement. Floors are compared with those of a heavily damped building this many times stiffer or
# softer in period than is typical, whichever differ least, and must differ by this share of that.
_PERIOD_FACTORS, _DAMPING, _LEAST_DIFFERENCE = (1 / 3, 1, 2), 0.15, 0.2
_BAND_HZ = (0.2, 10.0)
# Drift matters from here on, and an estimate this many times too low or too high is refuted.
_NOTABLE_DRIFT = 0.001
_TOO_LOW, _TOO_HIGH = 1.5, 3.0
# A record is too weak at this factor and this many standard deviations below a prediction that could harm.
_WEAKER, _WEAKER_DEVIATIONS, _HARMLESS_PGA_G = 4.0, 2.0, 0.05
# One direction alone may be weaker by this much more.
_ONE_DIRECTION = 1.75


def record_doubts(request: Request, motions: Mapping[Axis, FloorMotions]) -> list[Caveat]:
    """What is wrong with the record itself, whichever method reads it."""
    as_one = [doubt for floors in motions.values() for doubt in moves_as_one(request.building, floors)]
    return [*as_one, *_weaker_than_predicted(request, motions)]


def moves_as_one(building: Building, motions: FloorMotions) -> Iterator[Caveat]:
    """A copy, or a sensor beside another, differs from it by little more than a gain and a small lag."""
    rows = motions.acceleration_m_s2
    hz = np.fft.rfftfreq(rows.shape[1], motions.dt_s).astype(float)
    band = (hz >= _BAND_HZ[0]) & (hz <= _BAND_HZ[1])
    spectra, hz = np.fft.rfft(rows * np.hanning(rows.shape[1]) ** 0.25)[:, band], hz[band]
    ratio = np.outer(_PERIOD_FACTORS, structure_of(building, motions.axis).period_s * hz)
    swaying = spectra[0] * ratio**2 / (1 - ratio**2 + 2j * _DAMPING * ratio)
    expected = min(_unlike(spectra[0], spectra[0] + each, hz) for each in swaying)
    # Floors above the base differ least near the roof, where a frame's first mode is flat.
    shape = np.sin(np.pi / 2 * np.array(building.level_heights_m)[list(motions.levels)] / building.height_m)
    bending = (np.array(building.level_heights_m)[list(motions.levels)] / building.height_m) ** 2
    last = len(rows) - 1
    for low, high in dict.fromkeys([(0, last), *pairwise(range(len(rows)))] if last else []):
        share = min(shape[high] - shape[low], bending[high] - bending[low])
        if _unlike(spectra[low], spectra[high], hz) < _LEAST_DIFFERENCE * share * expected:
            yield Concern.MOVES_AS_ONE(
                f"Levels {motions.levels[low]} and {motions.levels[high]} move as one in {motions.axis}, "
                "which no such building does. If their channels are copies, or their sensors stand on one "
                "floor, drift was not measured."
            )
            return


def _unlike(first: Spectrum, second: Spectrum, hz: Floats) -> float:
    """The size of what no gain and no small lag of the first spectrum explains of the second."""
    left = second
    for basis in (first, 1j * hz * first):  # These are orthogonal.
        left = left - basis * np.vdot(basis, second).real / max(np.vdot(basis, basis).real, 1e-300)
    return float(np.linalg.norm(left))


def _weaker_than_predicted(request: Request, motions: Mapping[Axis, FloorMotions]) -> Iterator[Caveat]:
    """By peak acceleration and velocity together, as a basement or a soft site lowers only one of them."""
    building, earthquake = request.building, request.earthquake
    if not (motions and earthquake and earthquake.magnitude):
        return
    if building.latitude is None or building.longitude is None:
        yield Concern.UNUSED_INPUT(
            "The record was not compared with the earthquake: the building file has no latitude and "
            "longitude."
        )
        return
    predicted, _ = site_motion(
        source_of(earthquake, building.latitude, building.longitude), building.vs30_m_s
    )
    if request.site and request.site.source == "shakemap":
        predicted = request.site.prediction
    pga_g = np.array([peak(floors.acceleration_m_s2[0]) / G_M_S2 for floors in motions.values()])
    pgv_m_s = np.array([peak(floors.velocity_m_s[0]) for floors in motions.values()])
    weaker = np.sqrt(predicted.pga_g / pga_g * predicted.pgv_m_s / pgv_m_s)
    if building.isolation:  # Bearings take away most of the acceleration.
        weaker = predicted.pgv_m_s / pgv_m_s
    limit = max(_WEAKER, np.exp(_WEAKER_DEVIATIONS * predicted.beta[-2:].mean()))
    in_all = np.exp(np.log(weaker).mean()) > limit
    if predicted.pga_g >= _HARMLESS_PGA_G and (in_all or weaker.max() > _ONE_DIRECTION * limit):
        shown = f"{pga_g.max():.2g} g" if in_all else f"{pga_g.min():.2g} g in {[*motions][pga_g.argmin()]}"
        yield Concern.WEAKER_THAN_PREDICTED(
            f"The record shows {shown}, where about {predicted.pga_g:.2g} g is expected from this magnitude "
            f"{earthquake.magnitude:.1f} earthquake. Its unit may be wrong, or it may be of another shaking."
        )


def same_in_both_directions(motions: Mapping[Axis, FloorMotions]) -> Iterator[Caveat]:
    if len(motions) == len(AXES):
        x, y = motions["x"], motions["y"]
        for level in sorted(set(x.levels) & set(y.levels))[-1:]:
            if np.array_equal(x.acceleration_at(level), y.acceleration_at(level)):
                yield Concern.PARTIAL_INPUT(
                    f"Level {level} has the very same motion in x and y, so one direction was not measured."
                )


def refuted(building: Building, motions: FloorMotions, part: AxisEstimate) -> tuple[Caveat, ...]:
    """Set the mean drift between each two sensors beside the estimate. One that is too low is told first."""
    if len(motions.levels) == 1 or follows_floors(part.method):
        return ()
    heights_m = np.diff(np.array(building.level_heights_m)[list(motions.levels)])
    measured = mean_drifts(building, motions)
    sway_m = part.profiles["drift"].median * building.story_heights_m
    estimated = np.array([sway_m[lower:upper].sum() for lower, upper in pairwise(motions.levels)]) / heights_m
    for concern, verdict, larger, limit in (
        (Concern.METHOD_REFUTED, "low", measured, _TOO_LOW * estimated),
        (Concern.OVERSTATED, "high", estimated, _TOO_HIGH * measured),
    ):
        excess = larger / np.maximum(limit, _NOTABLE_DRIFT)
        if excess[gap := int(excess.argmax())] > 1:
            return (
                concern(
                    f"The method {part.method} is too {verdict} in {motions.axis}: it gives a drift of "
                    f"{estimated[gap]:.2%} from level {motions.levels[gap]} to {motions.levels[gap + 1]}, "
                    f"where the sensors show {measured[gap]:.2%}."
                ),
            )
    return ()
