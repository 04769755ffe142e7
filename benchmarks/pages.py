"""What the pages cost with 1,000 buildings, beside the API's list of the same buildings."""

import tempfile
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import numpy as np
from fastapi.testclient import TestClient

from benchmarks.common import cpu_seconds
from service import pipeline
from service.config import Settings
from service.demo.city import LOTS, earthquake_at
from service.ledger import events, shakings
from service.state import Service
from service.store import now
from service.web import create_app

BUILDINGS = 1000
BASELINE = "/api/v1/buildings?limit=1000"
PAGES = {
    "API list (baseline)": BASELINE,
    "Portfolio": "/",
    "Search and filter": "/?q=hotel+1&group=north",
    "Event map": "/events/1",
    "Its shading, drawn before": "/events/1/drift.png",
    "Building": "/buildings/alder-hotel-0",
    "A chart, drawn before": "/assessments/1/charts/drift.svg",
}


def large_city(folder: Path) -> Service:
    """Copies of the demo's buildings, scattered. The copies of one share its preliminary assessment."""
    offsets_km = np.random.default_rng(0).normal(0, 12, (BUILDINGS, 2))
    (folder / "buildings").mkdir()
    for number, offset_km in enumerate(offsets_km):
        lot = LOTS[number % len(LOTS)]
        copy = replace(lot, name=f"{lot.name} {number}", offset_km=tuple(offset_km))
        (folder / "buildings" / f"{copy.id}.toml").write_bytes(copy.building_file())
    service = Service.open(Settings(buildings=folder / "buildings", data=folder / "data"))
    earthquake = earthquake_at(now())
    results = {
        lot.id: pipeline.assess(
            service.building(f"{lot.id}-{number}"), [], earthquake=earthquake, samples=500
        )
        for number, lot in enumerate(LOTS)
    }
    with service.store.writing() as session:
        event = events.stage_event(
            session, earthquake, "simulated", service.buildings, service.settings.selection
        )
        for shaking in events.shakings_of(session, event.id):
            result = results[shaking.building_id.rpartition("-")[0]]
            shakings.add_revision(session, shaking, shaking.version, result, {})
    return service


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, closing((service := large_city(Path(folder))).store):
        client = TestClient(create_app(service), base_url="http://127.0.0.1")
        sizes = {address: len(client.get(address).raise_for_status().content) for address in PAGES.values()}
        seconds = {address: cpu_seconds(lambda at=address: client.get(at)) for address in PAGES.values()}
    print(f"{'Page':28}{'CPU ms':>8}{'× baseline':>12}{'kB':>7}")
    for name, at in PAGES.items():
        ratio = seconds[at] / seconds[BASELINE]
        print(f"{name:28}{1000 * seconds[at]:8.0f}{ratio:12.2f}{sizes[at] / 1000:7.0f}")


if __name__ == "__main__":
    main()
