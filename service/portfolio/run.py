"""Assessing a folder of buildings in one earthquake, with no service."""

import multiprocessing
from collections import deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

import ingest
from ingest import Earthquake
from ingest.shakemap import Products
from rapid.ground_motion.field import ShakingField
from rapid.ground_motion.site import Site, SiteShaking, as_station
from service import pipeline, wording
from service.portfolio.totals import totals_of
from service.schema.assessment import Assessment, Color
from service.schema.portfolio import Contribution, Totals
from service.schema.priority import inspection_order, tally
from service.schema.summary import Summary
from stations import Building, QuaketagError
from stations.numerics import keep_freed_memory

# Fewer buildings than this are done before another process would have started.
_WORTH_A_PROCESS = 200
_AT_ONCE = 25
_KEPT = {"building_id", "status", "preliminary", "simulated", "tag", "ground_motion", "warnings"}


@dataclass(frozen=True)
class Entry:
    """One building's result. `document` is its part of the JSON."""

    summary: Summary
    contribution: Contribution | None
    document: dict[str, Any]
    assumptions: tuple[str, ...]


@dataclass(frozen=True)
class PortfolioResult:
    """`entries` are by building id, in the order in which to inspect them."""

    earthquake: Earthquake
    drill: bool
    buildings: Mapping[str, Building]
    entries: Mapping[str, Entry]
    totals: Totals | None
    warnings: Sequence[str] = field(default_factory=list)

    @property
    def simulated(self) -> bool:
        return any(entry.summary.simulated for entry in self.entries.values())

    @property
    def tags(self) -> dict[Color, int]:
        return tally(entry.summary.color for entry in self.entries.values())

    @property
    def assumptions(self) -> list[str]:
        """Of the totals and the shaking. `quaketag check` lists those of each building."""
        of_shaking = (text for entry in self.entries.values() for text in entry.assumptions)
        return list(dict.fromkeys([*of_shaking, *(self.totals.assumptions if self.totals else ())]))

    def to_dict(self) -> dict[str, Any]:
        time = self.earthquake.time
        return {
            "earthquake": vars(self.earthquake) | {"time": time and time.isoformat()},
            "drill": self.drill,
            "simulated": self.simulated,
            "tags": self.tags,
            "buildings": [entry.document for entry in self.entries.values()],
            "totals": self.totals and self.totals.model_dump(mode="json"),
            "assumptions": self.assumptions,
            "warnings": list(self.warnings),
            "disclaimer": wording.DISCLAIMER,
        }


@dataclass(frozen=True)
class _Run:
    earthquake: Earthquake
    samples: int
    seed: int
    made_up: bool

    def assess(
        self, building: Building, records: Path | None = None, site: SiteShaking | None = None
    ) -> Assessment:
        """A building that cannot be assessed is unknown, and stops no other."""
        try:
            channels = ingest.read_records([records], rate_hz=building.sample_rate_hz) if records else ()
            return pipeline.assess(
                building,
                channels,
                samples=self.samples,
                seed=self.seed,
                earthquake=self.earthquake,
                site=site,
                brief=True,
            )
        except QuaketagError as error:
            return pipeline.unknown_assessment(building, [str(error)])


