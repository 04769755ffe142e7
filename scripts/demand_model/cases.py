"""Random buildings under random ground motions, and what their sensors would record. All simulated."""

from dataclasses import dataclass, replace

import numpy as np

from ingest import Channel, Measurement
from rapid.estimators.model.prior import draw_beams
from rapid.estimators.peaks import peak
from rapid.intensity import spectral_acceleration_g
from rapid.processing import process
from rapid.processing.integration import integrate
from rapid.simulation import stochastic_ground_motion
from scripts.demand_model.dynamics import DT_S, Hysteresis, Nonlinear
from stations import Building, Sensor, System
from stations.structure import structure_of
from stations.units import G_M_S2

# Each system's share of the cases, and its most stories. The order decides which buildings a seed draws.
_FIRST = ("steel_moment_frame", "steel_braced_frame", "concrete_moment_frame", "concrete_shear_wall")
SYSTEMS = {
    system: (system.traits.prior.trained_share, system.traits.prior.most_trained_stories)
    for system in (*map(System, _FIRST), *System)
    if system.traits.prior.trained_share
}
LARGEST_DRIFT = 0.07
_FREE_CYCLES = 3


@dataclass(frozen=True)
class Case:
    building: Building
    recorded_m_s2: np.ndarray
    truth: dict

    def motions(self, levels):
        measurements = [
            Measurement(
                Sensor(channel=str(level), level=level, direction="x"),
                Channel(str(level), self.recorded_m_s2[level].astype(float), DT_S, simulated=True),
            )
            for level in levels
        ]
        return process(self.building, measurements).motions["x"]


def log_uniform(rng, low, high):
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def random_building(rng):
    system = list(SYSTEMS)[rng.choice(len(SYSTEMS), p=[share for share, _ in SYSTEMS.values()])]
    most = SYSTEMS[system][1]
    # Most instrumented buildings are low, and each gives few stories to learn from.
    ranges = [(1.4, min(most, 8)), (4, min(most, 21)), (min(most, 20), most)]
    stories = round(log_uniform(rng, *ranges[rng.choice(3, p=[0.42, 0.48, 0.1])]))
    heights = np.full(stories, rng.uniform(2.8, 4.3))
    if rng.random() < 0.8:
        heights[0] *= rng.uniform(1, 1.7 if stories < 20 else 2.5)
    if rng.random() < 0.1:
        heights[rng.integers(stories)] *= rng.uniform(1.1, 1.6)
    areas = np.full(stories, 900.0)
    if rng.random() < 0.1:
        areas[rng.integers(stories) :] *= rng.uniform(0.4, 0.9)
    return Building(
        id="simulated",
        occupancy="office",
        system=system,
        story_heights_m=heights.tolist(),
        floor_area_m2=areas.tolist(),
    )


def random_ground_motion(rng):
    """A point-source motion, coloured by a random site, sometimes with a near-fault pulse or cut short."""
    ground = stochastic_ground_motion(rng.uniform(5.6, 7.6), log_uniform(rng, 5, 100), rng, DT_S)
    frequency = np.maximum(np.fft.rfftfreq(len(ground), DT_S), 1e-3)
    knots = np.linspace(np.log(0.1), np.log(50), 10)
    colour = np.exp(np.interp(np.log(frequency), knots, rng.normal(0, 0.35, len(knots))))
    colour *= 1 + rng.uniform(0, 2) * np.exp(-(np.log(frequency / log_uniform(rng, 0.4, 5)) ** 2) / 0.3)
    colour *= np.exp(-np.pi * rng.uniform(-0.02, 0.05) * np.minimum(frequency, 25))
    colour /= 1 + (log_uniform(rng, 0.05, 0.25) / frequency) ** 4
    ground = np.fft.irfft(np.fft.rfft(ground) * colour, len(ground))
    time = np.arange(len(ground)) * DT_S
    if rng.random() < 0.25:
        period_s = log_uniform(rng, 0.8, 5)
        phase = 2 * np.pi * (time - time[np.abs(ground).argmax()]) / period_s
        pulse = np.exp(-((phase / rng.uniform(2.5, 5)) ** 2)) * np.cos(phase + rng.uniform(0, 2 * np.pi))
        pulse = np.gradient(np.gradient(pulse))
        ground += pulse / peak(pulse) * peak(ground) * rng.uniform(0.2, 0.7) / max(period_s, 1) ** 0.7
    start = int(rng.uniform(0, 7.5) / DT_S)
    return ground[start : start + int(rng.uniform(30, 70) / DT_S)].copy()


