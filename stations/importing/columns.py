"""What each column of a list of buildings holds, by its heading."""

import re
from collections.abc import Mapping, Sequence
from difflib import get_close_matches

from stations.errors import QuaketagError
from stations.text.decoding import plain

IGNORE = "ignore"
_FT2, _M2 = r"(sf|sq ?ft|sq feet|square f[eo]+t(age)?|ft ?2)", r"(m ?2|sq ?m|square met[er]+s)"
_GROSS, _FLOOR = (
    r"(gross |total |building |bldg )*(floor )?(area|size)?",
    r"(typical floor|floor plate|footprint|plan)( area)?",
)
_OF = r"(building |bldg |facility |asset |property |site )?"
# A heading is matched whole, in lower case and without punctuation. The first that fits stands.
_HEADINGS = {
    "id": rf"external facility id|{_OF}(id|no|nr|num|number|code|ref)|(building|bldg|asset)",
    "name": rf"{_OF}(name|title)",
    "address": rf"{_OF}(street )?address( 1)?|street|location",
    "contact": rf"{_OF}(emergency )?(contact|manager|phone)( name| phone| person| number)?",
    "groups": r"groups?|campus|site|region|district",
    "latitude": r"(y )?lat(itude)?( n| deg| dd| wgs84)*",
    "longitude": r"(x )?(lon|long|lng|longitude)( e| deg| dd| wgs84)*",
    "facility_type": r"facility type",
    "component": r"component",
    "occupancy": rf"{_OF}(primary |main |hazus )?(use|usage|function|occupancy)( type| class| code)?",
    "system": (
        r"mbt|facility model|(model building|building|bldg|hazus|hazus building) type|hazus( code)?|"
        r"(construction|structure|structural|lateral|frame|framing)( type| system| class| code)?|system"
    ),
    "design_level": r"sdl|(seismic )?(design|code) level",
    "year_built": r"year|(year |yr |date )?(built|constructed)|(construction|build|built) (year|date)|year "
    "of construction",
    "retrofit_year": r"(seismic )?retrofit( year| date)|year (of )?retrofit(ted)?",
    "stories": r"(no |num |number |n )?(of )?(floors|stories|storeys|levels)( above "
    "(grade|ground))?|(floor|stor[e]?y) count",
    "story_height_m": r"(stor[e]?y|floor) heights? m",
    "story_height_ft": r"(stor[e]?y|floor) heights? (ft|feet)",
    "height_m": rf"{_OF}height m",
    "height_ft": rf"{_OF}height (ft|feet)",
    "floor_area_m2": rf"floor area m2|{_FLOOR} {_M2}",
    "floor_area_ft2": rf"floor area ft2|{_FLOOR} {_FT2}",
    "gross_area_m2": rf"(gfa|{_GROSS}) ?{_M2}",
    "gross_area_ft2": rf"o?gsf|(gfa|{_GROSS}) ?{_FT2}",
    "replacement_cost_usd": r"(current )?(replacement|insured|building)( value| cost)+( usd)?|crv",
    "occupants": r"(no |number )?(of )?(peak |max |daytime "
    ")?(occupants|people|population|headcount|occupant load)",
    "importance": r"importance|risk category|criticality",
    "vs30_m_s": r"vs ?30( m s)?",
    "period_s": r"period s",
    "time_zone": r"time ?zone",
    "station": r"station( id| code)?",
}
KEYS = tuple(_HEADINGS)
# Several columns may give these. Of systems, the last that is filled in stands, being the more exact.
_SEVERAL = ("system", "groups", "contact")


def key_of(heading: str) -> str | None:
    words = " ".join(re.findall(r"[a-z0-9]+", plain(heading.replace("#", " no ")).removeprefix("attr:")))
    if heading.strip() in KEYS:
        return heading.strip()
    return next((key for key, pattern in _HEADINGS.items() if re.fullmatch(pattern, words)), None)


def known_headings(cells: Sequence[str]) -> int:
    return len({key_of(cell) for cell in cells if 0 < len(cell) < 60} - {None})


def keys_of_columns(header: Sequence[str], corrections: Mapping[str, str]) -> list[str | None]:
    """By column, with None for one that is not read. `corrections` are by `plain` heading."""
    keys = [corrections.get(plain(heading)) for heading in header]
    for index, heading in enumerate(header):
        key = key_of(heading)
        # "Building" holds the names, where another column has the ids.
        if key == "id" and plain(heading) == "building" and "name" not in map(key_of, header):
            key = "name"
        if keys[index] is None and (key not in keys or key in _SEVERAL):
            keys[index] = key
    return [None if key == IGNORE else key for key in keys]


def require_key(key: str) -> str:
    if key not in (*KEYS, IGNORE):
        near = get_close_matches(key, KEYS, 3, 0.5) or KEYS
        raise QuaketagError(f'A column cannot be read as "{key}". Try {", ".join(near)} or {IGNORE}.')
    return key
