"""The thresholds of the quality checks, each with its unit and reason. All are judgement.

A beta is a log standard deviation that a fault adds to the demands which rest on the channel.
"""

import math

from stations.units import G_M_S2

# Gaps
SHORTEST_S = 2.0  # s: Less motion than this holds no cycle of most buildings.
FEWEST_SAMPLES = 50  # samples: Fewer cannot be filtered.
FLAT_S = 0.1  # s: Lively motion never holds one value this long.
FROZEN_S = 0.5  # s: Nor does faint motion, if it otherwise changes at every sample.
LONGEST_RAIL_S = 3.0  # s: A longer stay at the extreme value is a stuck recorder, not clipping.
FILL_JUMP = 5.0  # lively steps: A recorder's fill begins or ends with a jump.
GAP_LEAST_BETA = 0.05  # beta: Even a tiny gap is rebuilt with some error.
MOST_BETA = 0.6  # beta: A channel in more doubt than this says nothing more by being wider.
GAP_ERROR = 0.3  # share of drift: A rebuilt gap that errs by more does more harm than a lost channel.
TRIAL_CORNER_HZ = 0.1  # Hz: A usual high-pass corner, for the displacement error of a trial.
HIDDEN_BETA = 0.5  # beta a root share of energy: The largest response may lie in the gap.
HIDDEN_SHARE = 0.2  # share of energy: Gaps that hide this much may hide the largest response.

# Rebuilding lost samples
HELPERS = 4  # channels: The nearest few predict all that the rest would.
HELPER_LAGS_S = (-0.06, -0.02, 0.0, 0.02, 0.06)  # s: They span a wave's passage between near floors.
MOST_SOLVED = 2_500  # samples: The work grows as their cube.
REBUILD_ROUNDS = 3  # rounds: The spectrum and the fill have settled by then.
LOW_CORNER_HZ = 0.15  # Hz: Buildings move little below it, so energy there comes from lost samples.
FADE_CYCLES = 3.0  # periods: A fade this slow keeps the sway out of the longer periods.
SPECTRUM_RANGE = 1e-7  # share of power: It keeps the equations solvable.

# Spikes
WIDE_MEDIAN_SAMPLES = 21  # samples: A median this wide removes up to ten samples.
SPIKE_SHARE = 0.15  # share of peak: A smaller outlier changes no demand.
SPIKE_M_S2 = 0.002 * G_M_S2  # m/s²: Nor does one below this.
ISOLATION = 6.0  # times the roughness: Filtered motion is never this much rougher than its surroundings.
ISOLATION_BELOW_PEAK = 30.0  # times the roughness: Yielding jolts a floor too, below its peak.
SPIKE_EDGE = 0.15  # share of the spike: Where a spike is taken to begin and end.
SQUARE_EDGE = 0.85  # share of the spike: No filtered pulse rises this far in one sample.
SURROUNDINGS_S = 0.3  # s: A real impact rings for about this long.
SAME_MOMENT_S = 0.03  # s: An impact reaches the near sensors within it.
SPIKE_IN_SHAKING = 0.1  # share of peak: Weaker motion causes no impact.
MOST_SPIKES = 100  # spikes: With more, the channel is broken.
JOLT = 2.5  # times the rest: An impact this large would pass for a wrong gain.
JOLT_S = 0.1  # s: An impact is over by then.
QUIET_SPIKE_BETA = 0.05  # beta: Little is lost with a spike removed at rest.
SHAKING_SPIKE_BETA = 0.15  # beta: One removed in shaking may have been real.

# Dead and impossible channels
IMPOSSIBLE_G = 10.0  # g: Building sensors reach full scale at 2 to 4 g.
NOISE_CONTRAST = 2.5  # strongest over quietest: Noise alone varies about this much.
CLEAR_CONTRAST = 6.0  # strongest over quietest: A channel above it surely felt an event.
SPECTRAL_OVERLAP = 0.8  # cosine: Noise is never this like a neighbour's motion.
SILENT_SHARE = 0.03  # share of the others: No floor is this still while its neighbours move.
SUDDEN_DROP = 8.0  # times: Damping cannot do this in three seconds.
REGROWTH = 1.5  # times: A building rings on after the ground stops, but does not grow again.
STILL_SHAKING = 0.25  # share of peak: Above it a witness is still shaking.
CODA_SHARE = 0.03  # share of peak: Above it a fine digitiser must show some change.
FINE_STEPS = 100  # digitiser steps: A coarser channel may rest on one value.
WAKING_S = 1.0  # s: A channel that starts at rest takes longer to reach strong motion.

