"""The components that a known deficiency adds, to a generated inventory and to a listed one alike."""

from collections.abc import Iterator

from pbee.inventory.layout import DIRECTIONS, Line
from stations import Building
from stations.settings.design import Deficiency

# A soft story adds none: it changes the demands.
_IN_EVERY_STORY = {
    Deficiency.SHEAR_CRITICAL_COLUMNS: "COL.shear_critical",
    Deficiency.SHORT_COLUMNS: "COL.short",
    Deficiency.HEAVY_CLADDING: "CLAD.heavy",
}
_IN_STORY_1 = {Deficiency.DISCONTINUOUS_WALLS: "COL.under_walls"}


def deficiency_lines(building: Building) -> Iterator[Line]:
    for components, stories in ((_IN_EVERY_STORY, building.stories), (_IN_STORY_1, 1)):
        for deficiency, component_id in components.items():
            if deficiency in building.deficiencies:
                places = ((story, way) for story in range(1, stories + 1) for way in DIRECTIONS.values())
                yield from (Line(component_id, *place, 1) for place in places)
