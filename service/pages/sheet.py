"""One assessment of one building, arranged for reading. The page and the report both show it."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from service import wording
from service.schema.assessment import Assessment, ChannelFinding, Demand, DemandsByAxis
from service.schema.summary import Summary
from stations import AXES, Axis, Building, Sensor
from stations.names import Names

_MOST_PLACES = 3
_MOST_DRIVERS = 7
_LEAST_DAMAGE_SHOWN = 0.05


@dataclass(frozen=True)
class PlaceToInspect:
    """A story to inspect. The roof is the story above the last."""

    story: int
    name: str
    what: str
    probability: float | None = None


@dataclass(frozen=True)
class Peak:
    """The largest demand of a kind, and where it is."""

    demand: Demand
    axis: Axis
    index: int


@dataclass(frozen=True)
class Damage:
    """A family of components in the story where it is likeliest to be damaged."""

    name: str
    place: str
    probability: float


@dataclass(frozen=True)
class Sheet:
    building: Building
    assessment: Assessment

    @cached_property
    def names(self) -> Names:
        return self.building.names

    @cached_property
    def summary(self) -> Summary:
        return Summary.of(self.assessment)

    @property
    def inspection(self) -> dict[str, Any]:
        return dict(self.assessment.recovery.get("inspection", {}))

    @cached_property
    def places(self) -> list[PlaceToInspect]:
        """Where damage that bears on the tag is likeliest or, failing that, where drift was largest."""
        likeliest = [
            PlaceToInspect(
                each["story"], each["place"], wording.listed(each["components"]), each["probability"]
            )
            for each in self.inspection.get("stories", [])
        ]
        return (likeliest or self._most_drifted())[:_MOST_PLACES]

    def _most_drifted(self) -> list[PlaceToInspect]:
        largest: dict[int, float] = {}
        for profile in self.assessment.demands.drift.values():
            for story, demand in enumerate(profile, 1):
                largest[story] = max(largest.get(story, 0.0), demand.median)
        return [
            PlaceToInspect(story, self.names.story(story), f"drift of about {wording.percent(drift)}")
            for story, drift in sorted(largest.items(), key=lambda item: -item[1])
        ]

    @property
    def warnings(self) -> list[str]:
        return [warning for warning in self.assessment.warnings if warning != wording.SIMULATED]

    @property
    def faults(self) -> list[ChannelFinding]:
        return [finding for finding in self.assessment.findings if finding.action != "noted"]

    @property
    def faulty_channels(self) -> list[str]:
        return list(dict.fromkeys(finding.channel for finding in self.faults if finding.channel))

    def state_of(self, sensor: Sensor) -> str:
        """`used`, `faulty` (used with a fault) or `unused`."""
        actions = {fault.action for fault in self.faults if fault.channel in (sensor.channel, "")}
        unread = self.assessment.tag.color == "unknown" and not self.assessment.findings
        if "left_out" in actions or self.assessment.preliminary or unread:
            return "unused"
        return "faulty" if actions else "used"

    @property
    def peak_drift(self) -> Peak | None:
        return _peak(self.assessment.demands.drift, 1)

    @property
    def peak_acceleration(self) -> Peak | None:
        return _peak(self.assessment.demands.acceleration_g, 0)

    @property
    def peak_residual(self) -> Peak | None:
        return _peak(self.assessment.demands.residual_drift, 1)

    @property
    def measured_drifts(self) -> tuple[int, int]:
        """How many story drifts were measured, and of how many."""
        drifts = [demand for profile in self.assessment.demands.drift.values() for demand in profile]
        return sum(demand.source == "measured" for demand in drifts), len(drifts)

    @property
    def cost_drivers(self) -> list[tuple[str, float]]:
        """Parts of the mean cost, largest first, that add up to it."""
        loss = self.assessment.loss
        if not loss or not self.assessment.repair_cost_usd or not self.assessment.repair_cost_usd.mean:
            return []
        # Components are costed where the building is repaired, so they count by the chance of that.
        parts = {name: usd * loss["probabilities"]["repair"] for name, usd in loss["by_name_usd"].items()}
        parts["demolition and replacement"] = loss["by_outcome_usd"]["demolition"]
        parts["collapse and replacement"] = loss["by_outcome_usd"]["collapse"]
        ranked = sorted((part for part in parts.items() if part[1] > 0), key=lambda part: -part[1])
        rest = sum(usd for _, usd in ranked[_MOST_DRIVERS:])
        return ranked[:_MOST_DRIVERS] + ([("everything else", rest)] if rest else [])

    @property
    def likely_damage(self) -> list[Damage]:
        found = [
            Damage(each["name"], self.names.story(at["story"]), 1 - at["worst"][0])
            for each in self.assessment.damage
            for at in each["stories"]
        ]
        likeliest = {each.name: each for each in sorted(found, key=lambda each: each.probability)}
        shown = (each for each in likeliest.values() if each.probability >= _LEAST_DAMAGE_SHOWN)
        return sorted(shown, key=lambda each: -each.probability)

    @cached_property
    def charts(self) -> dict[str, str]:
        """The text alternative of each chart that this assessment can give, by the chart's name."""
        cost, stories = self.assessment.repair_cost_usd, self.building.stories
        levels = sorted({sensor.level for sensor in self.building.sensors if sensor.axis})
        sensed = wording.listed(map(self.names.floor, levels)) or "none"
        texts = {
            "elevation": f"Elevation of {wording.count(stories, 'story', 'stories')}. Sensors: {sensed}."
        }
        if peak := self.peak_drift:
            texts["drift"] = self._profile_text("Drift", self.names.story(peak.index), peak, wording.percent)
        if peak := self.peak_acceleration:
            place = self.names.floor(peak.index)
            texts["acceleration"] = self._profile_text("Acceleration", place, peak, wording.in_g)
        if cost and cost.mean and self.assessment.loss.get("histogram"):
            texts["cost"] = (
                f"Distribution of repair cost: median {wording.money(cost.p50)}, "
                f"80% range {wording.money(cost.p10)} to {wording.money(cost.p90)}."
            )
        if curve := self.assessment.recovery.get("curve"):
            usable = curve["whole_building"]["mean"]
            texts["recovery"] = (
                f"Floor area in service over time: on average {wording.share(usable[0])} at first, and "
                f"{wording.share(usable[-1])} after {wording.days(curve['days'][-1])}."
            )
        return texts

    def _profile_text(self, quantity: str, place: str, peak: Peak, show: Callable[[float], str]) -> str:
        return (
            f"{quantity} up the height, in both directions. The largest is {show(peak.demand.median)}: "
            f"{place}, "
            f"{self.names.along(peak.axis)} ({peak.demand.source}). The table of floors gives every value."
        )


def _peak(profiles: DemandsByAxis, first: int) -> Peak | None:
    peaks = (
        Peak(demand, axis, index)
        for axis in AXES
        for index, demand in enumerate(profiles.get(axis, []), first)
    )
    return max(peaks, key=lambda peak: peak.demand.median, default=None)
