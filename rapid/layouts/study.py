"""A whole study, from no sensor to every floor, as one JSON-ready document."""

from collections.abc import Callable, Mapping, Sequence
from itertools import count
from typing import Any

import numpy as np

from pbee import LossModel, loss_model
from rapid.layouts.events import StudyEvent, added_events
from rapid.layouts.scoring import COST_RATIO_EDGES, Score, Scorer
from rapid.layouts.search import SearchPlan, densities_of, explore, plan_study
from rapid.layouts.tables import SENSORS_A_FLOOR, level_row, standing, with_prices
from rapid.processing.floors import floor_of
from stations import AXES, Building
from stations.numerics import one_thread
from stations.settings.layouts import Layout, LayoutError, LayoutOptions
from stations.settings.loss import ResidualCheck

_LEAST_BUDGET = 70
_BRIEF = ("floors", "best_layout", "error_min", "error_mean", "error_max")

Progress = Callable[[int, int], object]
"""Called with the number of layouts scored so far, and the number planned."""


@one_thread()
def study_layouts(
    building: Building,
    events: Sequence[StudyEvent],
    options: LayoutOptions | None = None,
    progress: Progress | None = None,
) -> dict[str, Any]:
    """Errors are Cremen and Baker's eq. 15, as shares of the replacement cost."""
    options = options or LayoutOptions()
    present, named = present_layout(building), options.named_layouts(building)
    unsensed = _check(building, events, named)
    given, events = len(events), [*events, *added_events(building, events, buying=bool(options.price_usd))]
    densities = densities_of(building.stories, present if options.keep_existing else (), options.most_floors)
    densities = [each for each in densities if each.floors or unsensed]
    # Added events are paid for with a shorter search.
    budget = max(options.budget * given // len(events), min(options.budget, _LEAST_BUDGET))
    plan = plan_study(densities, budget, np.random.default_rng(options.seed))
    scorer = Scorer(upright_model(building), events, options)
    betas: Sequence[float | None] = options.epistemic_betas or (None,)
    asked = {*named.values(), *([present] if present or unsensed else [])}

    done, total = count(1), (len(betas) + len(options.other_scales)) * plan.total

    def report() -> None:
        if progress:
            progress(min(next(done), total), total)

    runs = [_score_all(scorer, plan, asked, beta, report) for beta in betas]
    for scale in options.other_scales:
        scaled = Scorer(scorer.model, events, options, scale / options.scale)
        runs.append(_score_all(scaled, plan, asked, betas[0], report))
    scores, tables = runs[0], [[level_row(each, plan, run) for each in densities] for run in runs]
    levels, price = with_prices(tables[0], present, scores, options, scorer.model.replacement.cost_usd)
    searched = any(row["searched"] for row in levels)
    return {
        "schema_version": 1,
        "building_id": building.id,
        "title": building.title,
        "stories": building.stories,
        "replacement_cost_usd": scorer.model.replacement.cost_usd,
        "options": options.model_dump(mode="json"),
        "searched": searched,
        "levels": levels,
        "present": standing(scores[present], densities, scores) if present in asked else None,
        "compared": {name: standing(scores[layout], densities, scores) for name, layout in named.items()},
        "price": price,
        "by_epistemic_beta": [
            {"epistemic_beta": beta, "levels": _brief(table)}
            for beta, table in zip(betas, tables, strict=False)
        ],
        "by_scale": [
            {"scale": scale, "levels": _brief(table)}
            for scale, table in zip(
                (options.scale, *options.other_scales), (tables[0], *tables[len(betas) :]), strict=True
            )
        ],
        **_benchmark(scorer),
        "cost_ratio_edges": COST_RATIO_EDGES.tolist(),
        "layouts": [
            scores[layout].to_dict() for layout in sorted(scores, key=lambda each: (len(each), each))
        ],
        "assumptions": _assumptions(scorer, plan, len(scores) if searched else None),
        "warnings": _warnings(scorer, unsensed),
    }


def _brief(table: Sequence[Mapping[str, Any]]) -> list[dict[str, Any]]:
    return [{key: row[key] for key in _BRIEF} for row in table]


def upright_model(building: Building) -> LossModel:
    """Without residual drift (section 2.5), which no layout measures and which swamps what they do."""
    loss = building.loss.model_copy(update={"residual_check": ResidualCheck.NONE})
    return loss_model(building.model_copy(update={"loss": loss}))


def present_layout(building: Building) -> Layout:
    """The floors whose sensors cover both directions."""
    along = [{floor_of(sensor) for sensor in building.sensors if sensor.axis == axis} for axis in AXES]
    return tuple(sorted(set.intersection(*along)))


def _check(building: Building, events: Sequence[StudyEvent], named: Mapping[str, Layout]) -> bool:
    """Whether the building can also be estimated with no sensor."""
    if not events:
        raise LayoutError("A study needs at least one recorded or simulated event.")
    unsensed = all(event.earthquake for event in events)
    recorded = [event for event in events if event.earthquake and not event.invented]
    if recorded and building.latitude is None:
        raise LayoutError(f"An earthquake was given, but {building.id} has no latitude and longitude.")
    if not unsensed and () in named.values():
        raise LayoutError(
            "A layout with no sensor is estimated from the earthquake, so every event needs one."
        )
    return unsensed


def _score_all(
    scorer: Scorer, plan: SearchPlan, asked: set[Layout], beta: float | None, report: Callable[[], None]
) -> dict[Layout, Score]:
    scores = {layout: scorer.score(layout, beta) for layout in sorted(asked)}

    def error_of(layout: Layout) -> float:
        if layout not in scores:
            scores[layout] = scorer.score(layout, beta)
        report()
        return scores[layout].error

    explore(plan, error_of, np.random.default_rng(scorer.options.seed))
    return scores


def _benchmark(scorer: Scorer) -> dict[str, Any]:
    gauge, events = scorer.gauge, []
    for event, trial in zip(scorer.events, scorer.benchmarks, strict=True):
        profiles = trial.outcome.run.demands.profiles
        events.append(
            {
                "name": event.name,
                "source": event.source,
                "largest_drift": max(float(profiles["drift", axis].median.max()) for axis in AXES),
                "mean_cost_ratio": float(trial.cost_ratio.mean()),
                "tag": trial.outcome.color.name.lower(),
                "mean_damage_state": trial.damage[0].tolist(),
                **{
                    kind: {axis: profiles[kind, axis].median.tolist() for axis in AXES}
                    for kind in ("drift", "acceleration_g")
                },
            }
        )
    component = {
        "id": gauge.component.id,
        "name": gauge.component.name,
        "direction": gauge.direction,
        "stories": list(gauge.stories),
    }
    return {"events": events, "component": component}


def _assumptions(scorer: Scorer, plan: SearchPlan, scored: int | None) -> list[str]:
    notes = [
        f"An instrumented floor has {SENSORS_A_FLOOR} sound sensors, one a direction. What they measure is "
        "taken as exact, and torsion is ignored.",
        "The error left with every floor measured is that of damage and prices, which no sensor removes.",
        "Replacement for residual drift is left out, since no accelerometer measures it.",
    ]
    if scored:
        possible = sum(each.count for each in plan.densities)
        notes.append(
            f"Searched, not enumerated: {scored:,} of {possible:,} layouts were scored. Where a density was "
            "searched, a better and a worse layout may exist, and its mean is that of a few random layouts."
        )
    if scorer.options.scale != 1:
        notes.append(
            f"Every given motion was multiplied by {scorer.options.scale:g}, as if the building were linear. "
            "With no sensor, the predicted shaking was."
        )
    if len(scorer.events) == 1:
        notes.append("One event was used, and a layout can suit one by luck. Use several before you buy.")
    return [*notes, *scorer.benchmarks[0].outcome.assumptions]


def _warnings(scorer: Scorer, unsensed: bool) -> list[str]:
    building, first = scorer.model.building, scorer.benchmarks[0].outcome
    warnings = [text for event in scorer.events for text in event.warnings]
    if added := sum(event.added for event in scorer.events):
        warnings.append(
            f"The given events could not bear advice, so {added} were simulated too, each through a building "
            "with weak stories at random. The errors are those of such a damaging earthquake."
        )
    if not unsensed:
        warnings.append(
            "There is no row for no sensor: that estimate needs each event's magnitude and place."
        )
    sensed = {floor_of(sensor) for sensor in building.sensors if sensor.axis}
    if halves := sorted(sensed - set(present_layout(building))):
        warnings.append(
            f"Level {', '.join(map(str, halves))} has a sensor in one direction only, and is not counted in "
            "the present layout."
        )
    if max(trial.cost_ratio.mean() for trial in scorer.benchmarks) < COST_RATIO_EDGES[0]:
        warnings.append("This shaking does next to no damage, so layouts hardly differ. Scale it up.")
    return list(dict.fromkeys([*warnings, *first.warnings]))
