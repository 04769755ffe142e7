"""What an inspector should look for, in a few words. The library's own text runs to paragraphs."""

import re

from pbee.library.components import Component, DamageState, Grade

# By plain name: the sign of moderate damage, and of severe. Model-labelled summaries of the library's text.
_SIGNS = {
    "gravity beam connections": ("torn shear tabs or broken bolts", "beams parted from their shear tabs"),
    "column base plates": ("cracks in the column or its plate", "columns broken from their plates"),
    "column splices": ("cracked flange welds", "columns parted at the splice"),
    "steel braces": ("buckled braces or bent gussets", "broken braces or gussets"),
    "steel moment connections": ("cracked welds or buckled beam flanges", "broken beam flanges"),
    "steel shear links": ("buckled webs or flanges", "cracked links"),
    "concrete beam-column joints": ("wide cracks and spalling", "crushed concrete or exposed bars"),
    "concrete link beams": ("wide cracks and spalling", "crushed concrete or broken bars"),
    "concrete walls": ("wide cracks or exposed bars", "crushing, broken bars or sliding"),
    "slab-column joints": ("cracked slabs around columns", "columns punching through slabs"),
    "masonry walls": ("many cracks, and crushed wall ends", "wide cracks and crushing"),
    "light steel shear walls": ("loose sheathing or buckled studs", "buckled or failed framing"),
    "wood shear walls": ("loose sheathing or fallen stucco", "broken studs, sills or braces"),
    "exterior walls": ("loose sheathing or cladding", "failed framing or loose cladding"),
    "glazing panels": ("cracked glass", "fallen glass"),
    "storefront panels": ("cracked glass", "fallen glass"),
    "roof tiles": ("loose tiles", "loose or fallen tiles"),
    "chimneys": ("cracks", "offset cracks or toppling"),
    "parapets": ("cracks", "offset cracks or toppling"),
    "stairs": ("cracks, crushing or bent steel", "broken flights or connections"),
    "suspended ceilings": ("fallen tiles and bent grid", "large areas of fallen ceiling"),
    "pendant lights": ("loose lights", "fallen or dangling lights"),
    "elevators": ("damaged cabs or rails", "damaged cabs or rails"),
    "steam pipes": ("leaks", "large leaks or breaks"),
    "air ducts": ("sagging ducts", "fallen ducts"),
    "air diffusers": ("fallen diffusers", "fallen diffusers"),
    "battery racks": ("cracked batteries", "spilt acid or collapsed racks"),
    "objects on shelves": ("fallen objects", "fallen objects"),
    "bookcases": ("fallen books", "overturned bookcases"),
    "filing cabinets": ("open drawers", "overturned cabinets"),
    "storage racks": ("fallen goods", "bent or collapsed racks"),
    "structural members": ("cracked, spalled or bent members", "broken members or a lean"),
    "unreinforced masonry walls": ("diagonal cracks and loose masonry", "wide cracks and fallen masonry"),
    "tilt-up walls and roof": ("cracked panels and split ledgers", "walls parted from the roof"),
    "precast frames": ("cracks and slip at connections", "failed connections or short seats"),
    "light steel frames": ("stretched or broken brace rods", "bent frames and failed connections"),
    "partitions and cladding": ("cracked walls and glass", "fallen walls, panels or glass"),
    "ceilings and services": ("fallen tiles and leaks", "fallen ceilings and broken pipes"),
    "columns": ("diagonal cracks", "diagonal cracks, crushing or shortening"),
    "outer masonry walls": ("walls that bulge or lean outward", "fallen walls and gables"),
    "wall anchors": ("gaps between walls and floors or roof", "walls parted from floors or roof"),
    "cladding panels": ("cracked panels or closed joints", "loose or fallen panels"),
}


def sign_of(component: Component, state: DamageState) -> str:
    """Without a summary, the first clause of the state's description."""
    if component.name in _SIGNS:
        moderate, severe = _SIGNS[component.name]
        return severe if state.rating.grade == Grade.SEVERE else moderate
    clause = re.split(r"[.;,](?: |$)| - | \(", re.sub(r"^Pure DS\d+\. ", "", state.description))[0]
    return clause if clause[:2].isupper() else clause[:1].lower() + clause[1:]
