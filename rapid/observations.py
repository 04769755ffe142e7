"""What a record says beside the demands: intensity, periods, wave travel, torsion and a second opinion."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from rapid.errors import MethodError
from rapid.estimators import wavelet
from rapid.estimators.interface import Request
from rapid.identification import Identification, identify
from rapid.identification.travel_time import WavePassage, wave_passage
from rapid.intensity import Intensity, measure_intensity
from rapid.motions import FloorMotions
from rapid.uncertainty.torsion import EdgeDrift, edge_drifts
from stations import Axis, System
from stations.caveats import Caveat
from stations.structure import structure_of


@dataclass(frozen=True)
class Observations:
    """Each mapping lacks the directions whose sensors cannot give it."""

    intensity: Mapping[Axis, Intensity]
    identification: Mapping[Axis, Identification]
    torsion: Mapping[Axis, list[EdgeDrift]]
    second_opinion: Mapping[Axis, dict[str, Any]]
    travel_time: Mapping[Axis, WavePassage] = field(default_factory=dict)

    @property
    def warnings(self) -> tuple[Caveat, ...]:
        return (
            *(text for found in self.identification.values() for text in found.warnings + found.too_short),
            *(text for found in self.travel_time.values() for text in found.warnings),
        )

    def to_dict(self) -> dict[str, Any]:
        return {
            "intensity": {axis: found.to_dict() for axis, found in self.intensity.items()},
            "identification": {axis: found.to_dict() for axis, found in self.identification.items()},
            "travel_time": {axis: found.to_dict() for axis, found in self.travel_time.items()},
            "torsion": {axis: [drift.to_dict() for drift in drifts] for axis, drifts in self.torsion.items()},
            "second_opinion": dict(self.second_opinion),
        }


def observe(request: Request, motions: Mapping[Axis, FloorMotions]) -> Observations:
    building = request.building
    intensity, identification, torsion, second_opinion = {}, {}, {}, {}
    for axis, floors in motions.items():
        baseline_s = request.baseline_period_s.get(axis)
        if found := identify(building, floors, baseline_s):
            identification[axis] = found
        if floors.levels[0] == 0:
            period_s = (
                found.period_s
                if found and found.sound
                else baseline_s or structure_of(building, axis).period_s
            )
            intensity[axis] = measure_intensity(
                floors.acceleration_m_s2[0], floors.velocity_m_s[0], floors.dt_s, period_s
            )
        if drifts := edge_drifts(building, floors):
            torsion[axis] = drifts
        if request.method == "auto" and building.system[axis] is System.STEEL_MOMENT_FRAME:
            second_opinion[axis] = _wavelet_opinion(request, floors, found)
    waves = {axis: passage for axis in motions if (passage := wave_passage(building, motions[axis]))}
    return Observations(intensity, identification, torsion, second_opinion, waves)


def _wavelet_opinion(request: Request, floors: FloorMotions, found: Identification | None) -> dict[str, Any]:
    """Hwang and Lignos's estimate. It is shown for comparison and never enters the loss."""
    try:
        part = wavelet.estimate(request.building, floors, request.baseline_period_s.get(floors.axis), found)
    except MethodError as error:
        return {"method": "wavelet", "available": False, "reason": str(error)}
    return {
        "method": "wavelet",
        "available": True,
        "within_range": not part.details["outside_range"],
        **{kind: profile.to_list() for kind, profile in part.profiles.items()},
        "details": dict(part.details),
        "warnings": list(part.warnings),
    }
