"""The inbox: a folder a building, into which recorders and people copy files."""

import fcntl
import logging
import os
import signal
import stat
import sys
import time
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from sqlalchemy import select

from ingest import RecordError
from ingest.archives import printable, read_file
from service.jobs.intake.file_summary import is_attachment
from service.ledger.buildings import note_stray_records
from service.state import Service
from service.store import StoreUnavailable
from service.store.database import save_state
from service.store.submissions import submit
from service.store.tables import StateRow

log = logging.getLogger(__name__)

# A stored file stays this long, since a copy that had only stalled would lose its end if it were removed.
KEEP_S = 3600.0
# The longest that finished files wait for others, or for a writer who holds one open without writing.
PATIENCE_S = 30.0
_IN_TRANSIT = (".part", ".partial", ".tmp", ".crdownload", ".filepart", "~")
_MOST_BYTES_AT_ONCE = 1_000_000_000
_OUTAGE_WAIT_S = 2.0
_STATE = "inbox:"
_MOST_OF_THE_TIME = 0.1

Signature = list[int]


@dataclass
class _Folder:
    """By path within the folder: files still settling, and files stored, each with the time of that."""

    settling: dict[str, tuple[Signature, float]] = field(default_factory=dict)
    taken: dict[str, tuple[Signature, float | None]] = field(default_factory=dict)


class Inbox:
    def __init__(self, service: Service) -> None:
        self._service = service
        self._folders: dict[str, _Folder] = defaultdict(_Folder)
        self._rest_until = 0.0
        self._strays: dict[str, set[str]] = {}
        with service.store.reading() as session:
            for row in session.scalars(select(StateRow).where(StateRow.key.startswith(_STATE))):
                self._folders[row.key.removeprefix(_STATE)].taken = dict(row.value)

    def scan(self) -> None:
        """Store the files that have stopped changing. One building's trouble delays no other."""
        if time.monotonic() < self._rest_until:
            return
        root, buildings = self._service.inbox, self._service.buildings
        root.mkdir(exist_ok=True)
        names = {name for name in os.listdir(root) if not name.startswith(".")}  # noqa: PTH208
        strays = {
            name: dict(_signatures(f"{root}/{name}")) if (root / name).is_dir() else {name: None}
            for name in sorted(names - buildings.keys())
        }
        troubles = [
            f"inbox/{printable(name)} is not the folder of a building, so it is not assessed."
            for name, files in strays.items()
            if files
        ]
        looking_s, rest_s = 0.0, 0.0
        for building_id in buildings:
            try:
                if building_id not in names:
                    (root / building_id).mkdir()
                started = time.thread_time()
                present = dict(_signatures(f"{root}/{building_id}"))
                looking_s += time.thread_time() - started
                self._follow(building_id, present)
            except OSError as error:
                troubles.append(f"inbox/{building_id}: {error.strerror}.")
            except StoreUnavailable as error:  # A disk too full for one record may have room for the next.
                troubles.append(str(error))
                rest_s = _OUTAGE_WAIT_S
        self._service.report("inbox folders", list(dict.fromkeys(troubles)))
        self._alert_strays({name: set(files) for name, files in strays.items()})
        self._rest_until = time.monotonic() + max(rest_s, looking_s / _MOST_OF_THE_TIME)

    def _alert_strays(self, strays: dict[str, set[str]]) -> None:
        for name, files in strays.items():
            # A removed building's folder still holds the files that were taken from it.
            if files - self._strays.get(name, set()) - self._folders[name].taken.keys():
                with self._service.store.writing() as session:
                    note_stray_records(session, printable(name), "by the inbox")
        self._strays = strays

    def _follow(self, building_id: str, present: dict[str, Signature]) -> None:
        folder, clock = self._folders[building_id], time.monotonic()
        before = folder.settling
        folder.settling = {
            name: before[name] if name in before and before[name][0] == signature else (signature, clock)
            for name, signature in present.items()
            if name not in folder.taken or folder.taken[name][0] != signature
        }
        if folder.settling:
            for subfolder, names in self._settled(building_id, folder, clock).items():
                self._take(building_id, folder, subfolder, names)
        elif folder.taken:
            self._tidy(building_id, folder, present)

    def _settled(self, building_id: str, folder: _Folder, clock: float) -> dict[str, list[str]]:
        """By top-level subfolder. The files of a record wait for each other, so that it is assessed once."""
        settle_s, root = self._service.settings.settle_s, self._service.inbox / building_id
        quiet_s = {name: clock - since for name, (_, since) in folder.settling.items()}
        patient = max(quiet_s.values()) < PATIENCE_S + settle_s
        if patient and (
            min(quiet_s.values()) < settle_s or any(_is_being_written(root / n) for n in quiet_s)
        ):
            return {}
        groups = defaultdict(list)
        for name in sorted(name for name, seconds in quiet_s.items() if seconds >= settle_s):
            groups[name.partition("/")[0] if "/" in name else ""].append(name)
        if len(groups) > 1 and "" in groups and all(map(is_attachment, groups[""])):
            notes = groups.pop("")
            next(iter(groups.values())).extend(notes)
        return groups

    def _take(self, building_id: str, folder: _Folder, subfolder: str, names: list[str]) -> None:
        files, taken = {}, dict(folder.taken)
        for name in names:
            path, signature = self._service.inbox / building_id / name, folder.settling[name][0]
            try:
                if not stat.S_ISREG(path.lstat().st_mode):
                    raise RecordError("a link or a device, not a plain file")
                files[printable(name)], taken[name] = read_file(path), (signature, time.time())
            except RecordError as error:
                # It may be the only sign of an earthquake, so it makes the building unknown. It stays.
                files[f"{printable(name)} (left in the inbox: {error})"], taken[name] = b"", (signature, None)
            if _signature(path.lstat()) != signature:
                return
            if sum(map(len, files.values())) > _MOST_BYTES_AT_ONCE:
                break  # The rest are taken next time.
        with self._service.store.writing() as session:
            receipt = submit(session, building_id, files, source="inbox", folder=printable(subfolder))
            save_state(session, _STATE + building_id, taken)
        folder.taken = taken
        message = "records were already stored" if receipt.duplicate else "records stored"
        log.info(
            message, extra={"building": building_id, "files": len(files), "submission": receipt.submission_id}
        )

    def _tidy(self, building_id: str, folder: _Folder, present: dict[str, Signature]) -> None:
        root, kept = self._service.inbox / building_id, {}
        for name, (signature, taken_at) in folder.taken.items():
            if name not in present:
                continue
            path = root / name
            old = taken_at is not None and time.time() - taken_at >= KEEP_S
            if old and not _is_being_written(path) and _signature(path.lstat()) == signature:
                path.unlink()
                with suppress(OSError):  # Only an empty folder can be removed.
                    for parent in Path(name).parents[:-1]:
                        (root / parent).rmdir()
            else:
                kept[name] = (signature, taken_at)
        if len(kept) < len(folder.taken):
            with self._service.store.writing() as session:
                save_state(session, _STATE + building_id, kept)
            folder.taken = kept


