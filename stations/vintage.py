"""Which era's practice a building follows, from its year, its place, its design level and its retrofit."""

from dataclasses import dataclass

from stations.building import Building
from stations.settings.design import DesignLevel, Strengthened
from stations.systems import DUCTILE_CONCRETE_YEAR

# With no year given, details are those from before the 1976 Uniform Building Code.
ASSUMED_YEAR = 1970
_FIRST_CODE_YEAR = 1941
# Between the codes of 1976 and 1997. Where earthquakes matter less, restraints are one such era behind.
_ERA_YEARS = 22
# South, north, west and east: California, the states to the Rockies, Alaska and Hawaii.
_WESTERN_US = (
    (32.53, 49.0, -125.0, -114.7),
    (31.33, 49.0, -114.7, -109.0),
    (51.0, 71.5, -180.0, -141.0),
    (54.6, 60.0, -141.0, -130.0),
    (18.8, 22.3, -160.3, -154.7),
)
_LEVELS = tuple(DesignLevel)
# Judgement: a retrofit seldom makes the weakest buildings as good as new ones.
_RETROFITTED = {DesignLevel.PRE_CODE: DesignLevel.MODERATE, DesignLevel.LOW: DesignLevel.MODERATE}


@dataclass(frozen=True)
class Vintage:
    """Each year is that of a Californian building with the same details. `walls_year` is that of the
    anchors of heavy walls, and of the bracing of parapets and chimneys.
    """

    level: DesignLevel
    structure_year: int
    walls_year: int
    nonstructural_year: int
    assumptions: tuple[str, ...]


def vintage_of(building: Building) -> Vintage:
    year, western, retrofit = building.year_built or ASSUMED_YEAR, _in_western_us(building), building.retrofit
    redone = dict.fromkeys(retrofit.covers, retrofit.year) if retrofit else {}
    level = _level_of(year, western)
    if strengthened := redone.get(Strengthened.STRUCTURE):
        best = _level_of(strengthened, western)
        level = min(_RETROFITTED.get(level, DesignLevel.HIGH), best, key=_LEVELS.index)
    level = building.design_level or level
    structure_year = strengthened or year
    if level is DesignLevel.HIGH:
        structure_year = max(structure_year, DUCTILE_CONCRETE_YEAR)
    elif not (strengthened and western):
        structure_year = min(structure_year, DUCTILE_CONCRETE_YEAR - 1)
    lag = _ERA_YEARS * (level is not DesignLevel.HIGH and year >= DUCTILE_CONCRETE_YEAR)
    return Vintage(
        level,
        structure_year,
        walls_year=max(structure_year, strengthened or 0, redone.get(Strengthened.WALLS, 0)),
        nonstructural_year=redone.get(Strengthened.NONSTRUCTURAL, year - lag),
        assumptions=_assumptions(building, level, western),
    )


def _in_western_us(building: Building) -> bool:
    """A building with no place is taken to be."""
    north, east = building.latitude, building.longitude
    if north is None or east is None:
        return True
    return any(low <= north <= high and left <= east <= right for low, high, left, right in _WESTERN_US)


def _level_of(year: int, western: bool) -> DesignLevel:
    """Hazus's rule for seismic zone 4 of the Uniform Building Code, and elsewhere that for zone 2B."""
    if year < _FIRST_CODE_YEAR:
        return DesignLevel.PRE_CODE
    return _LEVELS[1 + (year >= DUCTILE_CONCRETE_YEAR) + western]


def _assumptions(building: Building, level: DesignLevel, western: bool) -> tuple[str, ...]:
    found = []
    if building.year_built is None:
        found.append(f"Year built taken as {ASSUMED_YEAR}, before modern seismic detailing (year_built).")
    if building.design_level is None:
        basis = (
            "as in California for its age"
            if western
            else "since it stands outside the western US, where less is assumed than in California"
        )
        found.append(f"Seismic design level taken as {level.replace('_', '-')}, {basis} (design_level).")
    return tuple(found)