def assess_portfolio(
    buildings: Mapping[str, Building],
    products: Products,
    records: Mapping[str, Path] | None = None,
    *,
    samples: int = 1000,
    seed: int = 0,
    processes: int = 1,
    advance: Callable[[int], object] = lambda _: None,
) -> PortfolioResult:
    """`records` gives the file or folder of each building that has one. `advance` counts those done."""
    if products.earthquake is None:
        raise QuaketagError("No file describes the earthquake. Give --earthquake, --shakemap or --rupture.")
    shakemap, records = products.shakemap, records or {}
    run = _Run(products.earthquake, samples, seed, made_up=bool(shakemap and shakemap.scenario))
    places = [site.place for each in buildings.values() if (site := Site.of(each))]
    shakemap = shakemap and shakemap.around(places)
    mapped = ShakingField(run.earthquake, shakemap).at_buildings(buildings[name] for name in records)
    measured = {name: run.assess(buildings[name], path, mapped.get(name)) for name, path in records.items()}
    sensors = {
        name: own
        for name, each in measured.items()
        if (own := as_station(buildings[name], each.ground_motion))
    }
    stations = [*products.stations, *sensors.values()]
    shaking = ShakingField(run.earthquake, shakemap, stations)
    run = replace(run, made_up=run.made_up or any(measured[name].simulated for name in sensors))
    entries: dict[str, Entry] = {}
    for done in _in_parts(
        partial(_assess_part, run, shaking),
        [(each, measured.get(name)) for name, each in buildings.items()],
        processes,
    ):
        entries |= done
        advance(len(done))
    order = sorted(
        entries,
        key=lambda name: inspection_order(
            buildings[name], entries[name].summary.color, entries[name].summary
        ),
    )
    weak = f"Left out as far weaker than the records around them: {wording.listed(shaking.too_weak)}."
    return PortfolioResult(
        run.earthquake,
        bool(shakemap and shakemap.scenario),
        buildings,
        {name: entries[name] for name in order},
        totals_of([(buildings[name], entry.contribution) for name, entry in entries.items()], seed),
        [weak] if shaking.too_weak else [],
    )


_Part = Sequence[tuple[Building, Assessment | None]]


def _in_parts(
    work: Callable[[_Part], dict[str, Entry]], whole: _Part, processes: int
) -> Iterator[dict[str, Entry]]:
    parts = [whole[start : start + _AT_ONCE] for start in range(0, len(whole), _AT_ONCE)]
    processes = min(processes, len(whole) // _WORTH_A_PROCESS)
    if processes < 2:
        yield from map(work, parts)
        return
    pool = ProcessPoolExecutor(processes - 1, multiprocessing.get_context("spawn"), keep_freed_memory)
    try:
        # This process works too, from the far end, which saves the memory and the start of one more.
        waiting = deque((pool.submit(work, part), part) for part in parts)
        while waiting:
            if not waiting[0][0].done() and waiting[-1][0].cancel():
                yield work(waiting.pop()[1])
            else:
                yield waiting.popleft()[0].result()
    finally:
        pool.shutdown(cancel_futures=True)


def _assess_part(run: _Run, shaking: ShakingField, part: _Part) -> dict[str, Entry]:
    sites, entries = shaking.at_buildings(building for building, _ in part), {}
    for building, own in part:
        site = sites.get(building.id)
        if own is None:
            own = run.assess(building, site=site)
        elif own.status == "insufficient_data":
            own = pipeline.or_by_the_earthquake(own, run.assess(building, site=site))
        entries[building.id] = _entry(building, own, site, run.made_up)
    return entries


def _entry(building: Building, assessment: Assessment, site: SiteShaking | None, made_up: bool) -> Entry:
    measured = assessment.ground_motion and assessment.ground_motion.source == "base"
    ground_motion = assessment.ground_motion if measured else site and site.to_dict()
    changes = {"simulated": assessment.simulated or made_up, "ground_motion": ground_motion}
    assessment = assessment.model_copy(update=changes)
    summary = Summary.of(assessment)
    figures = (
        "repair_cost_usd",
        "repair_cost_ratio",
        "reoccupancy_days",
        "functional_recovery_days",
        "recovery_days",
    )
    document = (
        {"name": building.title, "ground_motion": None}
        | assessment.model_dump(mode="json", include=_KEPT)
        | dict.fromkeys(figures)
        | summary.model_dump(include={*figures, "dollar_year"})
    )
    return Entry(
        summary,
        assessment.contribution,
        document,
        site.assumptions if site and assessment.preliminary else (),
    )