def random_damping(period_s, rng):
    """The damping ratio, as a function of a mode's frequency over the first's. Soil adds to a stiff one's."""
    ratio, second = log_uniform(rng, 0.01, 0.06), rng.uniform(3, 9)
    ratio += (rng.random() < 0.4) * rng.uniform(0, 0.14) / (1 + period_s)
    if rng.random() < 0.6:
        return lambda modes: ratio * (second / modes + modes) / (1 + second)
    slope = rng.uniform(0, 0.5)
    return lambda modes: ratio * modes**slope


def random_hysteresis(system, rng):
    steel = system.traits.material == "steel"
    return Hysteresis(
        hardening=log_uniform(rng, 0.01, 0.1),
        sharpness=log_uniform(rng, 2, 40),
        peak_oriented=bool(
            rng.random() < (0.25 if system.traits.framing == "moment" and steel else 0.4 if steel else 0.7)
        ),
        unloading_power=rng.uniform(0, 0.4),
        pinch=rng.uniform(0.2, 0.6) if rng.random() < 0.5 else 0.0,
    )


def random_yield_rotations(model, yield_drift, rng):
    """Strength follows the design forces, or the stiffness, or lies between; some stories are weak."""
    stories = len(model.design_drift)
    design = np.abs(model.strain[:, :stories] @ model.design_drift) / model.design_drift.mean() * yield_drift
    follows_design = np.clip(rng.uniform(-0.3, 1.3), 0, 1)
    shear = design[:stories] ** follows_design * design[:stories].mean() ** (1 - follows_design)
    factor = np.exp(rng.uniform(0.02, 0.15) * rng.normal(size=stories))
    factor *= 1 + rng.uniform(0, 0.6) * follows_design * np.linspace(0, 1, stories) ** 2
    if rng.random() < 0.35:
        factor[0 if rng.random() < 0.65 else rng.integers(stories)] *= rng.uniform(0.35, 0.9)
    # A wall hinges at its base and perhaps above it; columns that tie a frame's stories may stay elastic.
    bending = np.full(stories, 2 * design[stories] * log_uniform(rng, 0.7, 2))
    bending *= 1 - rng.uniform(0, 0.7) * np.linspace(0, 1, stories)
    bending[0] = design[stories] * log_uniform(rng, 0.7, 1.5)
    stays_elastic = rng.random()
    if stays_elastic < 0.45:
        bending[int(stays_elastic > 0.12) :] *= 100
    return np.r_[shear * factor, bending * factor]


def true_heights_m(building, rng):
    """A file that gives one height for every story often hides a taller lobby or plant room."""
    heights = np.array(building.story_heights_m)
    if building.stories > 2 and np.ptp(heights) == 0 and rng.random() < 0.65:
        heights[0] *= rng.uniform(1.1, 1.6)
        heights[-1] *= rng.uniform(1.1, 1.5) if rng.random() < 0.6 else 1
    return heights


def random_case(building, rng, flawed_share=0.35):
    heights = true_heights_m(building, rng)
    while True:
        period_s, acceleration, drift = _random_response(building, heights, rng)
        if peak(drift).max() < LARGEST_DRIFT:
            break
    # The mean over the last two cycles of free vibration.
    residual = np.abs(drift[:, -round(2 * period_s / DT_S) :].mean(axis=1))
    acceleration, drift = (
        each[:, : -round(_FREE_CYCLES * period_s / DT_S)] for each in (acceleration, drift)
    )
    misplaced = 0
    if rng.random() < 0.5:
        twist, sway = _twist(acceleration[0], heights, period_s, rng)
        lever = rng.uniform(0, 0.5) * min(peak(heights @ drift), 0.004 * heights.sum()) / peak(sway[-1])
        acceleration, drift = (
            acceleration + lever * twist,
            drift + lever * np.diff(sway, axis=0) / heights[:, None],
        )
        if rng.random() < flawed_share:
            # Sensors that do not stand above one another see different shares of the twist.
            misplaced = lever * twist * rng.normal(0, 0.5, (len(twist), 1))
    if rng.random() < 0.5:
        acceleration += _local_vibration(acceleration, rng)
    truth = {
        "drift": peak(drift) * heights / building.story_heights_m,
        "acceleration_g": peak(acceleration) / G_M_S2,
        "velocity_m_s": peak(integrate(acceleration, DT_S, 0.03)[1]),
        "residual_drift": residual * heights / building.story_heights_m,
    }
    return Case(building, _record(acceleration + misplaced, flawed_share, rng).astype(np.float32), truth)


