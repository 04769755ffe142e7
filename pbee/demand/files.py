"""From demand files to `Demands`."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path

import numpy as np

from pbee.demand.distribution import DERIVED_KINDS, KINDS, LEVEL_KINDS, Demands, Item, Kind, Profile
from pbee.demand.file_labels import Given, is_label
from pbee.demand.file_tables import (
    Correlations,
    DemandTable,
    read_correlations,
    read_marginals,
    read_samples,
)
from pbee.engine.kernels import F64
from pbee.errors import LossInputError
from pbee.library.csv_tables import heading_key, open_table
from pbee.library.units import demand_factor
from stations import AXES, Axis, Building
from stations.caveats import Concern

# Larger than any building has survived: more likely a wrong unit.
_LARGEST_BELIEVABLE: dict[Kind, float] = {"drift": 0.2, "acceleration_g": 10.0, "velocity_m_s": 10.0}


def read_demands(
    building: Building,
    path: str | PathLike[str],
    correlation: str | PathLike[str] | None = None,
    *,
    length_unit: str | None = None,
) -> Demands:
    """Read marginals (a row a demand) or raw samples (a row an analysis); the headings tell which.

    With `length_unit`, an acceleration or a velocity that names no unit is in that and seconds.
    """
    if length_unit and not demand_factor("velocity_m_s", f"{length_unit}/s"):
        raise LossInputError(f'"{length_unit}" is not a unit of length. Use m, cm, mm, ft or in.')
    table = _read_table(Path(path), building.stories, length_unit)
    if correlation is not None:
        text = open_table(Path(correlation), _names_demands)
        correlations = read_correlations(text, building.stories)
        if not set(correlations.items) <= set(table.given):
            raise LossInputError(
                f"{correlation}: names demands that are not in {path}. Use files of one model."
            )
        table = replace(table, correlations=correlations)
    return _demands(table, Path(path).name, building.stories)


def read_analyses(building: Building, path: str | PathLike[str]) -> list[Demands]:
    """Each row of a table of raw samples, as demands that are known exactly."""
    table = _read_table(Path(path), building.stories)
    if not table.analyses:
        raise LossInputError(
            f"{path}: holds distributions. Give a row an analysis, under headings like PID-1-1."
        )
    exact = (
        {item: Given(float(peak), 0.0) for item, peak in zip(table.analyses, peaks, strict=True)}
        for peaks in zip(*table.analyses.values(), strict=True)
    )
    return [
        _demands(DemandTable(given, warnings=table.warnings), Path(path).name, building.stories)
        for given in exact
    ]


def _demands(table: DemandTable, name: str, stories: int) -> Demands:
    given, assumptions, warnings = table.given, list(table.assumptions), list(table.warnings)
    correlated = set(table.correlations.items if table.correlations else ())
    if loose := sum(1 for item, one in given.items() if one.beta and item not in correlated):
        assumptions.append(
            f"{loose} demands with no correlation given were taken as independent (--correlation)."
        )
    for kind, largest in _LARGEST_BELIEVABLE.items():
        if (peak := max((one.median for item, one in given.items() if item[0] == kind), default=0)) > largest:
            warnings.append(
                Concern.OVERSTATED(f"A {kind} of {peak:.3g} is hard to believe. Check the units in {name}.")
            )
    items = _every_item(given, stories)
    gaps = frozenset(items) - set(given)
    if any(kind in KINDS for kind, _, _ in gaps):
        warnings.append(
            Concern.UNUSED_INPUT(
                f"{name} leaves out some stories or levels. They are shown as 0, and not used."
            )
        )
    return Demands(
        profiles=_profiles(items, given),
        method=dict.fromkeys(AXES, "given"),
        correlation=_full_matrix(items, table.correlations) if table.correlations else None,
        assumptions=tuple(assumptions),
        warnings=tuple(warnings),
        gaps=gaps,
        shapes={item: one.shape for item, one in given.items() if one.shape},
    )


def _has_parameters(headings: Sequence[str]) -> bool:
    return "theta0" in map(heading_key, headings)


def _names_demands(headings: Sequence[str]) -> bool:
    """A row of marginals or of correlations has a demand's name only in its first cell."""
    return any(map(is_label, headings[1:]))


def _read_table(path: Path, stories: int, length_unit: str | None = None) -> DemandTable:
    text = open_table(path, lambda cells: _has_parameters(cells) or _names_demands(cells))
    if _has_parameters(text.header):
        table = read_marginals(text, stories, length_unit)
    elif _names_demands(text.header) and not any(is_label(row.cells[0]) for row in text.rows):
        table = read_samples(text, stories, length_unit)
    else:
        raise LossInputError(
            f"{path}: not a table of demands. Give a row a demand, under Units, Family, Theta_0 and Theta_1; "
            "or a row an analysis, under headings such as PID-1-1."
        )
    if not table.given:
        raise LossInputError(f"{path}: there is no drift (PID), acceleration (PFA) or other usable demand.")
    return table


def _every_item(given: Mapping[Item, Given], stories: int) -> list[Item]:
    """Each profile that the file touches, whole, in the order of `Demands.ordered`."""
    touched = {item[:2] for item in given}
    return [
        (kind, axis, index)
        for kind in KINDS + DERIVED_KINDS
        for axis in AXES
        if (kind, axis) in touched
        for index in range(stories + (kind in LEVEL_KINDS))
    ]


def _profiles(items: Sequence[Item], given: Mapping[Item, Given]) -> dict[tuple[Kind, Axis], Profile]:
    columns: dict[tuple[Kind, Axis], list[Given]] = {}
    for item in items:
        columns.setdefault(item[:2], []).append(given.get(item, Given(0.0, 0.0)))
    return {
        key: Profile(
            median=np.array([one.median for one in column]),
            beta=np.array([one.beta for one in column]),
            measured=np.zeros(len(column), np.bool_),
        )
        for key, column in columns.items()
    }


def _full_matrix(items: Sequence[Item], correlations: Correlations) -> F64:
    matrix = np.eye(len(items))
    rows = [items.index(item) for item in correlations.items]
    matrix[np.ix_(rows, rows)] = correlations.matrix
    return matrix
