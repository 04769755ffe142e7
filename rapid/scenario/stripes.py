"""A stripe, the structural analyses at one intensity, and their damage, loss and recovery."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from math import ceil
from typing import Any

import numpy as np

from pbee import Color, Demands, Fate, FloorHistories, LossModel, Profile, simulate
from pbee.demand.distribution import Kind
from pbee.library import ComponentClass
from pbee.recovery import LimitState, assess_recovery, bca_interval, summarize
from pbee.recovery.result import ALSO_HIS
from pbee.tag.verdict import Withheld, doubt_reasons, verdict
from rapid.estimators.peaks import peak
from rapid.motions import Floats
from rapid.scenario.breakdown import Sums, by_limit_state, damage_by_story, inference, sums_of
from rapid.scenario.pairs import Interval, Pair
from rapid.scenario.summation import ScenarioError
from rapid.simulation import Response, respond, typical_stick
from stations import AXES, Axis, Building
from stations.structure import structure_of

# Judgement: the simulator knows the building only by its period, strength and system.
SIMULATOR_BETA = 0.35
_FEWEST_ANALYSES = 2
# Before the name of a result for which Gutiérrez Trejo has a figure of his own.
HIS = "gutierrez_trejo_"


@dataclass(frozen=True, eq=False)
class Stripe:
    """`demands_of` runs one analysis by its number, so that only one's histories are held at a time.

    `pairs` is empty for the user's own analyses. `sa_g` is None where no intensity was set.
    """

    count: int
    demands_of: Callable[[int], Demands]
    sa_g: float | None = None
    within_g: Interval | None = None
    pairs: Sequence[Pair] = ()


def given_stripe(analyses: Sequence[Demands], name: str, sa_g: float | None = None) -> Stripe:
    if len(analyses) < _FEWEST_ANALYSES:
        raise ScenarioError(f"{name} has one analysis. An interval needs at least two, and 20 are usual.")
    return Stripe(len(analyses), analyses.__getitem__, sa_g)


def simulated_stripe(
    building: Building,
    pairs: Sequence[Pair],
    *,
    sa_g: float | None = None,
    within_g: Interval | None = None,
    epistemic_beta: float = SIMULATOR_BETA,
) -> Stripe:
    sticks = {axis: typical_stick(building, axis) for axis in AXES}
    assumptions = (
        "The building was taken as a regular stick with bilinear springs that never weaken, and no torsion.",
        f"A modelling dispersion of {epistemic_beta:g} was added to the simulator's demands.",
        *(text for axis in AXES for text in structure_of(building, axis).assumptions.values()),
    )

    def demands_of(index: int) -> Demands:
        pair = pairs[index]
        responses = {axis: respond(sticks[axis], pair.ground_m_s2[axis], pair.dt_s) for axis in AXES}
        return _demands(responses, epistemic_beta, assumptions)

    return Stripe(len(pairs), demands_of, sa_g, within_g, pairs)


def _demands(responses: Mapping[Axis, Response], beta: float, assumptions: tuple[str, ...]) -> Demands:
    """Residual drift is left to FEMA P-58's rule: a bilinear spring's own is not to be trusted."""
    collapsed = any(response.collapsed for response in responses.values())
    profiles: dict[tuple[Kind, Axis], Profile] = {}
    for axis, response in responses.items():
        peaks: dict[Kind, Floats] = {
            "drift": response.peak_drift,
            "acceleration_g": response.peak_acceleration_g,
            "velocity_m_s": peak(response.acceleration_m_s2.cumsum(axis=1) * response.dt_s),
        }
        for kind, values in peaks.items():
            # A collapse is not to be sampled away.
            betas = np.full(len(values), 0.0 if collapsed else beta)
            profiles[kind, axis] = Profile(values, betas, np.zeros(len(values), bool))
    size = sum(len(profile.median) for profile in profiles.values())
    return Demands(
        profiles,
        dict.fromkeys(AXES, "simulated"),
        correlation=np.ones((size, size)),
        histories={
            axis: FloorHistories(each.acceleration_m_s2, each.dt_s) for axis, each in responses.items()
        },
        assumptions=assumptions,
        warnings=("The simulated building collapsed in some analyses, which end there.",)
        if collapsed
        else (),
    )


@dataclass(frozen=True, eq=False)
class Analysed:
    """One analysis. `results` and `tag` have an item a realization; `chances` is by group, then outcome."""

    peaks: Mapping[tuple[Kind, Axis], Floats]
    results: Mapping[str, Floats]
    tag: np.typing.NDArray[np.int8]
    chances: Mapping[str, Mapping[str, float]]
    assumptions: tuple[str, ...]
    warnings: tuple[str, ...]
    sums: Sums | None = None


def analyse(
    model: LossModel, stripe: Stripe, samples: int, seed: int, done: Callable[[], object]
) -> list[Analysed]:
    """Each analysis has random numbers of its own, so the bootstrap sees the Monte Carlo error too."""
    found = []
    for index, own_seed in enumerate(np.random.SeedSequence(seed).generate_state(stripe.count).tolist()):
        found.append(_consequences(model, stripe.demands_of(index), ceil(samples / stripe.count), own_seed))
        done()
    return found


def _consequences(model: LossModel, demands: Demands, samples: int, seed: int) -> Analysed:
    outcome = simulate(model, demands, samples=samples, seed=seed)
    recovery = assess_recovery(outcome)
    his, tags = recovery.gutierrez_trejo or recovery, {"tag": outcome.tag}
    tags |= {
        f"{each}_tag": recovery.class_tags[each] for each in ComponentClass if each in recovery.class_tags
    }
    chances = {
        group: {color.name.lower(): float(np.mean(codes == color)) for color in Color}
        for group, codes in tags.items()
    }
    chances["limit_state"] = {each.name: float(np.mean(recovery.limit_state == each)) for each in LimitState}
    chances["fate"] = {each.name.lower(): float(np.mean(outcome.fate == each)) for each in Fate}
    return Analysed(
        {(kind, axis): profile.median for kind, axis, profile in demands.ordered()},
        {**recovery.results, **{f"{HIS}{name}": his.results[name] for name in ALSO_HIS}},
        outcome.tag,
        chances,
        (*demands.assumptions, *outcome.assumptions, *recovery.assumptions),
        (*demands.warnings, *outcome.warnings, *recovery.warnings),
        sums_of(outcome, recovery),
    )


def stripe_report(
    model: LossModel, stripe: Stripe, analysed: Sequence[Analysed], seed: int, warnings: Sequence[str] = ()
) -> dict[str, Any]:
    """Percentiles are over all realizations. The intervals resample whole analyses (section 10.8.2).

    Realizations of one analysis share its shaking, so resampling them would claim more than is known.
    """
    pooled = {name: np.concatenate([each.results[name] for each in analysed]) for name in analysed[0].results}
    results = summarize(pooled, intervals=False)
    figures, convergence = inference(
        {name: [each.results[name].mean() for each in analysed] for name in pooled}, seed
    )
    sums = [each.sums for each in analysed if each.sums]
    tags = np.concatenate([each.tag for each in analysed])
    warnings = [*warnings, *(text for each in analysed for text in each.warnings)]
    policy = model.building.tag
    color, doubts = verdict(tags, policy.probability_threshold, warnings, policy.green_max_p_red)
    groups = [group for group in analysed[0].chances if all(group in each.chances for each in analysed)]
    return {
        "sa_g": stripe.sa_g,
        "within_g": stripe.within_g and list(stripe.within_g),
        "magnitude": stripe.pairs[0].magnitude if stripe.pairs else None,
        "color": color.name.lower(),
        "reasons": doubt_reasons(doubts) if color is Withheld.UNKNOWN else [],
        "probabilities": {
            group: _chances([each.chances[group] for each in analysed], seed) for group in groups
        },
        "results": {name: results[name] | figures[name] for name in results},
        "convergence": convergence,
        "by_limit_state": by_limit_state(sums, seed) if sums else {},
        "damage": damage_by_story(sums) if sums else [],
        "analyses": [
            _row(each, stripe.pairs[at] if stripe.pairs else None) for at, each in enumerate(analysed)
        ],
    }


def _chances(by_analysis: Sequence[Mapping[str, float]], seed: int) -> dict[str, Any]:
    values = np.array([[own[name] for own in by_analysis] for name in by_analysis[0]])
    intervals = np.column_stack(bca_interval(values, seed=seed)).tolist()
    return {
        name: {"mean": float(own.mean()), "mean_interval": interval}
        for name, own, interval in zip(by_analysis[0], values, intervals, strict=True)
    }


def _row(analysed: Analysed, pair: Pair | None) -> dict[str, Any]:
    def largest(kind: Kind) -> float | None:
        own = [float(values.max()) for key, values in analysed.peaks.items() if key[0] == kind]
        return max(own, default=None)

    return {
        **({"sa_g": pair.sa_g, "correlation": pair.correlation} if pair else {}),
        "largest_drift": largest("drift"),
        "largest_acceleration_g": largest("acceleration_g"),
        "mean_repair_cost_usd": float(analysed.results["repair_cost_usd"].mean()),
    }
