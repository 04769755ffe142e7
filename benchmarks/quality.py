"""How often the quality checks raise a false alarm, and how often they find a fault that was put in."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from benchmarks.common import real_records
from benchmarks.known import simulated_records
from ingest import Channel, screen
from stations import Building

Record = tuple[Building, Sequence[Channel]]
Fault = Callable[[np.ndarray, float], np.ndarray]


def _peak_at(values: np.ndarray) -> int:
    return int(np.abs(values - values.mean()).argmax())


def _spike(values: np.ndarray, _: float) -> np.ndarray:
    return values + np.ptp(values) * (np.arange(len(values)) == _peak_at(values) + 37)


def _gap(values: np.ndarray, dt_s: float) -> np.ndarray:
    return np.where(np.abs(np.arange(len(values)) - _peak_at(values)) * dt_s < 0.25, 0.0, values)


FAULTS: dict[str, tuple[str, Fault]] = {
    "only noise": ("dead", lambda values, _: np.random.default_rng(0).normal(0, 2e-3, len(values))),
    "clipped at half the peak": (
        "clipped",
        lambda values, _: np.clip(values, *np.ptp(values) / np.array([-4, 4])),
    ),
    "spike of twice the peak": ("spike", _spike),
    "0.5 s of zeros at the peak": ("gap", _gap),
    "zero drifts by 0.05 g": ("drift", lambda values, _: values + np.linspace(0, 0.49, len(values))),
    "cut off at the peak": ("cut_off", lambda values, _: values[: _peak_at(values)]),
    "clock 0.2 s late": ("clock", lambda values, dt_s: np.roll(values, round(0.2 / dt_s))),
    "clock 1 s late": ("clock", lambda values, dt_s: np.roll(values, round(1 / dt_s))),
    "reversed": ("polarity", lambda values, _: -values),
    "gain times 2": ("gain", lambda values, _: 2 * values),
    "g read as m/s2": ("gain", lambda values, _: values / 9.81),
}


def _is_found(record: Record, name: str, fault: str, spoil: Fault) -> bool:
    """Between only two floors, a fault of clock, sign or gain may be laid at either."""
    building, channels = record
    axis = next(sensor.axis for sensor in building.sensors if sensor.channel == name)
    along = tuple(sensor for sensor in building.sensors if sensor.axis == axis)
    spoilt = [
        replace(each, acceleration_m_s2=spoil(each.acceleration_m_s2, each.dt_s))
        if each.channel == name
        else each
        for each in channels
    ]
    # The other axis plays a part only where there are just two floors.
    findings = screen(
        building if len(along) == 2 else building.model_copy(update={"sensors": along}), spoilt
    ).findings
    return any(each.fault == fault and (each.channel == name or len(along) == 2) for each in findings)


def main() -> None:
    real = real_records("records/atwood", "records/bishop")
    simulated = {f"{floors or 'all'} floors": list(simulated_records(floors)) for floors in (2, 4, None)}
    trials = {
        name: [(record, each.channel) for each in record[0].sensors if each.axis == "x" or name != "atwood"]
        for name, record in real.items()
    } | {
        layout: [(record, f"x{record[0].stories}") for record in records]
        for layout, records in simulated.items()
    }
    sound = [*([record] for record in real.values()), *simulated.values()]
    print(f"{'':28}" + "".join(f"{name:>12}" for name in trials))
    alarms = (f"{sum(screen(*record).degraded for record in records)}/{len(records)}" for records in sound)
    print(f"{'sound records degraded':28}" + "".join(f"{cell:>12}" for cell in alarms))
    for label, (fault, spoil) in FAULTS.items():
        found = (
            f"{sum(_is_found(*each, fault, spoil) for each in cases)}/{len(cases)}"
            for cases in trials.values()
        )
        print(f"{label:28}" + "".join(f"{cell:>12}" for cell in found), flush=True)


if __name__ == "__main__":
    main()
