"""The three kinds of demand table: marginals, correlations and raw samples."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from pbee.demand.distribution import Item
from pbee.demand.file_labels import Given, is_label, items_of, unit_factor, unit_in, unused
from pbee.demand.sampling import LOWEST_EIGENVALUE
from pbee.engine.distributions import Scatter
from pbee.engine.kernels import F64
from pbee.engine.randomness import factor_table
from pbee.errors import LossInputError
from pbee.library.csv_tables import table_rows
from pbee.library.marginals import marginal
from stations.caveats import Caveat, Concern
from stations.tables import Row, TextTable

# Judgement: fewer analyses than this say little about dispersion.
_FEW_ANALYSES = 7
_ROUNDING = 1e-3
_SUMMARY_ROWS = {"total", "sum", "mean", "average", "median", "std", "log_std", "min", "max", "count"}


@dataclass(frozen=True, eq=False)
class Correlations:
    items: Sequence[Item]
    matrix: F64


@dataclass(frozen=True, eq=False)
class DemandTable:
    given: dict[Item, Given]
    correlations: Correlations | None = None
    assumptions: list[str] = field(default_factory=list)
    warnings: list[Caveat] = field(default_factory=list)
    analyses: dict[Item, F64] = field(default_factory=dict)


def read_marginals(table: TextTable, stories: int, length_unit: str | None = None) -> DemandTable:
    rows = table_rows(table, ["Theta_0"])
    labels = [row.label for row in rows]
    items = items_of(labels, [row.place for row in rows], stories)
    given = {}
    for row, item in zip(rows, items, strict=True):
        if item:
            factor = unit_factor(
                item[0], row.text("Units") or unit_in(row.label), row.label, row.place, length_unit
            )
            amount, scatter = marginal(row)
            given[item] = _given(amount * factor, scatter)
    return DemandTable(given, warnings=unused(labels, items, Path(table.name).name))


def _given(amount: float, scatter: Scatter | None) -> Given:
    if scatter is None:
        return Given(amount, 0.0)
    if scatter == Scatter("lognormal", scatter.spread):
        return Given(amount, scatter.spread)
    return Given(amount, float(np.log(factor_table(scatter)).std()), scatter)


def read_correlations(table: TextTable, stories: int) -> Correlations:
    """Rows and columns are matched by name, so their orders may differ."""
    heads, sides = table.header[1:], [row.cells[0] for row in table.rows]
    columns = items_of(heads, [f"{table.name}, headings"] * len(heads), stories)
    rows = items_of(sides, [f"{table.name}, line {row.line}" for row in table.rows], stories)
    items = [item for item in columns if item]
    if not items or set(items) != set(filter(None, rows)):
        raise LossInputError(
            f"{table.name}: the rows and columns must name the same demands, such as PID-1-1."
        )
    ordered = [table.rows[rows.index(item)] for item in items]
    matrix = np.array([table.numbers(columns.index(item) + 1, ordered) for item in items]).T
    # A matrix may be given as one triangle.
    matrix = np.where(np.isnan(matrix), matrix.T, matrix)
    matrix[np.isinf(matrix)] = np.nan
    faults = {
        "must be a number from -1 to 1": ~(np.abs(matrix) <= 1 + _ROUNDING),
        "must be 1": np.diag(np.abs(np.diag(matrix) - 1) > _ROUNDING),
        "differs from its mirror image": np.abs(matrix - matrix.T) > _ROUNDING,
    }
    for fault, where in faults.items():
        for row, column in np.argwhere(where)[:1]:
            pair = f"{ordered[row].cells[0]} and {ordered[column].cells[0]}"
            raise LossInputError(
                f"{table.name}, line {ordered[row].line}: the correlation of {pair} {fault}."
            )
    if (lowest := np.linalg.eigvalsh(matrix)[0]) < LOWEST_EIGENVALUE:
        raise LossInputError(
            f"{table.name}: the correlations contradict each other (an eigenvalue is {lowest:.2g}). "
            "Check them, or save them with more decimals."
        )
    return Correlations(items, (matrix + matrix.T) / 2)


def read_samples(table: TextTable, stories: int, length_unit: str | None = None) -> DemandTable:
    """Fit a joint lognormal to a row for each analysis (Gutiérrez Trejo, eq. 5.3 and 5.4)."""
    name = Path(table.name).name
    columns = [index for index, heading in enumerate(table.header) if is_label(heading)]
    labels = [table.header[index] for index in columns]
    items = items_of(labels, [f"{table.name}, headings"] * len(labels), stories)
    units, rows, failed = _analyses(table)
    samples = {}
    for column, label, item in zip(columns, labels, items, strict=True):
        if item:
            unit = (units.cells[column] if units else "") or unit_in(label)
            samples[item] = _peaks(table, column, rows) * unit_factor(
                item[0], unit, label, table.name, length_unit
            )
    warnings = unused(labels, items, name)
    if strays := [
        text for text in table.header[1:] if text and not is_label(text) and "ERROR" not in text.upper()
    ]:
        warnings.append(
            Concern.UNUSED_INPUT(f"{name} has columns that are not demands: {', '.join(strays[:5])}.")
        )
    if failed:
        warnings.append(
            Concern.FAILED_ANALYSES(
                f"{name}: {failed} analyses marked ERROR were left out. If they collapsed, the risk is "
                "higher."
            )
        )
    if len(rows) < _FEW_ANALYSES:
        warnings.append(
            Concern.PARTIAL_INPUT(
                f"{name} has only {len(rows)} analyses, too few to show how uncertain the demands are."
            )
        )
    assumption = (
        f"Demands taken as jointly lognormal, fitted to {len(rows)} analyses with no added dispersion."
    )
    given = {item: _fit(values) for item, values in samples.items()}
    return DemandTable(given, _sample_correlations(samples, given), [assumption], warnings, samples)


def _analyses(table: TextTable) -> tuple[Row | None, list[Row], int]:
    """The row of units, the analyses that ran, and how many did not."""
    units = next((row for row in table.rows if row.cells[0].lower() in ("units", "unit")), None)
    rows = [row for row in table.rows if row is not units]
    total = len(rows)
    for row in rows:
        if row.cells[0].lower() in _SUMMARY_ROWS:
            raise LossInputError(
                f'{table.name}, line {row.line}: "{row.cells[0]}" is no analysis. Remove it.'
            )
    for column, heading in enumerate(table.header):
        if "ERROR" in heading.upper():
            rows = [
                row
                for row, error in zip(rows, table.numbers(column, rows), strict=True)
                if not abs(error) > 0
            ]
    if not rows:
        raise LossInputError(f"{table.name}: there is no analysis that ran, below the headings.")
    return units, rows, total - len(rows)


def _peaks(table: TextTable, column: int, rows: Sequence[Row]) -> F64:
    """Analyses often keep the sign of a peak, which no fragility cares about."""
    values = table.numbers(column, rows)
    for row, value in zip(rows, values, strict=True):
        if not math.isfinite(value):
            raise LossInputError(
                f"{table.name}, line {row.line}: {table.header[column]} has no number. Give one."
            )
    return np.abs(values)


def _fit(values: F64) -> Given:
    if values.min() == values.max():
        return Given(float(values[0]), 0.0)
    if values.min() > 0:
        return Given(float(np.exp(np.log(values).mean())), float(np.log(values).std(ddof=1)))
    # Residual drifts are often zero, which has no logarithm: keep their mean and variance instead.
    variance = math.log1p(values.var(ddof=1) / values.mean() ** 2)
    return Given(float(values.mean()) * math.exp(-variance / 2), math.sqrt(variance))


def _sample_correlations(samples: dict[Item, F64], given: dict[Item, Given]) -> Correlations | None:
    varying = {item: values for item, values in samples.items() if given[item].beta}
    if not varying:
        return None
    logs = [np.log(np.maximum(values, values[values > 0].min() / 2)) for values in varying.values()]
    return Correlations(list(varying), np.atleast_2d(np.corrcoef(logs)))
