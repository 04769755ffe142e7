"""Rows in the library's CSV form, whether installed or a user's, turned into parameters."""

import re
from itertools import pairwise

from pbee.demand.distribution import Kind
from pbee.engine.distributions import Scatter
from pbee.engine.kernels import MAX_STATES
from pbee.library.components import Consequence, LimitStateCurve
from pbee.library.csv_tables import CsvRow
from pbee.library.units import demand_factor

_DEMAND_KINDS: dict[str, Kind] = {
    "peak interstory drift ratio": "drift",
    "story drift ratio": "drift",
    "peak floor acceleration": "acceleration_g",
    "peak floor velocity": "velocity_m_s",
    "residual interstory drift ratio": "residual_drift",
    "residual drift ratio": "residual_drift",
    "peak effective drift ratio": "effective_drift",
    "peak link rotation angle": "link_rotation_rad",
    "peak link beam chord rotation": "link_beam_rotation_rad",
}
_YES = {"1", "1.0", "true", "yes"}
_NO = {"0", "0.0", "false", "no"}


def flag(row: CsvRow, column: str, default: bool) -> bool:
    word = row.text(column).lower()
    if word and word not in _YES | _NO:
        raise row.error(f'{column} is "{row.text(column)}". Give 1 or 0, or yes or no')
    return word in _YES if word else default


def demand_kind(row: CsvRow) -> Kind:
    name = " ".join(row.text("Demand-Type").lower().split())
    if name not in _DEMAND_KINDS:
        known = ", ".join(known.title() for known in _DEMAND_KINDS)
        raise row.error(f'Demand-Type is "{row.text("Demand-Type")}". Use one of: {known}')
    return _DEMAND_KINDS[name]


def demand_offset(row: CsvRow) -> int:
    text = row.text("Demand-Offset") or "0"
    if not re.fullmatch(r"[+-]?\d{1,3}(\.0*)?", text):
        raise row.error(f'Demand-Offset is "{text}". Give a whole number of stories')
    return int(float(text))


def limit_states(row: CsvRow, kind: Kind) -> tuple[LimitStateCurve, ...]:
    factor = demand_factor(kind, row.text("Demand-Unit"))
    if factor is None:
        raise row.error(f'Demand-Unit "{row.text("Demand-Unit")}" is not a unit of {row.text("Demand-Type")}')
    highest = max((int(match[1]) for key in row.cells if (match := re.match(r"ls(\d+)", key))), default=1)
    found = tuple(_limit_state(row, f"LS{number}", factor) for number in range(1, max(highest, 1) + 1))
    if sum(len(limit.weights) for limit in found) > MAX_STATES:
        raise row.error(f"a component may have at most {MAX_STATES} damage states")
    return found


def _limit_state(row: CsvRow, prefix: str, factor: float) -> LimitStateCurve:
    family = row.text(f"{prefix}-Family").lower()
    median = row.number(f"{prefix}-Theta_0") * factor
    if median == 0:
        raise row.error(f"{prefix}-Theta_0 is 0. A capacity must be above zero")
    if family not in ("lognormal", "deterministic", ""):
        raise row.error(
            f'{prefix}-Family is "{family}". Use lognormal, or leave it blank for a fixed capacity'
        )
    beta = spread(row, f"{prefix}-Theta_1", f"{prefix}-Family")
    column = f"{prefix}-DamageStateWeights"
    weights = [row.parse(part.strip(), column) for part in (row.text(column) or "1").split("|")]
    if abs(sum(weights) - 1) > 0.011:
        raise row.error(f"{column} add up to {sum(weights):g}. They must add up to 1")
    return LimitStateCurve(median, beta, tuple(weight / sum(weights) for weight in weights))


def spread(row: CsvRow, column: str, family_column: str) -> float:
    """A dispersion without a family is refused, because ignoring it would hide uncertainty."""
    if row.text(family_column).lower() not in ("", "deterministic"):
        return row.number(column)
    if row.number(column, 0.0):
        raise row.error(f"{column} is given but {family_column} is not. Name the family, such as lognormal")
    return 0.0


def consequence(row: CsvRow | None, state: int) -> Consequence | None:
    """Theta_0 is one value, or `values|quantities` for an economy of scale."""
    column = f"DS{state}-Theta_0"
    if row is None or not row.text(column):
        return None
    values, _, at = row.text(column).partition("|")
    prices = (
        tuple(row.parse(part.strip(), column) for part in values.split(",")) if at else (row.number(column),)
    )
    quantities = tuple(row.parse(part.strip(), column) for part in at.split(",")) if at else (0.0,)
    if len(prices) != len(quantities) or any(low > high for low, high in pairwise(quantities)):
        raise row.error(
            f'{column} is "{row.text(column)}". Give values|rising quantities, as in "900,600|5,20"'
        )
    return Consequence(prices, quantities, _price_scatter(row, f"DS{state}"))


def _price_scatter(row: CsvRow, prefix: str) -> Scatter | None:
    family = row.text(f"{prefix}-Family").lower()
    if family not in ("lognormal", "normal", "deterministic", ""):
        raise row.error(f'{prefix}-Family is "{family}". Use lognormal or normal, or leave it blank')
    width = spread(row, f"{prefix}-Theta_1", f"{prefix}-Family")
    if width > 3:
        raise row.error(f"{prefix}-Theta_1 is {width:g}. Give it as a share of Theta_0, such as 0.4")
    return Scatter("normal" if family == "normal" else "lognormal", width) if width else None
