"""A building and its damage, in the form that atc138 reads."""

import csv
import json
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from pbee.casualties.occupants import population_of
from pbee.engine.kernels import F64
from pbee.engine.outcome import Outcome
from pbee.engine.performance_model import LossModel
from pbee.engine.realizations import Batch, Fate
from pbee.inventory.layout import sides_m
from pbee.library import Component
from pbee.recovery.gutierrez_trejo.delays import replacement_days
from stations import AXES
from stations.units import FOOT_M, SQUARE_FOOT_M2

# atc138 knows what offices and dwellings need in order to function, and no other use.
_OFFICE, _DWELLINGS = 1, 7
# Judgement.
_ENTRY_DOORS = 2
_FEWEST_STAIRS = 2
_BAY_AREA_FT2 = 600

Table = list[dict[str, str]]


class Column(NamedTuple):
    """One of atc138's damage states, and the library's states, counted from 0, in which it is present."""

    component: int
    atc_id: str
    sequence: int
    sub: int
    states: tuple[int, ...]
    redesign: bool


def atc_id(component: Component) -> str:
    """B.20.22.002 is B2022.002."""
    return component.base_id.replace(".", "", 2)


def columns_of(model: LossModel, data: Path) -> tuple[list[Column], list[str]]:
    """The columns, and the ids of the components that atc138 cannot take."""
    known = {row["fragility_id"] for row in _read(data / "component_attributes.csv")}
    mapping = _read(data / "damage_state_attribute_mapping.csv")
    columns: list[Column] = []
    unknown = []
    for index, component in enumerate(model.components):
        name = atc_id(component)
        rows = [row for row in mapping if name in known and re.search(row["fragility_id_regex"], name)]
        # One id at two capacities would be one component to atc138.
        own = [] if name in {each.atc_id for each in columns} else _columns(index, component, rows)
        columns += own
        unknown += [] if own else [component.id]
    return columns, unknown


def _columns(index: int, component: Component, rows: Table) -> list[Column]:
    """Both list exclusive states in P-58's order. The library holds simultaneous ones as sets of bits."""
    keyed = {(int(row["ds_index"]), int(row["sub_ds_index"].replace("NA", "") or 1)): row for row in rows}
    count = len(component.states)
    combined = count == 2 ** len(keyed) - 1 and count > len(keyed)
    if len(keyed) != len(rows) or not (combined or count == len(keyed)):
        return []
    return [
        Column(
            index,
            atc_id(component),
            *key,
            tuple(state for state in range(count) if (state + 1) >> place & 1) if combined else (place,),
            keyed[key]["redesign"] == "1",
        )
        for place, key in enumerate(sorted(keyed))
    ]


def damage_arrays(model: LossModel, batch: Batch, columns: Sequence[Column]) -> dict[str, F64]:
    """By story, with the roof as part of the top one. `quantity` and `population` are by direction too."""
    stories, cells, size = model.building.stories, model.cells, batch.keys.size
    quantity, days = np.zeros((stories, 3, size, len(columns))), np.zeros((stories, size, len(columns)))
    population = np.zeros((stories, 3, len(columns)))
    for place, column in enumerate(columns):
        siblings = [each for each in columns if each.component == column.component]
        for cell in np.flatnonzero(cells.component == column.component):
            # atc138's third direction is our 0: neither.
            story, way, state = (
                min(cells.story[cell], stories) - 1,
                (cells.direction[cell] - 1) % 3,
                cells.state[cell],
            )
            population[story, way, place] += model.groups[cells.group[cell]].quantity * (state == 0)
            if state in column.states:
                quantity[story, way, :, place] += batch.quantities[cell]
                days[story, :, place] += batch.worker_days[cell] / sum(
                    state in each.states for each in siblings
                )
    return {
        "quantity": quantity,
        "worker_days": days,
        "population": population,
        "installed": population.sum(axis=1),
    }