def _random_response(building, heights, rng):
    structure = structure_of(building, "x")
    beams = draw_beams(structure.system, heights, np.array(building.floor_area_m2), 1, rng)
    if rng.random() < 0.2:
        beams = replace(beams, compliance=0 * beams.compliance)
    period_s = structure.period_s * np.exp(rng.normal(0, 0.35))
    model = Nonlinear(beams, period_s, random_damping(period_s, rng), p_delta=rng.random() < 0.8)
    yield_drift = structure.yield_drift * np.exp(rng.normal(-0.1, 0.35))
    if structure.system.traits.framing != "moment":
        # A slender wall or core bends further before it yields.
        yield_drift *= max(building.stories / 12, 1) ** rng.uniform(0.2, 0.8)
    ground = random_ground_motion(rng)
    sway_m = 1.3 * spectral_acceleration_g(ground, DT_S, period_s)[0] * G_M_S2 * (period_s / 2 / np.pi) ** 2
    weak = rng.random() < 0.3
    ductility = log_uniform(rng, 0.01, 0.3) if weak else log_uniform(rng, 0.3, 4)
    ground = ground * min(ductility * yield_drift * building.height_m / sway_m, 1.5 * G_M_S2 / peak(ground))
    hysteresis = random_hysteresis(structure.system, rng)
    yields = random_yield_rotations(model, yield_drift, rng)
    if weak and rng.random() < 0.6:
        # Partitions slip and concrete cracks long before anything yields, all over the building.
        hysteresis = hysteresis._replace(hardening=rng.uniform(0.55, 0.9), sharpness=2.0)
        yields = np.minimum(yields, yield_drift) * ductility * log_uniform(rng, 0.1, 0.7)
    at_rest = np.zeros(round(_FREE_CYCLES * period_s / DT_S))
    return period_s, *model.respond(np.r_[ground, at_rest], yields, hysteresis)


def _twist(ground, heights, period_s, rng):
    """Acceleration and sway of a shear beam of another period, driven mostly by the other direction."""
    other = np.resize(np.r_[random_ground_motion(rng), 0 * ground], len(ground))
    size = 2 * len(ground)
    drive = np.fft.rfft(other / other.std() + rng.normal(0, 0.7) * ground / ground.std(), size)
    omega, odd = 2 * np.pi * np.fft.rfftfreq(size, DT_S), np.array([[1], [3], [5]])
    natural = odd * 2 * np.pi / (period_s * rng.uniform(0.5, 1.15))
    modal = drive / odd / (natural**2 - omega**2 + 2j * rng.uniform(0.02, 0.08) * natural * omega)
    shapes = np.sin(np.pi / 2 * odd * np.r_[0, heights.cumsum()] / heights.sum()).T
    # Twist is resonant: it has no part that follows the ground at high frequencies.
    modal /= 1 + (omega / (2 * natural)) ** 4
    return (shapes @ np.fft.irfft(each, size)[:, : len(ground)] for each in (-(omega**2) * modal, modal))


def _local_vibration(acceleration, rng):
    """Real floors are not rigid: each rings a little, at a frequency of its own."""
    size = 2 * acceleration.shape[1]
    ratio = np.fft.rfftfreq(size, DT_S) / rng.uniform(3, 20, (len(acceleration), 1))
    gain = rng.normal(0, rng.uniform(0.05, 0.4), (len(acceleration), 1)) * ratio**4 / (1 + ratio**2)
    ringing = np.fft.irfft(np.fft.rfft(acceleration, size) * gain / (1 - ratio**2 + 0.12j * ratio), size)
    ringing[0] = 0
    return ringing[:, : size // 2]


def _record(acceleration, flawed_share, rng):
    """White noise, an offset and, in some cases, the slow wander and uneven gains of real sensors."""
    noise = min(log_uniform(rng, 3e-4, 4e-3), 0.003 * peak(acceleration[0]))
    recorded = (
        acceleration + rng.normal(0, noise, acceleration.shape) + rng.normal(0, 0.02, (len(acceleration), 1))
    )
    if rng.random() < flawed_share:
        recorded += rng.normal(0, noise * log_uniform(rng, 0.002, 0.03), acceleration.shape).cumsum(axis=1)
        recorded *= 1 + rng.normal(0, log_uniform(rng, 0.002, 0.01), (len(acceleration), 1))
    return recorded


def even_layout(stories, floors):
    return sorted({round(stories * step / (floors - 1)) for step in range(floors)})


def random_layout(stories, rng):
    """Mostly base, roof and a few floors between; sometimes pairs, every floor, or no base or roof."""
    kind = rng.random()
    if kind < 0.5:
        return even_layout(stories, int(rng.choice([2, 3, 4], p=[0.4, 0.33, 0.27])))
    if kind < 0.58:
        return list(range(stories + 1))
    inner = rng.integers(1, max(stories, 2), size=rng.integers(0, 6) if kind > 0.72 else rng.integers(0, 3))
    if rng.random() < 0.3:
        inner = np.r_[inner, inner + 1, 1]
    levels = sorted({0, stories, *np.minimum(inner, stories).tolist()})
    if kind < 0.66:
        return levels[1:]
    return levels[:-1] if kind < 0.72 and len(levels) > 2 else levels
