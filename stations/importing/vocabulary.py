"""Owners' and Hazus's words for uses, structures, design levels and importance."""

import re
from collections.abc import Mapping
from typing import NamedTuple

from stations.building import Occupancy
from stations.settings.design import DesignLevel, Importance
from stations.settings.fields import Choice
from stations.systems import System
from stations.text.decoding import plain

# The first pattern that begins a word of the value stands.
_WORDS: dict[str, Mapping[Choice, str]] = {
    "occupancy": {
        Occupancy.PARKING: r"parking|garage|car park|com10\b",
        Occupancy.HEALTHCARE: r"health|hospital\b|clinic|medical|nursing|infirmary|com[67]\b|res6\b",
        Occupancy.HOTEL: r"hotel|motel|lodging|hostel|hospitality|inn\b|res4\b",
        Occupancy.RESIDENTIAL: (
            r"residen|dorm|housing|apartment|condo|dwelling|home|(single|multi) ?family|"
            r"res[1235][a-f]?\b"
        ),
        Occupancy.RESEARCH: r"lab(s|orator\w*)?\b|research|science|edu2\b",
        Occupancy.WAREHOUSE: r"warehouse|storage|depot|distribution|barn|com2\b|agr1\b",
        Occupancy.OFFICE: r"office|admin|bank|government|police|fire station|city hall|com[45]\b|gov[12]\b",
        Occupancy.SCHOOL: (
            r"school|class|educat|academic|teaching|instruction|librar|"
            r"(child|day) ?care|edu1\b"
        ),
        Occupancy.ASSEMBLY: (
            r"assembly|gym|theat|auditor|dining|cafeteria|restaurant|church|chapel|worship|museum|arena|"
            r"stadium|recreation|athletic|sport|community|student (union|cent)|com[89]\b|rel1\b"
        ),
        Occupancy.RETAIL: r"retail|store|bookstore|shop|mall|market|commercial|com[13]\b",
        Occupancy.INDUSTRIAL: (
            r"industr|factory|manufactur|plant|utilit|workshop|maintenance|"
            r"data cent|ind[1-6]\b"
        ),
    },
    "system": {
        System.TILT_UP: r"tilt",
        System.PRECAST_FRAME: r"pre ?cast",
        System.CONCRETE_INFILL_FRAME: r"infill",
        System.UNREINFORCED_MASONRY: r"un ?reinforced (masonry|brick)|urm\b|adobe|stone",
        System.MASONRY_SHEAR_WALL: (
            r"reinforced (masonry|brick|block|cmu|concrete (block|masonry))|"
            r"masonry shear|cmu"
        ),
        System.LIGHT_WOOD_FRAME: r"wood|timber",
        System.STEEL_LIGHT_FRAME: r"light (steel|metal)|steel light|metal building|pre ?engineered",
        System.STEEL_BRACED_FRAME: r"steel .*brac|braced|[osb]?cbf\b|ebf\b|brbf\b",
        System.STEEL_MOMENT_FRAME: r"steel (moment|mrf|mf)",
        System.CONCRETE_SHEAR_WALL: r"(concrete|rc) .*wall|shear wall",
        System.CONCRETE_MOMENT_FRAME: r"(concrete|rc) (moment|frame|mrf|mf)",
    },
    "design_level": {
        DesignLevel.PRE_CODE: r"pre|pc?$",
        DesignLevel.LOW: r"low|lc?$",
        DesignLevel.MODERATE: r"mod|medium|mc?$",
        DesignLevel.HIGH: r"high|special|[hvs]c?$",
    },
    "importance": {
        Importance.ESSENTIAL: r"essential|(?<!non )(?<!not )critical|(iv|4)$",
        Importance.HIGH: r"high|(iii|3)$",
        Importance.NORMAL: r"normal|standard|medium|ordinary|(ii|2)$",
        Importance.LOW: r"low|(i|1)$",
    },
}
CHOICES = {key: sorted(each.value for each in words) for key, words in _WORDS.items()}
# These four have no system of their own here, and take the nearest.
_HAZUS = {each.traits.hazus: each for each in System} | {
    "W1": System.LIGHT_WOOD_FRAME,
    "RM1": System.MASONRY_SHEAR_WALL,
    "S4": System.CONCRETE_SHEAR_WALL,
    "S5": System.CONCRETE_INFILL_FRAME,
}
_NO_HEIGHT = ("W1", "W2", "S3", "PC1")
# Those of Hazus's model buildings.
_STORIES = {"L": 2, "M": 5, "H": 12, "W1": 1, "W2": 2, "S3": 1, "PC1": 1}


class HazusCode(NamedTuple):
    system: System
    stories: int | None
    design_level: str | None


def hazus_code(text: str) -> HazusCode | None:
    """A type, then a height and a design level, such as C1LH. With no height to give, PC1H is high code."""
    code = re.sub(r"[\s._-]", "", text.upper())
    if not (found := re.fullmatch(rf"({'|'.join(_HAZUS)})([LMH]?)(?:([HMLP])C?)?", code)):
        return None
    kind, height, level = found.groups()
    if kind in _NO_HEIGHT:
        height, level = kind, level or height
    return HazusCode(_HAZUS[kind], _STORIES.get(height), meaning_of("design_level", level) if level else None)


def meaning_of(key: str, text: str) -> str | None:
    """One of the key's CHOICES, or None for words that say none of them."""
    words = " ".join(re.findall(r"[a-z0-9]+", plain(text)))
    if (exact := words.replace(" ", "_")) in CHOICES[key]:
        return exact
    if key == "system" and (code := hazus_code(re.split(r"\s*[(:]|\s+-\s", text)[0])):
        return code.system.value
    found = (choice.value for choice, pattern in _WORDS[key].items() if re.search(rf"\b(?:{pattern})", words))
    return next(found, None)
