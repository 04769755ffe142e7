"""The building from the side: its sensors, and the stories to inspect first."""

from collections import defaultdict
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, Rectangle
from matplotlib.ticker import MaxNLocator

from service.pages.charts.profiles import floor_ticks
from service.pages.sheet import Sheet
from service.pages.units import Units
from service.presentation.canvas import INK, MUTED, ORANGE, PALE, TALL, chart
from stations import AXES

_BASEMENT_M = 3.5
_CENTRE = {"x": 0.27, "y": 0.73}
_MARKS: dict[str, dict[str, Any]] = {
    "used": {"marker": "o", "color": INK, "label": "Sensor"},
    "faulty": {"marker": "D", "color": ORANGE, "label": "Faulty, but used"},
    "unused": {"marker": "X", "color": ORANGE, "markersize": 11, "label": "No usable record"},
}
_EVERY_MARK: dict[str, Any] = {"linestyle": "", "markersize": 8, "markeredgecolor": "white", "clip_on": False}


@chart(TALL)
def elevation(figure: Figure, sheet: Sheet, units: Units) -> None:
    building, (unit, unit_m) = sheet.building, units.short_unit
    lowest = min([0, *(sensor.level for sensor in building.sensors)])
    height = {level: at / unit_m for level, at in enumerate(building.level_heights_m)}
    height |= {level: level * _BASEMENT_M / unit_m for level in range(lowest, 0)}
    bottom, top = height[lowest], height[building.stories]

    panel = figure.subplots()
    panel.add_patch(Rectangle((0, bottom), 1, top - bottom, facecolor="none", edgecolor=MUTED, zorder=2))
    panel.hlines(list(height.values()), 0, 1, color=MUTED, linewidth=0.5)
    panel.hlines(0, -0.12, 1.12, color=INK, linewidth=2)
    keys = [*_mark_sensors(panel, sheet, height), *_shade_places(panel, sheet, height)]

    ticks = floor_ticks(1, building.stories + 1)
    panel.set_yticks([height[tick - 1] for tick in ticks], [sheet.names.label(tick) for tick in ticks])
    panel.set_xticks(list(_CENTRE.values()), [f"Sensors\n{sheet.names.along(axis)}" for axis in AXES])
    margin = 0.04 * (top - bottom)
    panel.set(xlim=(-0.12, 1.12), ylim=(bottom - margin, top + margin))
    panel.set_ylabel("Floor of story")
    panel.tick_params(length=0)
    panel.spines[:].set_visible(False)
    ruler = panel.secondary_yaxis("right", ylabel=f"Height ({unit})")
    ruler.yaxis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]))
    if keys:
        figure.legend(handles=keys, loc="outside upper center", ncols=2)


def _mark_sensors(panel: Axes, sheet: Sheet, height: dict[int, float]) -> list[Line2D]:
    together = defaultdict(list)
    for sensor in sheet.building.sensors:
        if sensor.axis:
            together[sensor.axis, sensor.level].append(sheet.state_of(sensor))
    points = defaultdict(list)
    for (axis, level), states in together.items():
        step = min(0.09, 0.4 / len(states))
        for index, state in enumerate(states):
            points[state].append((_CENTRE[axis] + step * (index - (len(states) - 1) / 2), height[level]))
    return [
        panel.plot(*zip(*points[state], strict=True), zorder=3, **_EVERY_MARK | mark)[0]
        for state, mark in _MARKS.items()
        if state in points
    ]


def _shade_places(panel: Axes, sheet: Sheet, height: dict[int, float]) -> list[Patch]:
    roof = sheet.building.stories
    for place in sheet.places:
        floor = height[place.story - 1]
        tall = height[place.story] - floor if place.story <= roof else 0.03 * height[roof]
        panel.add_patch(Rectangle((0, floor), 1, tall, color=PALE, linewidth=0))
        if roof <= 24:
            name = sheet.names.story(place.story)
            panel.text(0.5, floor + tall / 2, name, ha="center", va="center_baseline", fontsize=10.5)
    return [Patch(color=PALE, label="Inspect first")] if sheet.places else []
