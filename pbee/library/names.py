"""Component ids, and plain names for the library's families."""

import re
from functools import lru_cache

# Pelicun's users list these beside real components to model the fate of the whole building.
# Here the building file's `[loss]` table does that, with these keys.
WHOLE_BUILDING = {
    "excessiverid": "residual_check",
    "irreparable": "residual_check",
    "collapse": "collapse_drift",
    "replacement": "replacement_cost_usd",
}

# The longest prefix that fits gives the name.
_NAMES = {
    "B.10.31.00": "gravity beam connections",
    "B.10.31.01": "column base plates",
    "B.10.31.02": "column splices",
    "B.10.33": "steel braces",
    "B.10.35": "steel moment connections",
    "B.10.35.06": "steel shear links",
    "B.10.41": "concrete beam-column joints",
    "B.10.42": "concrete link beams",
    "B.10.44": "concrete walls",
    "B.10.49": "slab-column joints",
    "B.10.5": "masonry walls",
    "B.10.61": "light steel shear walls",
    "B.10.71": "wood shear walls",
    "B.10.71.04": "gypsum on exterior walls",
    "B.20.11": "exterior walls",
    "B.20.22": "glazing panels",
    "B.20.23": "storefront panels",
    "B.30.11": "roof tiles",
    "B.30.31": "chimneys",
    "B.30.41": "parapets",
    "C.10.11": "partitions",
    "C.20.11": "stairs",
    "C.30.11": "wall finishes",
    "C.30.21": "floor finishes",
    "C.30.27": "raised floors",
    "C.30.32": "suspended ceilings",
    "C.30.34": "pendant lights",
    "D.10.14": "elevators",
    "D.20.21": "water pipes",
    "D.20.22": "heating pipes",
    "D.20.31": "waste pipes",
    "D.20.51": "chilled water pipes",
    "D.20.61": "steam pipes",
    "D.30.31.01": "chillers",
    "D.30.31.02": "cooling towers",
    "D.30.32": "compressors",
    "D.30.41": "air ducts",
    "D.30.41.00": "in-line fans",
    "D.30.41.03": "air diffusers",
    "D.30.41.04": "air volume boxes",
    "D.30.41.1": "fans",
    "D.30.52": "air handling units",
    "D.30.67": "control panels",
    "D.40.11": "sprinkler drops",
    "D.40.11.02": "sprinkler pipes",
    "D.50.11": "transformers",
    "D.50.12.01": "motor control centres",
    "D.50.12.02": "switchgear",
    "D.50.12.03": "distribution panels",
    "D.50.92.01": "battery racks",
    "D.50.92.02": "battery chargers",
    "D.50.92.03": "generators",
    "E.20.22.00": "work stations",
    "E.20.22.01": "objects on shelves",
    "E.20.22.02": "electronics",
    "E.20.22.10": "bookcases",
    "E.20.22.1": "filing cabinets",
    "F.10.12": "storage racks",
    "STR.": "structural members",
    "STR.URM": "unreinforced masonry walls",
    "STR.PC1": "tilt-up walls and roof",
    "STR.PC2": "precast frames",
    "STR.S3": "light steel frames",
    "NSD": "partitions and cladding",
    "NSA.": "ceilings and services",
    "COL.": "columns",
    "WALL.out_of_plane": "outer masonry walls",
    "WALL.anchors": "wall anchors",
    "CLAD.": "cladding panels",
}


@lru_cache(maxsize=8192)
def lookup_key(component_id: str) -> str:
    """B.20.22.002, B2022.002 and b2022002 are one component."""
    return re.sub(r"[.\s]", "", component_id).casefold()


def plain_name(component_id: str) -> str:
    prefixes = (component_id[:length] for length in range(len(component_id), 0, -1))
    return next((_NAMES[prefix] for prefix in prefixes if prefix in _NAMES), component_id)
