"""From the physical estimate to lognormal demands: the correction, its limits, and the model's own error."""

from itertools import pairwise

import numpy as np

from pbee.demand.distribution import Kind, Profile
from rapid.estimators.fitted import fitted
from rapid.estimators.model.correction import LASTING_SHARE, as_table, networks
from rapid.estimators.model.features import Described
from rapid.estimators.peaks import MEASURED_BETA, PEAK_KINDS, mean_drifts, measured_flags, peak
from rapid.motions import Floats, FloorMotions
from stations import Building
from stations.structure import structure_of

# With base and roof alone. benchmarks/model_error.py sets it on real buildings. Those would allow 0.05 for
# drift too, but none of them is tall.
MODEL_BETA: dict[Kind, float] = {"drift": 0.1, "acceleration_g": 0.05, "velocity_m_s": 0.05}
# Judgement. Simulated walls are known more closely than this, but they have rigid floors, true story
# heights and sensors of nearly true gain, which a real building has not.
_LEAST_MEASURED_DRIFT_BETA = 0.02
# In yield drifts: a story is elastic below the first, and has yielded from the second.
_ELASTIC_UP_TO, _YIELDED_FROM = 0.6, 1.0
# Judgement: the members fit well below the first misfit, and poorly from the second.
_GOOD_FIT, _POOR_FIT = 0.04, 0.2
# Fitted on simulated weak stories: the slow share of a drift from which the story has ratcheted one way, the
# log drift then lost for each unit of that share, and its dispersion.
_RATCHETING_FROM, _LOST_OVER_SLOW, _RATCHETED_BETA = (0.1, 0.25), 0.7, 0.22
_UNFORCED_FROM = (0.08, 0.2)
# Where floor area steps by this factor, the structure changes too, and may yield there unseen.
_SETBACK = 1.5
# Judgement: above this many stories, more modes and more changes of section lie between the sensors.
_TALL_FROM = 12
# Above this a spline is no longer one polynomial, and so many sensors leave the correction little to do.
_MOST_FOR_A_CURVE = 4


def corrected(
    building: Building, motions: FloorMotions, described: Described, misfit: float, epistemic_beta: float
) -> dict[Kind, Profile]:
    measured = measured_flags(building.stories, motions.levels)
    yield_drift = structure_of(building, motions.axis).yield_drift
    unfit = float(np.interp(misfit, [_GOOD_FIT, _POOR_FIT], [0, 1]))
    set_back = np.abs(np.diff(np.log(building.floor_area_m2))).max(initial=0) > np.log(_SETBACK)
    intricacy = (2 if set_back else 1) * np.sqrt(max(building.stories / _TALL_FROM, 1))
    profiles = {}
    for kind in PEAK_KINDS:
        network, peaks = networks()[kind], described.peaks[kind]
        shift, beta = network.predict(as_table(described.features[kind], network.names))
        measured_shift: Floats | float = 0.0
        measured_beta: Floats | float = MEASURED_BETA[kind]
        if kind == "drift":
            features = described.features[kind]
            measured_shift, measured_beta = _of_measured_drift(described, peaks / yield_drift, shift, beta)
            # An elastic building that fits poorly is unlike the simulated ones, which then get half the say.
            elastic = np.interp(peaks.max() / yield_drift, [_ELASTIC_UP_TO, _YIELDED_FROM], [1, 0])
            plain = _curve(building, motions)
            if plain is None:
                # What the sensors leave open can only add to a peak.
                plain = peaks * np.sqrt(1 + np.minimum(np.exp(features["unknown"]), 1))
            shift += unfit * elastic / 2 * (np.log(plain / peaks) - shift)
            shift += _shortfall(building, motions, peaks * np.exp(shift))
        # Every building departs from every model. More sensors leave less of that unseen, but never none.
        unseen = described.features[kind]["gap_height"] ** 0.25 * intricacy
        inferred_beta = np.sqrt(beta**2 + (MODEL_BETA[kind] * unseen) ** 2 + epistemic_beta**2)
        profiles[kind] = Profile(
            peaks * np.exp(np.where(measured[kind], measured_shift, shift)),
            np.where(measured[kind], measured_beta, np.maximum(inferred_beta, measured_beta)),
            measured[kind],
        )
    return profiles


def lasting_share(described: Described) -> Profile:
    network = networks()[LASTING_SHARE]
    log_share, beta = network.predict(as_table(described.features["drift"], network.names))
    return Profile(np.exp(np.minimum(log_share, 0)), beta, np.zeros(len(beta), bool))


def _of_measured_drift(
    described: Described, ductility: Floats, shift: Floats, beta: Floats
) -> tuple[Floats, Floats]:
    """The filter takes away permanent drift, which only a story that yielded has. It leaves a slow swing."""
    yielded = np.interp(ductility, [_ELASTIC_UP_TO, _YIELDED_FROM], [0, 1])
    # The networks saw drifting sensors too, which screening allows for by itself.
    sound = np.maximum(beta * np.interp(ductility, *fitted().sound_sensor_share), _LEAST_MEASURED_DRIFT_BETA)
    slow = np.exp(described.features["drift"]["slow"])
    # A weak story yields well before the building's typical drift.
    ratcheted = np.interp(slow, _RATCHETING_FROM, [0, 1]) * np.interp(
        2 * ductility, [_ELASTIC_UP_TO, _YIELDED_FROM], [0, 1]
    )
    # Slow drift that a slow force explains is elastic.
    ratcheted *= np.interp(described.unforced_slow / slow, _UNFORCED_FROM, [0, 1])
    lost = ratcheted * _LOST_OVER_SLOW * np.clip(slow, 0, 0.5)
    return np.maximum(yielded * shift, lost), np.maximum(sound, ratcheted * _RATCHETED_BETA)


def _curve(building: Building, motions: FloorMotions) -> Floats | None:
    """The drifts of the spline through three or four floors."""
    levels = motions.levels
    if not (2 < len(levels) <= _MOST_FOR_A_CURVE and {0, building.stories} <= set(levels)):
        return None
    powers = np.vander(np.array(building.level_heights_m) / building.height_m, len(levels))
    weights = np.diff(powers @ np.linalg.inv(powers[list(levels)]), axis=0)
    return np.asarray(peak(weights @ motions.displacement_m) / building.story_heights_m)


def _shortfall(building: Building, motions: FloorMotions, drift: Floats) -> Floats:
    """The log factor by which the stories between two sensors must rise to reach the sway that those saw."""
    heights_m, rise = np.array(building.story_heights_m), np.zeros(building.stories)
    for (lower, upper), seen in zip(pairwise(motions.levels), mean_drifts(building, motions), strict=True):
        mean = np.average(drift[lower:upper], weights=heights_m[lower:upper])
        rise[lower:upper] = max(np.log(seen / mean), 0)
    return rise
