"""Prometheus metrics. All but the request times are read from the store when they are asked for."""

from collections import Counter
from collections.abc import Iterator, Mapping

from prometheus_client import CollectorRegistry, Histogram, generate_latest
from prometheus_client.core import GaugeMetricFamily, Metric
from prometheus_client.registry import Collector
from sqlalchemy import func, select

from service.health import ServiceHealth, health_of
from service.schema.assessment import SEVERITY
from service.state import Service
from service.store.standing import standing_of
from service.store.tables import AssessmentRow, BuildingRow


class Metrics(Collector):
    def __init__(self, service: Service) -> None:
        self._service = service
        self._registry = CollectorRegistry()
        self._registry.register(self)
        self.requests = Histogram(
            "quaketag_request_seconds",
            "Time to answer a request.",
            ("route", "status"),
            registry=self._registry,
        )

    def text(self) -> bytes:
        return generate_latest(self._registry)

    def collect(self) -> Iterator[Metric]:
        health = health_of(self._service)
        yield _gauge("database_up", "1 while the database answers.", health.status != "down")
        yield _gauge("problems", "Problems that /health lists.", len(health.problems))
        yield _by("workers", "Worker processes.", "state", health.workers)
        if health.status != "down":
            yield from self._from_store(health)

    def _from_store(self, health: ServiceHealth) -> Iterator[Metric]:
        with self._service.store.reading() as session:
            standings = map(standing_of, session.scalars(select(BuildingRow).filter_by(active=True)))
            tags = Counter("none" if each.decided_by == "nothing" else each.color for each in standings)
            assessments = session.execute(select(func.count(AssessmentRow.id))).scalar_one()
        yield _by(
            "buildings", "Buildings by standing tag.", "tag", {tag: tags[tag] for tag in (*SEVERITY, "none")}
        )
        yield _gauge("assessments", "Revisions stored.", assessments)
        yield _by("jobs", "Unfinished jobs.", "state", health.jobs)
        yield _gauge("undelivered_alerts", "Alerts not yet delivered.", health.undelivered_alerts or 0)
        yield _by(
            "source_up", "0 while a source fails.", "source", {s.source: not s.error for s in health.sources}
        )
        yield _gauge("buildings_with_silent_sensors", "Among those that stream.", len(health.sensors))


def _gauge(name: str, meaning: str, value: float) -> Metric:
    return GaugeMetricFamily(f"quaketag_{name}", meaning, value=value)


def _by(name: str, meaning: str, label: str, values: Mapping[str, float]) -> Metric:
    family = GaugeMetricFamily(f"quaketag_{name}", meaning, labels=[label])
    for key, value in values.items():
        family.add_metric([key], value)
    return family
