"""The answer in words. The terminal, the page, the report, the list and the alert all take it from here."""

from collections.abc import Callable
from typing import NamedTuple

from service import wording
from service.schema.assessment import Color, Statistics
from service.schema.loss import Spread
from service.schema.portfolio import Totals
from service.schema.summary import Summary
from stations.text.phrases import ACTIONS, BRIEF_ENTRY

MILESTONES = {
    "reoccupancy_days": "People back in",
    "functional_recovery_days": "Back in service",
    "recovery_days": "All repairs done",
}
SHAKING_SOURCES = {
    "base": "measured at the base",
    "shakemap": "by ShakeMap",
    "model": "by a ground-motion model",
    "sensors": "by nearby sensors",
}
ON_INSPECTION = "Estimated tags are cautious, so inspectors will likely find fewer reds than they show."
_TOLD_RED = 0.01
_TOLD_DAYS = {0: "at once", 30: "in a month", 180: "in 6 months", 365: "in a year"}


class KeyFigure(NamedTuple):
    """`value` is the median, and `range` holds 80% of outcomes. It is empty where they agree."""

    label: str
    value: str
    range: str
    remark: str = ""

    @property
    def text(self) -> str:
        spread = f"80% range {self.range}" if self.range else "in at least 80% of outcomes"
        return f"{self.value} ({spread})" + f"; {self.remark}" * bool(self.remark)


def chance_of(summary: Summary) -> str | None:
    if summary.color == "unknown" or not summary.probabilities:
        return None
    chance = f"{wording.not_safe(summary.probabilities)} chance that some or all of it is not safe"
    # A yellow can have a lower chance than a green, when that of red sets it.
    if (
        summary.color == "yellow"
        and action_of(summary) == BRIEF_ENTRY
        and summary.chance_of("red") > _TOLD_RED
    ):
        chance += f", and {wording.probability(summary.chance_of('red'))} that nobody should enter"
    return f"{chance}."


def action_of(summary: Summary) -> str:
    """A yellow of release 0.1 named no restrictions."""
    return summary.action or (BRIEF_ENTRY if summary.color == "yellow" else ACTIONS[summary.color])


def milestones_of(summary: Summary, posted: Color | None = None) -> list[KeyFigure]:
    """The tag is cautious, so the median may be no wait at all. That must not read as leave to go in.

    Once a tag is `posted`, it says who may go in, and only the repairs are estimated.
    """
    held = not posted and (summary.color == "red" or action_of(summary) == BRIEF_ENTRY)
    figures = []
    for name, label in MILESTONES.items():
        if (days := getattr(summary, name)) is None or (posted and name != "recovery_days"):
            continue
        value, remark = wording.days(days.p50), ""
        if not days.p50 and held:
            value = "after inspection"
        elif not days.p50:
            value = "none needed" if name == "recovery_days" else "at once"
            remark = "with restrictions" * (summary.color == "yellow" and name != "recovery_days")
        elif name == "reoccupancy_days" and not held:
            remark = "on every floor"
        elif name == "functional_recovery_days" and summary.out_of_service_for:
            closed = summary.reoccupancy_days and summary.reoccupancy_days.p50
            remark = "" if closed else f"most likely for damaged {summary.out_of_service_for}"
        figures.append(KeyFigure(label, value, _range(days, wording.days), remark))
    return figures


def cost_of(summary: Summary) -> KeyFigure | None:
    if (cost := summary.repair_cost_usd) is None:
        return None
    remark = f"in {summary.dollar_year} dollars" if summary.dollar_year else ""
    if (today := summary.present_day) and cost.p50:
        remark += f", or {wording.money(cost.p50 * today.factor)} in {today.year}'s"
    return KeyFigure("Repair cost", wording.money(cost.p50), _range(cost, wording.money), remark)


def figures_of(summary: Summary, posted: Color | None = None) -> list[KeyFigure]:
    return [*milestones_of(summary, posted), *filter(None, [cost_of(summary)])]


def shaking_of(summary: Summary) -> str | None:
    return (
        f"{wording.in_g(summary.pga_g)} {SHAKING_SOURCES[summary.shaking_source or 'model']}"
        if summary.pga_g
        else None
    )


def totals_in_words(totals: Totals) -> list[KeyFigure]:
    def whole(amount: float) -> str:
        return wording.number(round(amount), 2 + (amount < 1000))

    def usable(area_m2: float) -> str:
        return wording.share(round(area_m2 / totals.area_m2, 6))

    figures: list[tuple[str, Spread, Callable[[float], str], str]] = [
        ("Repair cost", totals.repair_cost_usd, wording.money, f"in {totals.dollar_year} dollars"),
        ("Red on inspection", totals.red, whole, f"of {totals.buildings:,}"),
        ("Yellow on inspection", totals.yellow, whole, f"of {totals.buildings:,}"),
        ("People displaced", totals.people_displaced, whole, f"of {whole(totals.occupants)}"),
        *(
            (f"Area usable {when}", totals.usable_area_m2[day], usable, "")
            for day, when in _TOLD_DAYS.items()
        ),
    ]
    return [
        KeyFigure(label, show(own.p50), _range(own, show), remark) for label, own, show, remark in figures
    ]


def left_out_of(totals: Totals) -> str:
    some = wording.count(totals.left_out, "building")
    return f"The totals leave out {some} with no estimate, which may be damaged."


def _range(spread: Statistics | Spread, show: Callable[[float], str]) -> str:
    low, high = show(spread.p10), show(spread.p90)
    return "" if low == high else wording.between(low, high)
