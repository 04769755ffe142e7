"""A building's performance model: everything about its losses that no earthquake changes."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pbee.damage.effects import Cell, cells_of
from pbee.damage.gates import Gates, pack_gates
from pbee.engine.kernels import F64, Index
from pbee.engine.packing import Packed, cause_names, pack
from pbee.errors import LossInputError
from pbee.inventory import Group, generate_inventory, read_components
from pbee.inventory.generate import with_deficiencies
from pbee.inventory.groups import as_shares
from pbee.library import Component, ComponentClass, Library, load_library
from pbee.library.catalog import is_installed
from pbee.library.names import WHOLE_BUILDING, lookup_key
from pbee.library.whole_story import Worth
from pbee.loss.replacement import Replacement, replacement_of
from pbee.tag.rules import TagRule, tag_rules
from pbee.tag.safety import safety_gates
from stations import Building
from stations.caveats import Caveat, Concern
from stations.plausibility import odd_areas

_REINFORCED_MASONRY_YEAR = 1950


@dataclass(frozen=True, eq=False)
class Cells:
    """A cell is one damage state of one group, and a row of a batch's damage. Each array has an item a cell.

    `group` and `component` index the model's tuples, and `state` the component's `states`, from 0.
    `story_share` is one block's share of all of that component in its story.
    """

    group: Index
    component: Index
    state: Index
    story: Index
    direction: Index
    story_share: F64


@dataclass(frozen=True, eq=False)
class LossModel:
    """Built once, and then run under any demands, from any thread. It can be pickled."""

    building: Building
    components: tuple[Component, ...]
    groups: tuple[Group, ...]
    rules: tuple[TagRule, ...]
    replacement: Replacement
    assumptions: tuple[str, ...]
    warnings: tuple[Caveat, ...]
    packed: Packed

    @cached_property
    def cells(self) -> Cells:
        layout = self.packed.layout
        group = np.repeat(np.arange(len(self.groups)), np.diff(layout.first_cell))
        component = np.repeat(np.arange(len(self.components)), np.diff(layout.first_group))
        return Cells(
            group=group,
            component=component[group],
            state=np.arange(group.size) - layout.first_cell[group],
            story=layout.story[group],
            direction=layout.direction[group],
            story_share=self.packed.rules.story_share[group].astype(np.float64),
        )

    @cached_property
    def causes(self) -> tuple[str, ...]:
        """All that a batch can blame for its tag."""
        return cause_names(self.components)

    @cached_property
    def impacts(self) -> tuple[Cell, ...]:
        """What each of `cells` does to the building's use."""
        return cells_of(self.groups)

    @cached_property
    def safety(self) -> Gates:
        return pack_gates(safety_gates(self.building, self.impacts))

    @cached_property
    def blame_rows(self) -> Index:
        """For each term of `safety`, its row in a table by cause and then story."""
        places, terms = self.building.stories + 1, self.safety.terms
        return np.array([self.causes.index(each.name) * places + each.story - 1 for each in terms], np.int64)

    @cached_property
    def dangerous_cells(self) -> tuple[Cell, ...]:
        """Those that count toward a rule of the tag, or toward closing a floor."""
        ruled = {(rule.component.id, state.number - 1) for rule in self.rules for state in rule.states}
        gated, states = set(self.safety.pool.row.tolist()), self.cells.state.tolist()
        return tuple(
            cell
            for cell in self.impacts
            if cell.row in gated or (cell.group.component.id, states[cell.row]) in ruled
        )

    def component_index(self, component_id: str) -> int:
        """The place in `components` of an id written with or without dots."""
        for index, component in enumerate(self.components):
            if lookup_key(component.id) == lookup_key(component_id):
                return index
        held = ", ".join(component.id for component in self.components)
        raise LossInputError(f'{self.building.id} has no component "{component_id}". It has: {held}.')


