"""A draft written out as a building file, with comments that say what is left to do."""

import json
import textwrap
from typing import Any

from ingest.onboarding.draft import Draft
from stations import Occupancy, System
from stations.building_file import FILL_IN

_WIDTH = 100
_HINTS = {
    "id": "A short name of letters, digits and hyphens.",
    "occupancy": f"One of: {', '.join(Occupancy)}.",
    "system": f'One of: {", ".join(System)}. Or a table such as {{ x = "...", y = "..." }}.',
    "story_heights_m": "One height for each story, from the ground up, without basements.",
    "floor_area_m2": "The area of one floor, or a list with one for each story.",
    "x_azimuth_deg": "Where x points, clockwise from north. y is 90 degrees counter-clockwise from x.",
    "sensors": "Level 0 is the ground floor, the roof is the number of stories, and basements are negative.",
    "loss": "Costs are given in this year's US dollars.",
}


def as_toml(draft: Draft) -> str:
    lines = _comment(f'Drafted from record headers. Replace every "{FILL_IN}", then run `quaketag check`.')
    for check in draft.checks:
        lines += _comment(f"CHECK: {check}")
    lines.append("")
    for key, value in draft.building.items():
        if key in _HINTS and (key != "id" or value == FILL_IN):
            lines += ["", *_comment(_HINTS[key])]
        if key == "sensors":
            rows = (f"  {_inline(sensor)},  # {draft.remarks[sensor['channel']]}" for sensor in value)
            lines += ["sensors = [", *rows, "]"]
        elif isinstance(value, dict):
            lines += [f"{key}.{name} = {_value(each)}" for name, each in value.items()]
        elif isinstance(value, list) and len(value) > 5:
            rows = (f"  {', '.join(map(_value, value[at : at + 5]))}," for at in range(0, len(value), 5))
            lines += [f"{key} = [", *rows, "]"]
        else:
            lines.append(f"{key} = {_value(value)}")
    if draft.outside:
        lines += ["", "# Left out, because their headers place them outside the building:"]
        lines += [f"#   {channel}" for channel in draft.outside]
    return "\n".join(lines) + "\n"


def _comment(text: str) -> list[str]:
    return textwrap.wrap(text, _WIDTH, initial_indent="# ", subsequent_indent="#   ")


def _value(value: Any) -> str:
    """Strings, numbers and lists are written alike in JSON and TOML."""
    return json.dumps(value, ensure_ascii=False)


def _inline(table: dict[str, Any]) -> str:
    return "{ " + ", ".join(f"{key} = {_value(value)}" for key, value in table.items()) + " }"