# Spanning the shaking
STRONG = 0.3  # share of peak: Motion above it may still hold the largest response.
GROUND_MOVING = 0.1  # share of peak: Below it a building only rings down.
RINGING_NEAR_PEAK = 0.8  # share of peak: Ringing this strong may not have peaked yet.
STRONG_AT_START = 0.6  # share of peak: Film recorders start on the first strong waves, below this.
FROM_REST = 0.05  # share of peak: A first sample this small starts from rest.
PADDING_JUMP = 0.1  # share of peak: Motion that dies away ends in no such step.
MUCH_LONGER_S = 10.0  # s: Recorders of one array stop closer together.
EVENT_CONTRAST = 3.0  # strongest over quietest: An earthquake rises and dies away by more.
FAINT_EVENT_CONTRAST = 8.0  # strongest over quietest: Wind, lifts and traffic come and go too.
FAINT_M_S2 = 0.002 * G_M_S2  # m/s²: Everyday motion stays below it.
END_S = 0.5  # s: The ends of a record too short for an envelope.
END_AT_REST = 0.2  # share of peak: Below it such an end is at rest.
STEADY = 0.95  # ratio: The last two quarters of settled motion are this alike in size.
SHORTEST_STEADY_S = 4.5  # s: A shorter record cannot be seen to be steady.
CUT_OFF_BETA = 0.3  # beta: The missing shaking may have been stronger.

# Clipping
RAIL_STEPS = 20  # digitiser steps: Rounding alone flattens a smaller peak.
EQUAL_PEAK_STEPS = 500  # digitiser steps: Smaller peaks are equal by chance.
RAIL_ROUGHNESS = 0.02  # share of the rail: Noise and the recorder's filter roughen a rail this much.
RAIL_CORNER = 20.0  # slope × width / depth: A rounded peak gives about 4, whatever its width.
UNWATCHED_BETA = 0.5  # beta a log overshoot: With no sound neighbour, rebuilt peaks are a guess.
CLIPPED_BETA = 0.15  # beta: A rebuilt peak errs by about this, and as much again a log overshoot.
HEAVY_CLIPPING_S = 1.0  # s: More than this at the rail cannot be rebuilt without a neighbour.
HEAVY_OVERSHOOT = 2.0  # times the rail: Nor can a peak this far beyond it.

# A zero that moves
BLOCK_S = 0.1  # s: Averages this long keep all that is slow.
SMOOTHING_S = (3.0, 6.0)  # s: Longer than the sway of all but the tallest buildings.
SHORTEST_BASELINE_S = 15.0  # s: A shorter record cannot tell wander from sway.
WANDER_M_S2 = 0.02  # m/s²: The high-pass filter removes less without harm.
WANDER_SHARE = 0.005  # share of peak: Sound sensors shift this much in strong shaking.
LEAKAGE_S = 0.9  # s: It scales the real velocity that leaks through the smoothing.
SWELL_IN_SHAKING = 0.6  # share of the shaking: A swell that comes and goes with it is motion.
RAMP_REST = 0.15  # share of the rise: Motion is never this near a straight line.
REST_S = 3.0  # s: A quiet moment this long gives the zero.
REST_DEVIATIONS = 8.0  # standard deviations: Motion does not move a mean this far.
SECONDS_A_DEGREE = 20  # s: A polynomial that bends more often would take out real motion.
HIGHEST_DEGREE = 8  # degree: A higher one swings at the record's ends.
WANDER_BETA = 0.15  # beta: Some real motion goes with the wander.

