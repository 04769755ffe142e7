"""Where a record falls short: channels that are doubtful or lost, and too little time."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import compress
from typing import Self

import numpy as np

from ingest import Evidence, Measurement
from rapid.errors import InsufficientEvidence
from rapid.estimators.interface import AxisEstimate
from rapid.motions import FloorMotions
from rapid.processing import Processed, longest_period_s, process
from rapid.processing.floors import floor_of, sensors_in_use
from rapid.processing.integration import highest_corner_hz
from rapid.processing.timebase import covers_peak, covers_shaking
from rapid.uncertainty import added_dispersion
from stations import Axis, Building, Sensor
from stations.caveats import Caveat, Concern
from stations.units import G_M_S2

# Judgement: a sensor may have been lost to the very shaking that it would have recorded.
_LOST_SENSOR_BETA = 0.25
SHORT_RECORD_BETA = 0.4
_FEWEST_CYCLES = 3


@dataclass(frozen=True, eq=False)
class Triage:
    """The sensors by how far they can be trusted. A doubtful one is clipped, or missed some shaking."""

    building: Building
    sound: list[Measurement]
    doubtful: list[Measurement]
    lost: list[Sensor]

    @classmethod
    def of(cls, building: Building, measurements: Sequence[Measurement]) -> Self:
        whole = covers_shaking([each.channel for each in measurements]) if measurements else []
        marked = [
            each if covers else replace(each, lower_bound=True)
            for each, covers in zip(measurements, whole, strict=True)
        ]
        in_use = compress(marked, sensors_in_use(building, [each.sensor for each in marked]))
        working = {each.sensor.channel for each in marked}
        needed = compress(building.sensors, sensors_in_use(building, building.sensors))
        return cls(
            building,
            sound=[each for each in marked if not each.lower_bound],
            doubtful=[each for each in in_use if each.lower_bound],
            lost=[sensor for sensor in needed if sensor.channel not in working],
        )

    @property
    def doubtful_names(self) -> str:
        names = ", ".join(each.sensor.channel for each in self.doubtful)
        return f"channel{'s' * (len(self.doubtful) > 1)} {names}"

    @property
    def warnings(self) -> tuple[Caveat, ...]:
        if not self.doubtful:
            return ()
        return (
            Concern.ALLOWED_FOR(
                f"Clipped, or not recording throughout the shaking: {self.doubtful_names}. Demands are the "
                "larger of those estimated with and without, and the true ones may be larger still."
            ),
        )

    def doubtful_in(self, axis: Axis) -> list[Measurement]:
        return [each for each in self.doubtful if each.sensor.axis == axis]

    def process_all(self) -> Processed:
        """Clipping leaves a false velocity that integrates to false drift. A high corner keeps that small."""
        everything = [*self.sound, *self.doubtful]
        overlapping = compress(everything, covers_peak([each.channel for each in everything]))
        corner_hz = highest_corner_hz(longest_period_s(self.building))
        try:
            return process(self.building, [*overlapping], corner_hz=corner_hz)
        except InsufficientEvidence:
            if not self.sound:
                raise
            return process(self.building, self.sound)

    def allow(self, part: AxisEstimate, axis: Axis, motions: FloorMotions | None) -> AxisEstimate:
        """Widen around each lost sensor, and keep above what each doubtful one did record."""
        lost_levels = {floor_of(sensor) for sensor in self.lost if sensor.axis == axis}
        if motions and lost_levels:
            levels = sorted(lost_levels | set(motions.levels))
            betas = np.array([_LOST_SENSOR_BETA * (level in lost_levels) for level in levels])
            part = added_dispersion.widen(
                part, added_dispersion.by_kind(self.building.stories, levels, betas)
            )
        for measurement in self.doubtful_in(axis):
            values = measurement.channel.acceleration_m_s2
            peak_g = float(np.abs(values - np.median(values)).max()) / G_M_S2
            part = added_dispersion.at_least(part, floor_of(measurement.sensor), peak_g)
        return part


def too_short(building: Building, processed: Processed) -> tuple[Caveat, ...]:
    """A warning, if the record is too short to hold the building's largest response."""
    duration_s = processed.settings.get("duration_s")
    if duration_s is None or duration_s >= _FEWEST_CYCLES * longest_period_s(building):
        return ()
    return (
        Concern.INCOMPLETE_RECORD(
            f"The record lasts {duration_s:.1f} s, under {_FEWEST_CYCLES} cycles of the building's sway. "
            "The largest response may lie outside it."
        ),
    )


def blind_spots_of(evidence: Evidence) -> list[Caveat]:
    """A caller's own blind spot, in plain words, withholds green too."""
    return [
        each if isinstance(each, Caveat) else Concern.INCOMPLETE_RECORD(each) for each in evidence.blind_spots
    ]
