"""A building's condition as a document: the brief assessment of all its shakings together."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

import pbee
from pbee.condition import Inspected, condition_of
from pbee.condition.findings import groups_named
from pbee.condition.updating import strongest_of
from pbee.loss.contribution import contribution_of
from pbee.recovery.timeline import Timeline
from pbee.tag.causes import inspection_list
from pbee.tag.verdict import verdict
from service.schema.assessment import Assessment, Color
from stations import Building
from stations.numerics import one_thread
from stations.text.phrases import listed

_ASSUMED = (
    "Each component keeps its capacity and feels the worst demand so far. Fatigue, and weakening that no "
    "period shows, are not counted.",
    "Times are those of repairing all of the damage from the start.",
)
_SHARED = ("shaking_share", "common_share", "spatial_share")
_FEW_SAMPLES = 30


@one_thread()
def assess_condition(
    building: Building,
    shakings: Sequence[tuple[Assessment, pbee.Demands]],
    inspections: Sequence[Inspected] = (),
    *,
    samples: int = 10_000,
    seed: int = 0,
) -> tuple[Assessment, Color]:
    """The estimate, and the colour that follows from it and from the last inspection together."""
    model, demands = pbee.loss_model(building), [own for _, own in shakings]
    strongest = shakings[demands.index(strongest_of(demands))][0]
    timeline, (inspections, warnings) = Timeline(model, strongest_of(demands)), _that_fit(model, inspections)
    condition = condition_of(model, demands, inspections, samples=samples, seed=seed, observe=timeline.add)
    outcome, seen = (
        condition.outcome,
        any(each.sightings or each.leans for each in inspections if each.shakings),
    )
    if condition.surprises:
        warnings.append(
            f"The model did not allow for what was found of {listed(condition.surprises)}. The findings "
            f"stand."
        )
    if condition.effective_samples < _FEW_SAMPLES:
        warnings.append("Few of the model's outcomes fit the findings, so the ranges may be too narrow.")
    contribution = contribution_of(
        outcome, timeline.open_share * (condition.tags != pbee.Color.RED), timeline.functional_days
    )
    contribution |= {
        "p_red": float(np.mean(condition.tags == pbee.Color.RED)),
        "p_not_safe": float(np.mean(condition.tags > 0)),
    }
    # What an inspector has seen no longer moves with the neighbours' shaking.
    shared = dict(strongest.contribution or {}) if not seen else {}
    contribution |= {name: shared.get(name, 0.0) for name in _SHARED}
    document = outcome.to_dict(brief=True) | timeline.to_dict()
    document["tag"]["reasons"] = list(map(building.names.glossed, document["tag"]["reasons"]))
    document["recovery"]["inspection"] = inspection_list(model, outcome.tally, samples, outcome.causes)
    kept = {
        "building_id",
        "status",
        "preliminary",
        "early",
        "simulated",
        "record_start",
        "earthquake",
        "demands",
        "findings",
        "ground_motion",
    }
    policy = building.tag
    color, _ = verdict(condition.tags, policy.probability_threshold, (), policy.green_max_p_red)
    assessment = Assessment.model_validate(
        strongest.model_dump(include=kept)
        | document
        | {
            "names": building.names,
            "contribution": contribution,
            "effective_samples": round(condition.effective_samples),
            "assumptions": [*_ASSUMED, *outcome.assumptions],
            "warnings": [*warnings, *strongest.warnings],
        }
    )
    return assessment, ("green", "yellow", "red")[color]


def _that_fit(model: pbee.LossModel, inspections: Sequence[Inspected]) -> tuple[list[Inspected], list[str]]:
    """The building file may have changed since a finding was recorded."""
    kept, lost = [], []
    for each in inspections:
        sightings = []
        for sighting in each.sightings:
            try:
                groups_named(model, sighting.component, sighting.story)
                sightings.append(sighting)
            except pbee.LossInputError:
                lost.append(sighting.component)
        kept.append(
            replace(
                each,
                sightings=sightings,
                leans=[lean for lean in each.leans if lean.story <= model.building.stories],
            )
        )
    names = listed(dict.fromkeys(lost))
    told = f"The findings on {names} are not used, since the building file no longer has them there."
    return kept, [told] * bool(lost)
