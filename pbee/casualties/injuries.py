"""Injuries and deaths, by Gutiérrez Trejo's eq. 9.4 and 9.5 and by FEMA P-58's component figures."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from pbee.damage.table import DamageRow, DamageTable, lots_of, named
from pbee.engine.kernels import F64, Keys
from pbee.engine.pools import Pool, pool_of, totals
from pbee.engine.randomness import lognormal
from pbee.library import Grade
from pbee.library.csv_tables import packaged_rows
from stations import AXES, Building
from stations.caveats import Caveat, Concern
from stations.units import SQUARE_FOOT_M2

_RATE_BETA = 0.5
# P-58 gives a tall bookcase its area and leaves the rate to the user. This is its rate for other contents.
_BOOKCASE_AREA_FT2 = 20
_CONTENTS_INJURY_RATE = 0.1
# Hazus's indoor severities 2 and 3 after a collapse, 20% and 5%, as OpenQuake's risklib tabulates them.
COLLAPSE_INJURY_RATE = 0.25


class Rate(NamedTuple):
    """For one unit of a component: the area that it endangers, and the median shares injured and killed."""

    area_m2: float
    injury: float
    death: float


class HazardSource(NamedTuple):
    name: str
    injury: float
    death: float


@dataclass(frozen=True, eq=False)
class Hazards:
    """Both pools have a bin for each source and story.

    `severe` gives the thesis's share of a group with severe damage, and `affected` P-58's share of the floor.
    """

    severe: Pool
    affected: Pool
    sources: tuple[HazardSource, ...]
    assumptions: tuple[str, ...]
    warnings: tuple[Caveat, ...]

    def injured(self, damage: DamageTable, occupants: F64) -> F64:
        """Eq. 9.5, which names one group. Of several, each floor takes its worst."""
        shares = totals(self.severe, damage.slot, damage.blocks).reshape(-1, *occupants.shape)
        injured: F64 = (np.minimum(shares.max(axis=0, initial=0), 1) * occupants).sum(axis=0)
        return injured

    def p58_casualties(self, damage: DamageTable, occupants: F64, keys: Keys) -> F64:
        """By source, then injuries and deaths, then realization."""
        shares = totals(self.affected, damage.slot, damage.blocks).reshape(-1, *occupants.shape)
        hurt = np.zeros((len(self.sources), 2, keys.size))
        for index in np.flatnonzero(shares.any(axis=(1, 2))):
            name, injury, death = self.sources[index]
            exposed = (np.minimum(shares[index], 1) * occupants).sum(axis=0)
            killed = np.minimum(lognormal(keys, f"deaths {name}", death, _RATE_BETA), 1)
            injured = np.minimum(lognormal(keys, f"injuries {name}", injury, _RATE_BETA), 1 - killed)
            hurt[index] = exposed * injured, exposed * killed
        return hurt


@cache
def library_rates() -> dict[tuple[str, int], Rate | None]:
    """By id and damage state. None where FEMA P-58 leaves even the area to the user."""
    path = Path(__file__).with_name("casualty_rates.csv")
    return {
        (row.label, int(row.number("DS"))): Rate(
            row.number("Area-ft2") * SQUARE_FOOT_M2,
            row.number("Injury", _CONTENTS_INJURY_RATE),
            row.number("Death"),
        )
        if row.text("Area-ft2")
        else None
        for row in packaged_rows(path.read_text(encoding="utf-8").splitlines(), path.name)
    }


def collapse_death_rate(building: Building) -> float:
    """For P-58. The thesis counts everyone, unless the building file gives a rate."""
    typical = max(building.system[axis].traits.collapse.death_rate for axis in AXES)
    return building.recovery.collapse_death_rate or typical


def hazards_of(building: Building, rows: Sequence[DamageRow]) -> Hazards:
    stories = building.stories
    given = {
        component_id: Rate(each.affected_area_m2, each.injury_rate, each.death_rate)
        for each in reversed(building.recovery.casualty_rates)
        for component_id in named(rows, each.component)
    }
    sources: dict[HazardSource, int] = {}
    members, unrated, guessed = [], set(), set()
    for index, row in enumerate(rows):
        lot, key = row.lot, (row.lot.id, row.state)
        if lot.id in given:
            rate = given[lot.id] if row.hazard or key in library_rates() else None
        elif lot.component is None:
            rate = Rate(_BOOKCASE_AREA_FT2 * SQUARE_FOOT_M2, _CONTENTS_INJURY_RATE, 0.0)
        elif (rate := library_rates().get(key)) is None and key in library_rates():
            unrated.add(lot.name)
        if rate is None or lot.story > stories:
            continue
        if lot.id not in given and (lot.component is None or lot.id.startswith("E.20.22.1")):
            guessed.add(lot.name)
        source = sources.setdefault(HazardSource(lot.name, rate.injury, rate.death), len(sources))
        share = lot.units_per_block * rate.area_m2 / building.floor_area_m2[lot.story - 1]
        members.append((index, source * stories + lot.story - 1, share))
    guess = f"taken to injure {_CONTENTS_INJURY_RATE:.0%} of the people beside them"
    return Hazards(
        severe=_severe_pool(building, rows),
        affected=pool_of(members, len(sources) * stories),
        sources=tuple(sources),
        assumptions=tuple(f"Falling {name} {guess} (recovery.casualty_rates)." for name in sorted(guessed)),
        warnings=tuple(
            Concern.NOT_IN_THE_TAG(
                f"FEMA P-58 gives no casualty rate for {name}, so none is counted (recovery.casualty_rates)."
            )
            for name in sorted(unrated)
        ),
    )


def _severe_pool(building: Building, rows: Sequence[DamageRow]) -> Pool:
    """The prescribed groups are those that the building file names, or else those that are a hazard."""
    listed = building.recovery.injuring
    ids = {component_id for selector in listed or () for component_id in named(rows, selector)}
    whole: dict[tuple[str, int], float] = defaultdict(float)
    for lot in lots_of(rows):
        whole[lot.name, lot.story] += lot.blocks * lot.units_per_block
    groups: dict[str, int] = {}
    members = []
    for index, row in enumerate(rows):
        lot = row.lot
        prescribed = row.hazard if listed is None else lot.id in ids
        if prescribed and row.grade == Grade.SEVERE and lot.story <= building.stories and lot.blocks:
            bin_ = groups.setdefault(lot.name, len(groups)) * building.stories + lot.story - 1
            members.append((index, bin_, lot.units_per_block / whole[lot.name, lot.story]))
    return pool_of(members, len(groups) * building.stories)
