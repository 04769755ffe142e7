"""What a running service holds in memory. The API, the pages and the daemon's tasks share it."""

import logging
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Protocol, Self

from service.alerts.outbox import save_audience
from service.config import Coverage, Rule, Settings
from service.ledger.buildings import sync_buildings
from service.store import NotFound, Store
from stations import Building, QuaketagError, load_registry
from stations.plausibility import odd_dimensions

log = logging.getLogger(__name__)


class Workers(Protocol):
    def tend(self) -> None: ...
    def status(self) -> dict[str, int]: ...
    def close(self) -> None: ...


@dataclass
class Service:
    """`troubles` holds what is wrong just now, by the part that found it."""

    settings: Settings
    store: Store
    folder: Path
    buildings: Mapping[str, Building] = field(default_factory=dict)
    troubles: dict[str, list[str]] = field(default_factory=dict)
    workers: Workers | None = None

    @classmethod
    def open(cls, settings: Settings) -> Self:
        """Prepare the data folder and the store, and load the buildings. Nothing runs yet."""
        if settings.buildings is None:
            raise QuaketagError(
                "Name the folder of building files: pass --buildings DIR, or set `buildings`."
            )
        if not settings.buildings.is_dir():
            raise QuaketagError(f"{settings.buildings}: there is no such folder of building files.")
        settings.make_data_folder()
        service = cls(settings, Store.open(settings.store_url), settings.buildings)
        service.load_buildings()
        with service.store.writing() as session:
            save_audience(session, settings.base_url, settings.subscriptions)
        return service

    @property
    def inbox(self) -> Path:
        return self.settings.data / "inbox"

    def building(self, building_id: str) -> Building:
        if (building := self.buildings.get(building_id)) is None:
            raise NotFound(f'There is no building "{building_id}".')
        return building

    def load_buildings(self) -> None:
        registry = load_registry(self.folder)
        with self.store.writing() as session:
            buildings, mistakes = sync_buildings(session, registry, self.settings.building_cache)
        self.buildings = buildings
        odd = [f"{id_}: {each.with_remedy}" for id_, one in buildings.items() for each in odd_dimensions(one)]
        self.report("buildings", [*mistakes, *odd, *self._dangling_names()])
        for building_id in buildings:
            with suppress(OSError):  # The inbox's watcher tries again, and reports it.
                (self.inbox / building_id).mkdir(parents=True, exist_ok=True)

    def report(self, part: str, troubles: list[str]) -> None:
        """Replace what `part` reported last. Each trouble is logged once, when it appears."""
        before = self.troubles.get(part, [])
        for trouble in troubles:
            if trouble not in before:
                log.error("%s", trouble, extra={"part": part})
        if before and not troubles:
            log.info("working again", extra={"part": part})
        self.troubles[part] = troubles

    def _dangling_names(self) -> list[str]:
        """A misspelt name would otherwise mean an alert that never comes."""
        settings = self.settings
        groups = {group for building in self.buildings.values() for group in building.groups}
        naming: dict[str, Rule | Coverage] = {
            **{f"subscriptions.{name}": entry for name, entry in settings.subscriptions.items()},
            **{f"seedlink.{name}": entry for name, entry in settings.seedlink.items()},
            **settings.archives,
        }
        dangling = [
            f'{key}: there is no building or group "{name}".'
            for key, entry in naming.items()
            for name in sorted((set(entry.buildings) - self.buildings.keys()) | (set(entry.groups) - groups))
        ]
        unplaced = [b.id for b in self.buildings.values() if b.latitude is None] if settings.usgs else []
        return dangling + [
            f'Building "{id_}" has no latitude and longitude, so no event selects it.' for id_ in unplaced
        ]
