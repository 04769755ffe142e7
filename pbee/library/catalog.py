"""The FEMA P-58 library and Hazus's components, with a user's additions and overrides."""

import difflib
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache

from pbee.errors import IncompleteComponentError, LossInputError
from pbee.library import installed, parsing, whole_story
from pbee.library.components import Component, DamageState, LimitStateCurve, Rating
from pbee.library.csv_tables import CsvRow
from pbee.library.names import WHOLE_BUILDING, lookup_key, plain_name
from pbee.library.ratings import rate
from pbee.library.units import Unit, quantity_unit
from pbee.library.user_tables import read_consequences, read_fragilities, read_ratings
from stations.settings.loss import LossSettings

_LEAST_FACTOR, _LARGEST_FACTOR = 0.1, 10


@dataclass(frozen=True)
class Library:
    """The user's rows, by `lookup_key`, laid over the installed tables.

    Without the building's `worth`, the components that stand for a whole story have no prices.
    """

    fragilities: Mapping[str, CsvRow] = field(default_factory=dict)
    consequences: Mapping[str, CsvRow] = field(default_factory=dict)
    ratings: Sequence[CsvRow] = ()
    worth: whole_story.Worth | None = None

    def ids(self) -> list[str]:
        """Every component that is complete as installed, or that the user defines."""
        own = {key: row.label for key, row in self.fragilities.items()}
        return list((own | {lookup_key(known): known for known in installed.complete_ids()}).values())

    def component(self, component_id: str) -> Component:
        """Raises LossInputError for an unknown or incomplete component, naming near matches.

        Whatever the user's rows leave out is the library's, matched by damage-state number. An id such
        as B.10.44.092@0.8 has that share of every capacity.
        """
        if self.fragilities or self.consequences or self.ratings:
            return self._read(component_id)
        stock = _as_installed(component_id)
        return _priced(stock, self.worth) if stock.whole_story and self.worth else stock

    def _read(self, component_id: str) -> Component:
        if "@" in component_id:
            return self._scaled(component_id)
        whole = whole_story.fragility_row(component_id)
        stock = whole or installed.fragility_row(component_id)
        row = self.fragilities.get(lookup_key(component_id), stock)
        if row is None:
            raise LossInputError(self._unknown(component_id))
        defaults = stock or row
        component_id = defaults.label
        if parsing.flag(row, "Incomplete", False):
            raise IncompleteComponentError(
                f"{component_id} is incomplete in {row.place}. Give its parameters, with Incomplete set to "
                f"0, in the file that loss.fragilities names. {self._near(component_id)}"
            )
        kind = parsing.demand_kind(row)
        limits = parsing.limit_states(row, kind)
        stock_ratings = _stock_ratings(component_id)[: sum(len(limit.weights) for limit in limits)]
        component_class, ratings = rate(component_id, limits, stock_ratings + self._own_ratings(component_id))
        cost, time = (self._consequence_row(component_id, word, whole) for word in ("Cost", "Time"))
        about = installed.descriptions(hazus=bool(whole)).get(component_id, {})
        texts = [text for limit in about.get("LimitStates", {}).values() for text in limit.values()]
        return Component(
            id=component_id,
            name=plain_name(component_id),
            description=row.text("Description") or about.get("Description", component_id).strip(),
            component_class=component_class,
            demand=kind,
            offset=parsing.demand_offset(row if row.text("Demand-Offset") else defaults),
            directional=parsing.flag(
                row if row.text("Demand-Directional") else defaults, "Demand-Directional", True
            ),
            unit=_unit(cost, time, about.get("SuggestedComponentBlockSize")),
            limit_states=limits,
            states=_states(limits, ratings, cost, time, texts),
            whole_story=bool(whole),
        )

    def _scaled(self, component_id: str) -> Component:
        base_id, _, text = component_id.partition("@")
        factor = float(text) if re.fullmatch(r"\s*\d*\.?\d+\s*", text) else 0
        if not _LEAST_FACTOR <= factor <= _LARGEST_FACTOR:
            raise LossInputError(
                f'"{component_id}": after @, give a factor from {_LEAST_FACTOR} to {_LARGEST_FACTOR}.'
            )
        base = self.component(base_id)
        limits = tuple(replace(limit, median=factor * limit.median) for limit in base.limit_states)
        return replace(base, id=f"{base.id}@{factor:g}", limit_states=limits)

    def assumptions(self, component: Component) -> list[str]:
        """What had to be supposed about a component that the user defined."""
        if component.whole_story:
            basis = (
                "are Hazus's" if component.base_id in installed.descriptions(hazus=True) else "are judgement"
            )
            return [f"The capacities and prices of the {component.name} {basis} ({component.id})."]
        stock_states = len(installed.rating_rows(component.base_id))
        if stock_states and stock_states != len(component.states):
            return [
                f"{component.id} has {len(component.states)} damage states and the library's {stock_states}. "
                "Prices, grades and placards that you did not give were matched by number."
            ]
        if stock_states or self._own_ratings(component.base_id):
            return []
        return [
            f"{component.id} was taken as {component.component_class}, with its last limit state severe and "
            "a hazard, and no unsafe placard (loss.damage_classes)."
        ]

    def _own_ratings(self, component_id: str) -> list[CsvRow]:
        return [row for row in self.ratings if lookup_key(row.label) == lookup_key(component_id)]

    def require_known(self, row: CsvRow, component_id: str) -> None:
        """A misspelt id would otherwise leave the library's figures in force without a word."""
        if lookup_key(component_id) not in self.fragilities and not is_installed(component_id):
            raise LossInputError(f"{row.place}: {self._unknown(component_id)}")

    def _unknown(self, component_id: str) -> str:
        if lookup_key(component_id)[:3] in ("str", "nsd", "nsa"):
            return (
                f'"{component_id}" is not among Hazus\'s story curves. Their ids look like '
                "STR.URM.LC, NSD and NSA.HC, with no height."
            )
        return f'"{component_id}" is not in the FEMA P-58 library. {self._near(component_id)}'

    def _consequence_row(self, component_id: str, word: str, whole: CsvRow | None) -> CsvRow | None:
        label = f"{component_id}-{word}"
        row = self.consequences.get(lookup_key(label)) or installed.consequence_row(label)
        if row is None and whole and self.worth:
            return whole_story.consequence_row(whole, word, self.worth)
        if row and parsing.flag(row, "Incomplete", False):
            raise IncompleteComponentError(
                f"{row.place}: {label} is marked incomplete. Complete it in the file that "
                "loss.consequences names."
            )
        return row

    def _near(self, component_id: str) -> str:
        by_key = {lookup_key(known): known for known in self.ids()}
        wanted = lookup_key(component_id)
        close = difflib.get_close_matches(wanted, by_key, n=12, cutoff=0.6)
        # A shared beginning means the same family, which matters more than shared digits.
        close.sort(key=lambda key: -next(n for n in range(len(wanted), -1, -1) if key[:n] == wanted[:n]))
        names = ", ".join(by_key[key] for key in close[:4])
        return f"Near matches that are complete: {names}." if names else "Ids look like B.20.22.002."


