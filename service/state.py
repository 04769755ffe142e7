"""What a running service holds in memory. The API, the pages and the daemon's tasks share it."""

import logging
import os
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, Protocol, Self

from sqlalchemy import select

from service.alerts.outbox import save_audience
from service.config import Coverage, Rule, Settings
from service.ledger.buildings import names_tables, sync_buildings
from service.store import NotFound, Store
from service.store.standing import refresh_standing
from service.store.tables import BuildingRow
from stations import Building, QuaketagError, load_registry
from stations.plausibility import odd_dimensions
from stations.registry import files_in

if TYPE_CHECKING:
    from ingest.streaming.vitals import Vitals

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
    vitals: dict[str, "Vitals"] = field(default_factory=dict)
    _files: dict[str, tuple[int, int]] = field(default_factory=dict, init=False, repr=False)
    _loaded: dict[Path, Building] = field(default_factory=dict, init=False, repr=False)
    _odd: dict[str, list[str]] = field(default_factory=dict, init=False, repr=False)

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
            # Those of a store from before there were conditions.
            lacking = select(BuildingRow.id).where(
                BuildingRow.condition.is_(None), BuildingRow.latest_assessment_id.is_not(None)
            )
            for building_id in session.scalars(lacking).all():
                refresh_standing(session, building_id)
        return service

    @property
    def inbox(self) -> Path:
        return self.settings.data / "inbox"

    def building(self, building_id: str) -> Building:
        if (building := self.buildings.get(building_id)) is None:
            raise NotFound(f'There is no building "{building_id}".')
        return building

    def load_buildings(self) -> None:
        self._load(self._stamps(), {})

    def reload_if_changed(self) -> None:
        """Only the files that changed are read, and those that name a table if any table did."""
        if (files := self._stamps()) == self._files:
            return
        changed = {name for name, _ in files.items() ^ self._files.items()}
        tables = any(name.lower().endswith(".csv") for name in changed)
        self._load(
            files,
            {
                path: building
                for path, building in self._loaded.items()
                if str(path) not in changed and not (tables and names_tables(building))
            },
        )
        log.info("building files reloaded", extra={"buildings": len(self.buildings)})

    def _stamps(self) -> dict[str, tuple[int, int]]:
        found = {}
        for name in files_in(self.folder, ".toml", ".csv"):
            with suppress(OSError):
                found[name] = (status := os.stat(name)).st_size, status.st_mtime_ns  # noqa: PTH116
        return found

    def _load(self, files: dict[str, tuple[int, int]], unchanged: dict[Path, Building]) -> None:
        registry = load_registry(self.folder, unchanged)
        settled = {name for name, each in registry.buildings.items() if self.buildings.get(name) is each}
        with self.store.writing() as session:
            buildings, mistakes = sync_buildings(session, registry, self.settings.building_cache, settled)
        self.buildings, self._files = buildings, files
        self._loaded = {registry.paths[name]: each for name, each in registry.buildings.items()}
        self._odd = {
            name: self._odd[name]
            if name in settled
            else [f"{name}: {each.with_remedy}" for each in odd_dimensions(one)]
            for name, one in buildings.items()
        }
        self.report("buildings", [*mistakes, *chain(*self._odd.values()), *self._dangling_names()])
        for building_id in buildings.keys() - settled:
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