# Comparing two channels
HIGHEST_HZ = 8.0  # Hz: Floors share little motion above it.
LOWEST_HZ = 0.1  # Hz: Noise rules below it.
LAG_STEPS_A_SAMPLE = 8  # steps: They resolve a lag to a few milliseconds.
FEWEST_LINES = 8  # spectral lines: Fewer match by chance.
WATER_LEVEL = 0.02  # share of the strongest: Weaker frequencies are mostly noise.
TRUSTED_MATCH = 0.8  # correlation: Channels less alike say nothing of each other.
NEAREST = 4  # channels: Farther ones add no better evidence.
RIGID_SHARE = 0.5  # share of the first frequency: Below it a roof moves at most 1.4 times the ground.
NATURAL_GAIN_RIGID = (0.7, 1.6)  # ratio: What a building causes in the rigid band.
NATURAL_GAIN_WIDE = (0.4, 2.5)  # ratio: What it causes in a band that may hold a resonance.
BROAD_RIGID_HZ = 0.35  # Hz: A rigid band this broad gives the better lag.
LEAST_LAG_S = 0.015  # s: A smaller lag cannot be measured.
LATEST_WAVE = 1.6  # travel times: Sharp motion has crossed by then, even through a yielding story.
YIELDING_LAG = 3.5  # travel times: Yielding delays slow motion by no more.
LAG_EXPLAINS = 0.5  # share of misfit: A wrong clock, once removed, leaves less.
SAME_WAVEFORM = 0.88  # correlation: A yielding story changes sharp motion more, and a wrong clock does not.
SAME_LOG_GAIN = math.log(1.5)  # log ratio: Gains this close are not told apart.
SAME_CLOCK_S = 0.01  # s: Nor are clocks this close.
POLARITY_BETA = 0.1  # beta: The wrong channel may have been turned over.
CLOCK_BETA = 0.2  # beta: A lag holds some of the wave's own travel time.
GAIN_BETA = 0.4  # beta: Either of two channels may be the wrong one.
CERTAIN_GAIN = 5.0  # ratio: Without a majority, only an error as large as a wrong unit is certain.
YIELDING_GAIN = 3.5  # ratio: Floors above a yielding story can seem this much too strong.
MOST_AMPLIFIED = 30.0  # ratio: No roof moves this much more than its base.
MOST_ISOLATED = 15.0  # ratio: Nor this much less, even on isolators.
PARALLEL_SWAY = 3.5  # ratio: Twist makes one edge of a floor sway up to about three times the other.
SAMPLES_A_SWAY = 50  # samples a period: More add time, and nothing to a displacement.
PARALLEL_BETA = 0.3  # beta: Either sensor may be the wrong one.

# Measures that the checks share
ENVELOPE_STEP_S = 0.5  # s: Short beside any earthquake.
STEPS_A_WINDOW = 4  # steps: Two seconds hold a cycle of most buildings.
TONE_BANDWIDTH_HZ = 0.5  # Hz: Narrower motion cannot show a lag apart from a sign.
HEAVILY_REBUILT_BETA = 0.35  # beta: Finer checks would take such rebuilding for a fault.
FILM_RESOLUTION_M_S2 = 0.003 * G_M_S2  # m/s²: Scanned films move in steps this coarse.
SUSTAINED_S = 0.2  # s: Longer than a spike, and shorter than a strong pulse.

# Units, versions and shakings
SAME_UNIT = 1.2  # ratio: Gains given at different frequencies differ by less.
POSSIBLE_G = 3.0  # g: No floor keeps up more, so a unit that gives it is the wrong one.
AGREEMENT_HZ = (0.6, 8.0)  # Hz: Agencies' filters and instrument corrections leave this band alone.
AGREEMENT = 0.9  # correlation: Two processings of one record exceed it, and two earthquakes never reach it.
SAME_SIZE = 1.15  # ratio: Two processings of one record differ by less.
CLOCK_STEP_S = 1.0  # s: A running clock is corrected by less. A longer overlap means that it was reset.
HARMLESS_VERSION = 0.5  # share of peak: A version this much weaker does less damage.
MOST_VERSIONS = 12  # versions: Each is assessed, and more are a folder of earthquakes.
STRONGER_UNUSED = 3.0  # times the strongest used: No floor that was left out moves this much more.
