"""An inventory for a building that has no component survey."""

from dataclasses import replace

from pbee.errors import LossInputError
from pbee.inventory.deficiencies import deficiency_lines
from pbee.inventory.groups import Group, Inventory
from pbee.inventory.layout import Line
from pbee.inventory.nonstructural import ERA_WORDS, NOT_IN_P58, Era, era_of, nonstructural_lines
from pbee.inventory.structural import structural_assumption, structural_lines
from pbee.library import Component, Library
from pbee.library.names import lookup_key
from pbee.library.units import CUSTOMARY
from stations import AXES, Building
from stations.vintage import vintage_of

# A block is one of the library's units. Beyond this many, more blocks cost time and change little.
_MOST_BLOCKS = 25


def generate_inventory(building: Building, library: Library) -> Inventory:
    lines = [*structural_lines(building), *nonstructural_lines(building)]
    lines = [_as_overridden(line, library) for line in lines if line.amount > 0]
    components = {key: library.component(key) for key in sorted({line.component_id for line in lines})}
    for key, component in components.items() if library.consequences else ():
        if component.unit.measure != (stock := Library().component(key).unit).measure:
            raise LossInputError(f"{building.loss.consequences}: price {key} in a unit like {stock.label}.")
    lines.sort(key=lambda line: (line.component_id, line.story, line.direction))
    groups = tuple(_group(line, components[line.component_id]) for line in lines)
    return Inventory(groups, _assumptions(building, groups))


def with_deficiencies(inventory: Inventory, building: Building, library: Library) -> list[Group]:
    """A list that already has a deficiency's component says where it is."""
    listed = {group.component.base_id for group in inventory.groups}
    lines = [line for line in deficiency_lines(building) if line.component_id not in listed]
    components = {key: library.component(key) for key in {line.component_id for line in lines}}
    return [*inventory.groups, *(_group(line, components[line.component_id]) for line in lines)]


def _as_overridden(line: Line, library: Library) -> Line:
    """The user's own fragility is already that of this building."""
    base_id = line.component_id.partition("@")[0]
    return replace(line, component_id=base_id) if lookup_key(base_id) in library.fragilities else line


def _group(line: Line, component: Component) -> Group:
    # Three figures are more than is known, and keep the written list tidy.
    amount = float(f"{line.amount:.3g}")
    quantity = amount * CUSTOMARY[component.unit.measure].size / component.unit.size
    blocks = min(max(round(quantity), 1), _MOST_BLOCKS)
    return Group(component, line.story, line.direction, quantity, blocks)


def _assumptions(building: Building, groups: tuple[Group, ...]) -> tuple[str, ...]:
    vintage = vintage_of(building)
    source = (
        "quantities by judgement" if building.occupancy in NOT_IN_P58 else "FEMA P-58's median quantities"
    )
    found = [
        f"Components were generated from {source} for {building.occupancy} use, not "
        "surveyed (components). They leave out opaque cladding, roofing, waste and heating pipes, equipment "
        "anchors, the cost of water damage, and contents.",
        *vintage.assumptions,
    ]
    if not building.deficiencies:
        found.append("No soft story, brittle columns or heavy cladding was taken to be there (deficiencies).")
    if building.plan_m is None:
        found.append("The plan was taken as square when counting components (plan_m).")
    for system in dict.fromkeys(building.system[axis] for axis in AXES):
        axes = " and ".join(axis for axis in AXES if building.system[axis] == system)
        found.append(f"Structure in {axes} taken as {structural_assumption(building, system)}.")
    found.append(f"Non-structural details taken as {ERA_WORDS[era_of(building)]}.")
    if era_of(building) != Era.RESTRAINED and any(each.component.name == "pendant lights" for each in groups):
        found.append(
            "Pendant lights taken as seismically rated, as FEMA P-58's tool lists them. Unbraced ones "
            "(C.30.34.001) would restrict use from a floor acceleration of about 0.3 g (components)."
        )
    return tuple(found)
