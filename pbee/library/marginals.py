"""Pelicun's way of writing an uncertain amount: Family, Theta_0, Theta_1 and truncation bounds."""

import math

from pbee.engine.distributions import Scatter
from pbee.library.csv_tables import CsvRow
from pbee.library.parsing import spread

COLUMNS = ("Family", "Theta_0", "Theta_1", "TruncateLower", "TruncateUpper")
_WIDEST_SPREAD = 3
# Theta_1 is a coefficient of variation, except in normal_std.
_NORMALS = ("normal", "normal_cov", "normal_std")


def marginal(row: CsvRow) -> tuple[float, Scatter | None]:
    """A central amount, and the random factor on it. Uniform runs from Theta_0 to Theta_1."""
    family = row.text("Family").lower()
    if family not in ("", "deterministic", "lognormal", "uniform", *_NORMALS):
        raise row.error(
            f'Family is "{row.text("Family")}". Use lognormal, normal or uniform, or leave it blank'
        )
    amount, width = row.number("Theta_0"), spread(row, "Theta_1", "Family")
    lower, upper = row.number("TruncateLower", 0.0), row.number("TruncateUpper", math.inf)
    if family == "uniform":
        lower, upper = max(lower, amount), min(upper, width)
        amount = (lower + upper) / 2
    elif not (width and amount):
        return amount, None
    if lower >= upper:
        raise row.error(f"the lower bound, {lower:g}, must be below the upper bound, {upper:g}")
    if family == "uniform":
        return amount, Scatter("uniform", 0.0, lower / amount, upper / amount)
    if family == "normal_std":
        width /= amount
    if width > _WIDEST_SPREAD:
        raise row.error(f"Theta_1 is {width:g}. Give it as a share of Theta_0, such as 0.3")
    if lower > amount * (1 + 4 * width) or upper < amount * math.exp(-4 * width):
        raise row.error("the truncation bounds leave next to nothing of the distribution. Check their units")
    return amount, Scatter(
        "normal" if family in _NORMALS else "lognormal", width, lower / amount, upper / amount
    )
