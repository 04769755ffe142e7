"""The realizations of several shakings. A component keeps its capacity, and feels the worst demand so far."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from pbee.condition.findings import Lean, Observed
from pbee.demand.sampling import Sample
from pbee.engine.kernels import F32, Blocks, Index, Keys
from pbee.engine.realizations import Run
from pbee.tag.bearings import bearing_colors
from stations import AXES

Felt = tuple[Sample, F32]
"""The demands by profile, and their logs by the model's demand point."""


@dataclass(frozen=True, eq=False)
class SequenceRun(Run):
    """`shakings` are in order of time, and the fields of a `Run` are the strongest's.

    `drawn` are the realizations' keys, and `factors` scale the shakings that some finding came after.
    `leans` gives with each how many shakings it came after.
    """

    shakings: Sequence[Run]
    drawn: Keys
    factors: F32
    observed: Sequence[Observed] = ()
    leans: Sequence[tuple[Lean, int]] = ()

    def keys(self) -> Keys:
        return self.drawn

    def so_far(self, span: slice, *, measured: bool = True) -> list[Felt]:
        """After each shaking. With `measured`, a lean that was measured takes the place of the one drawn."""
        seen = max([each.shakings for each in self.observed] + [after for _, after in self.leans], default=0)
        found: list[Felt] = []
        for count, (run, own_errors) in enumerate(zip(self.shakings, self._own_errors, strict=True), 1):
            sample = dict(
                run.sampler.draw(self.drawn[span], self.factors[span] if count <= seen else None, own_errors)
            )
            logs = run.mapping.log_demands(sample)
            if found:
                before, logs = found[-1][0], np.maximum(logs, found[-1][1])
                sample = {key: np.maximum(own, before.get(key, own)) for key, own in sample.items()}
            for lean in (lean for lean, after in self.leans if measured and after == count):
                for axis in AXES:
                    sample["residual_drift", axis][lean.story - 1] = lean.drift
            found.append((sample, logs))
        return found

    def damaged(self, span: slice, keys: Keys) -> tuple[Sample, Blocks, Index]:
        felt = self.so_far(span)
        sample, logs = felt[-1]
        blocks, totals = self.damage_under(logs, keys)
        rng = np.random.default_rng([self.seed, span.start])
        for each in self.observed:
            each.impose(blocks, felt[each.shakings - 1][1], logs, rng)
        return sample, blocks, blocks.sum(axis=1, dtype=np.int64) if self.observed else totals

    def first_demands(self, count: int) -> Sample:
        return self.so_far(slice(count))[-1][0]

    def bearings(self, keys: Keys) -> NDArray[np.int8]:
        return np.asarray(
            np.max([bearing_colors(self.model.building, run.demands, keys) for run in self.shakings], axis=0)
        )

    @cached_property
    def _own_errors(self) -> list[str]:
        """A record's errors come of the building and its sensors, so they repeat. A predicted ground motion's
        partly do not. The name of those depends on neither the order nor the number of the shakings.
        """
        names = [hashlib.sha256(run.sampler.median.tobytes()).hexdigest() for run in (self, *self.shakings)]
        return [
            name if name != names[0] and "ground_motion" in run.demands.method.values() else ""
            for name, run in zip(names[1:], self.shakings, strict=True)
        ]
