"""A folder of building files."""

import os
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from os import PathLike
from pathlib import Path

from stations.building import Building
from stations.building_file import load_building
from stations.errors import BuildingError


@dataclass(frozen=True)
class Registry:
    """The buildings that loaded, by id, and the message for each file that did not."""

    buildings: Mapping[str, Building]
    paths: Mapping[str, Path]
    problems: Mapping[Path, str]


def load_registry(folder: str | PathLike[str], unchanged: Mapping[Path, Building] | None = None) -> Registry:
    """Load every `.toml` file under `folder`, but for those `unchanged`. One bad file costs only itself."""
    folder = Path(folder)
    if not folder.is_dir():
        raise BuildingError(f"{folder}: there is no such folder of building files.")
    loaded: dict[str, list[tuple[Path, Building]]] = defaultdict(list)
    problems: dict[Path, str] = {}
    known = {str(path): (path, building) for path, building in (unchanged or {}).items()}
    for name in sorted(files_in(folder, ".toml"), key=lambda name: name.split(os.sep)):  # noqa: PTH206
        path, building = known.get(name) or (Path(name), None)
        try:
            building = building or load_building(path)
        except BuildingError as error:
            problems[path] = str(error)
        else:
            loaded[building.id].append((path, building))
    for building_id, (first, *others) in loaded.items():
        for path, _ in others:
            problems[path] = f'{path}: id: "{building_id}" is already used by {first[0]}. Choose another.'
    return Registry(
        buildings={building_id: files[0][1] for building_id, files in loaded.items()},
        paths={building_id: files[0][0] for building_id, files in loaded.items()},
        problems=problems,
    )


def files_in(folder: Path, *suffixes: str) -> Iterator[str]:
    """But hidden ones. They are plain text, since thousands are listed every few seconds."""
    for parent, folders, names in os.walk(folder):
        folders[:] = (name for name in folders if not name.startswith("."))
        within = "" if parent == "." else f"{parent.removeprefix('./')}/"
        yield from (within + name for name in names if name.lower().endswith(suffixes) and name[0] != ".")