def _signatures(folder: str, prefix: str = "") -> Iterator[tuple[str, Signature]]:
    with os.scandir(folder) as entries:
        for entry in entries:
            if entry.name.startswith((".", "__MACOSX")) or entry.name.lower().endswith(_IN_TRANSIT):
                continue
            with suppress(FileNotFoundError):  # Renamed while we looked.
                if entry.is_dir(follow_symlinks=False):
                    yield from _signatures(entry.path, f"{prefix}{entry.name}/")
                else:
                    yield prefix + entry.name, _signature(entry.stat(follow_symlinks=False))


def _signature(status: os.stat_result) -> Signature:
    return [status.st_size, status.st_mtime_ns, status.st_ctime_ns]


def _is_being_written(path: Path) -> bool:
    """Linux refuses a read lease on a file that is open for writing. When it cannot tell us, assume not."""
    if sys.platform != "linux" or path.is_symlink() or not path.is_file():
        return False
    try:
        with path.open("rb") as file:
            # A writer who comes during the lease makes the kernel signal us, by default fatally.
            fcntl.fcntl(file, fcntl.F_SETSIG, signal.SIGURG)
            fcntl.fcntl(file, fcntl.F_SETLEASE, fcntl.F_RDLCK)
            fcntl.fcntl(file, fcntl.F_SETLEASE, fcntl.F_UNLCK)
    except OSError as error:
        return isinstance(error, BlockingIOError)
    return False
