"""Dimensions that are valid, but can hardly be meant."""

from statistics import median

from stations.building import Building, Occupancy
from stations.caveats import Caveat, Concern
from stations.units import FOOT_M

# Judgement. No story is lower than about 7.5 ft, and few buildings have stories of 7.5 m, but for halls.
_TALL_STORY_M = 7.5
_TALL_HALL_M = {Occupancy.RETAIL: 11.0} | dict.fromkeys(
    (Occupancy.WAREHOUSE, Occupancy.INDUSTRIAL, Occupancy.ASSEMBLY), 15.0
)
# Judgement: floors as large as this are rare, and their area in square feet is not.
_LARGE_FLOOR_M2 = 8_000
_LARGE_HALL_M2 = {
    **dict.fromkeys((Occupancy.RETAIL, Occupancy.ASSEMBLY, Occupancy.PARKING), 30_000),
    **dict.fromkeys((Occupancy.WAREHOUSE, Occupancy.INDUSTRIAL), 100_000),
}
_BEYOND_PLAN = 3.0


def odd_heights(building: Building) -> list[Caveat]:
    usual = median(building.story_heights_m)
    halls = _TALL_HALL_M if building.stories == 1 else {}
    if building.dimensions_confirmed or usual < halls.get(building.occupancy, _TALL_STORY_M):
        return []
    return [
        Concern.HEIGHTS_IN_FEET(
            f"The stories are given as {usual:.3g} m high (story_heights_m). If that is {usual:.3g} ft, the "
            f"drift is {1 / FOOT_M:.1f} times that found."
        )
    ]


def odd_areas(building: Building) -> list[Caveat]:
    usual, plan = median(building.floor_area_m2), building.plan_m
    limit = _LARGE_HALL_M2.get(building.occupancy, _LARGE_FLOOR_M2)
    if building.dimensions_confirmed or usual < (_BEYOND_PLAN * plan[0] * plan[1] if plan else limit):
        return []
    return [
        Concern.NOT_IN_THE_TAG(
            f"A floor is given as {usual:,.0f} m² (floor_area_m2). If that is in square feet, costs are over "
            "ten times too high: write floor_area_ft2 instead, or set dimensions_confirmed = true."
        )
    ]


def odd_dimensions(building: Building) -> list[Caveat]:
    return [*odd_heights(building), *odd_areas(building)]