def write_inputs(folder: Path, data: Path, outcome: Outcome, batch: Batch) -> tuple[list[str], list[str]]:
    """`data` holds atc138's own tables. Returns the assumptions and the warnings."""
    model, building = outcome.model, outcome.model.building
    columns, unknown = columns_of(model, data)
    arrays = damage_arrays(model, batch, columns)
    np.savez(folder / "damage.npz", allow_pickle=False, **arrays)
    first = {column.atc_id: place for place, column in reversed(list(enumerate(columns)))}
    population = (
        [story + 1, way + 1, *arrays["population"][story, way, list(first.values())]]
        for story, way in np.ndindex(building.stories, 3)
    )
    _write(folder / "comp_population.csv", ["story", "dir", *first], population)
    states = ([column.atc_id, column.sequence, column.sub] for column in columns)
    _write(folder / "comp_ds_list.csv", ["comp_id", "ds_seq_id", "ds_sub_id"], states)
    plan = _building_model(model)
    use = _DWELLINGS if building.occupancy.lived_in else _OFFICE
    sizes = zip(plan["area_per_story_sf"], plan["ht_per_story_ft"], *plan["edge_lengths"], strict=True)
    units = ([n, n, area, 2 * (x + y) * height, use] for n, (area, height, x, y) in enumerate(sizes, start=1))
    _write(folder / "tenant_unit_list.csv", ["id", "story", "area", "perim_area", "occupancy_id"], units)
    documents = {
        "building_model": plan,
        "damage_consequences": _consequences(outcome, batch, columns),
        "simulated_damage": {},
        "optional_inputs": {"impedance_options": {"demand_surge": {"include_surge": 0}}},
    }
    for name, document in documents.items():
        (folder / f"{name}.json").write_text(json.dumps(document), encoding="utf-8")
    assumptions = [
        f"Each story is one {'dwelling' if use == _DWELLINGS else 'office'} unit.",
        f"There are {_ENTRY_DOORS} entry doors, none jammed, at least {_FEWEST_STAIRS} stairs, and bays of "
        f"{_BAY_AREA_FT2 * SQUARE_FOOT_M2:.0f} m².",
        "atc138's default options apply, with no surge in demand for builders and no outage of utilities.",
        "A building beyond repair takes quaketag's own time to replace.",
    ]
    return assumptions, [f"atc138 does not know {', '.join(unknown)}, so that damage is left out."] * bool(
        unknown
    )


def _building_model(model: LossModel) -> dict[str, Any]:
    building = model.building
    stories = range(1, building.stories + 1)

    def count(name: str, where: Iterable[int]) -> int:
        return math.ceil(
            sum(g.quantity for g in model.groups if g.component.name == name and g.story in where)
        )

    return {
        # Its design times go by cost, at the hourly rates of the library's year.
        "building_value": model.replacement.cost_usd / building.loss.price_factor,
        "num_stories": building.stories,
        "area_per_story_sf": [area_m2 / SQUARE_FOOT_M2 for area_m2 in building.floor_area_m2],
        "ht_per_story_ft": [height_m / FOOT_M for height_m in building.story_heights_m],
        "edge_lengths": [[sides_m(building, story, axis)[0] / FOOT_M for story in stories] for axis in AXES],
        "struct_bay_area_per_story": [_BAY_AREA_FT2] * building.stories,
        "num_entry_doors": _ENTRY_DOORS,
        "num_elevators": count("elevators", range(building.stories + 2)),
        "stairs_per_story": [max(count("stairs", [story]), _FEWEST_STAIRS) for story in stories],
        "occupants_per_story": population_of(building, None).peak.tolist(),
    }


def _consequences(outcome: Outcome, batch: Batch, columns: Sequence[Column]) -> Mapping[str, list[float]]:
    model = outcome.model
    redesigned = sorted({column.component for column in columns if column.redesign})
    costs_usd = {
        "total": outcome.repair_cost_usd[batch.span],
        "engineering": batch.cost_by_component_usd[redesigned].sum(axis=0),
    }
    rebuilt = np.where(batch.fate == Fate.REPAIR, np.nan, replacement_days(model, batch.fate, batch.keys)[1])
    return {"simulated_replacement_time": rebuilt.tolist()} | {
        f"repair_cost_ratio_{name}": (cost / model.replacement.cost_usd).tolist()
        for name, cost in costs_usd.items()
    }


def _read(path: Path) -> Table:
    with path.open(encoding="utf-8-sig", errors="replace", newline="") as file:
        return list(csv.DictReader(file))


def _write(path: Path, header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows([header, *rows])