@lru_cache(maxsize=4096)
def _as_installed(component_id: str) -> Component:
    """Parsed once for all the buildings of a portfolio."""
    return Library()._read(component_id)


def _priced(stock: Component, worth: whole_story.Worth) -> Component:
    row = whole_story.fragility_row(stock.base_id)
    assert row is not None
    cost, time = (whole_story.consequence_row(row, word, worth) for word in ("Cost", "Time"))
    states = tuple(
        replace(
            each,
            cost_usd=parsing.consequence(cost, each.number),
            worker_days=parsing.consequence(time, each.number),
        )
        for each in stock.states
    )
    return replace(stock, unit=_unit(cost, time, None), states=states)


def is_installed(component_id: str) -> bool:
    return bool(installed.fragility_row(component_id) or whole_story.fragility_row(component_id))


def _stock_ratings(component_id: str) -> list[CsvRow]:
    ours = whole_story.fragility_row(component_id)
    return whole_story.rating_rows(component_id) if ours else installed.rating_rows(component_id)


def load_library(settings: LossSettings, worth: whole_story.Worth | None = None) -> Library:
    library = Library(
        read_fragilities(settings.fragilities),
        read_consequences(settings.consequences),
        read_ratings(settings.damage_classes),
        worth,
    )
    for row in library.consequences.values():
        component_id, _, word = row.label.rpartition("-")
        if word.lower() not in ("cost", "time", "carbon", "energy"):
            raise row.error(f'"{row.label}" must end in -Cost or -Time')
        if lookup_key(component_id) not in WHOLE_BUILDING:
            library.require_known(row, component_id)
    for row in library.ratings:
        library.require_known(row, row.label)
    return library


def _unit(cost: CsvRow | None, time: CsvRow | None, suggested: str | None) -> Unit:
    units: list[Unit] = []
    for row, expected in ((cost, f"usd(_?{installed.DOLLAR_YEAR})?"), (time, "worker[_ -]?days?")):
        if row is None:
            continue
        unit = quantity_unit(row.text("Quantity-Unit"))
        if unit is None:
            raise row.error(
                f'Quantity-Unit is "{row.text("Quantity-Unit")}". Write it as 1 EA, 100 LF or 30 SF'
            )
        if not re.fullmatch(expected, row.text("DV-Unit").lower()):
            raise row.error(
                f'DV-Unit is "{row.text("DV-Unit")}". Use USD_2011 for cost and worker_day for time'
            )
        if units and (unit.measure, unit.size) != (units[0].measure, units[0].size):
            raise row.error(f"Quantity-Unit is {unit.label} for time but {units[0].label} for cost. Use one")
        units.append(unit)
    return units[0] if units else quantity_unit(suggested or "") or Unit("1 EA", "count", 1.0)


def _states(
    limits: Sequence[LimitStateCurve],
    ratings: Sequence[Rating],
    cost: CsvRow | None,
    time: CsvRow | None,
    texts: Sequence[Mapping[str, str]],
) -> tuple[DamageState, ...]:
    limit_of = [index for index, limit in enumerate(limits) for _ in limit.weights]
    states = []
    for number, (limit, rating) in enumerate(zip(limit_of, ratings, strict=True), start=1):
        text = texts[number - 1] if number <= len(texts) else {}
        states.append(
            DamageState(
                number=number,
                limit_state=limit,
                description=" ".join(text.get("Description", f"Damage state {number}.").split()),
                rating=rating,
                cost_usd=parsing.consequence(cost, number),
                worker_days=parsing.consequence(time, number),
            )
        )
    return tuple(states)