def loss_model(building: Building) -> LossModel:
    """Read or generate the inventory and join it to the library. Raises LossInputError for a bad file."""
    replacement, factor = replacement_of(building), building.loss.price_factor
    library = load_library(building.loss, Worth(building.occupancy, replacement.cost_usd / factor))
    if building.components:
        inventory = read_components(
            building.components, library, building.stories, skip_incomplete=building.loss.skip_incomplete
        )
    else:
        inventory = generate_inventory(building, library)
    held = as_shares(with_deficiencies(inventory, building, library), building)
    groups = tuple(sorted(held, key=lambda group: (group.component.id, group.story, group.direction)))
    components = tuple({group.component.id: group.component for group in groups}.values())
    rules = tuple(rule for each in components for rule in tag_rules(each, building.tag.yellow_share))
    try:
        packed = pack(components, groups, rules, building.stories, factor)
    except LossInputError as error:
        raise LossInputError(f"{building.components or building.loss.fragilities}: {error}") from None
    return LossModel(
        building=building,
        components=components,
        groups=groups,
        rules=rules,
        replacement=replacement,
        assumptions=(
            *(
                f"The building file's {key} is a guess, made when it was imported (assumed)."
                for key in building.assumed
            ),
            *inventory.assumptions,
            *replacement.assumptions,
            *(line for each in components for line in library.assumptions(each)),
        ),
        warnings=(
            *inventory.warnings,
            *replacement.warnings,
            *odd_areas(building),
            *_old_masonry(building, components, library),
            *_unused_fragilities(components, library),
            *_unpriced(components),
            *_unframed(groups, building.stories),
        ),
        packed=packed,
    )


def _old_masonry(building: Building, components: tuple[Component, ...], library: Library) -> Iterator[Caveat]:
    """FEMA P-58's masonry is all reinforced, whether the list was generated or written."""
    bearing = "masonry" in building.materials
    old = (building.year_built or 0) < _REINFORCED_MASONRY_YEAR
    walls = {lookup_key(component.base_id) for component in components if component.name == "masonry walls"}
    if bearing and old and walls - library.fragilities.keys():
        yield (
            Concern.UNREPRESENTED_SYSTEM(
                "The masonry was taken as reinforced, but may be too old for that. Unreinforced walls fail "
                "sooner and outwards: for those, set system to unreinforced_masonry."
            )
        )


def _unused_fragilities(components: tuple[Component, ...], library: Library) -> Iterator[Caveat]:
    """An override with a misspelt id defines a new component that nothing uses."""
    known = {lookup_key(component.base_id) for component in components} | set(WHOLE_BUILDING)
    spare = [
        row.label for key, row in library.fragilities.items() if key not in known and not is_installed(key)
    ]
    if spare:
        yield Concern.PARTIAL_INPUT(
            f"loss.fragilities defines {', '.join(spare)}, which neither the library nor the building has."
        )


def _unpriced(components: tuple[Component, ...]) -> Iterator[Caveat]:
    """The library has no prices for contents, and none for the worst state of a few other components."""
    names = []
    for component in components:
        priced = [state.number for state in component.states if state.cost_usd]
        if not priced:
            names.append(component.id)
        elif priced[-1] < len(component.states):
            names.append(f"{component.id} beyond damage state {priced[-1]}")
    if names:
        yield Concern.NOT_IN_THE_TAG(
            f"No repair cost is known for {', '.join(names)}, so none is counted (loss.consequences)."
        )


def _unframed(groups: tuple[Group, ...], stories: int) -> Iterator[Caveat]:
    """What the model cannot see must not pass for an absence of damage."""
    framed = {group.story for group in groups if group.component.component_class == ComponentClass.STRUCTURAL}
    if bare := [str(story) for story in range(1, stories + 1) if story not in framed]:
        where = f" in story {', '.join(bare)}" if framed else ""
        yield Concern.NO_STRUCTURE(
            f"The component list has no structural component{where}, so the tag misses such damage."
        )
