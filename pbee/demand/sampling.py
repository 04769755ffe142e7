"""Drawing the demands of each realization."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from pbee.demand.distribution import LEVEL_KINDS, Demands, Kind, Profile
from pbee.demand.residual import residual_of
from pbee.engine import kernels
from pbee.engine.kernels import F32, F64, Keys
from pbee.engine.randomness import factor_table, keys_of, normals
from pbee.errors import LossInputError
from stations import Axis
from stations.numerics import one_thread

Sample = Mapping[tuple[Kind, Axis], F32]

# Stands for a demand of zero, whose logarithm is not finite. No fragility notices it.
NEGLIGIBLE = 1e-20
# Rounding in a saved correlation matrix leaves eigenvalues slightly below zero. More than this is a mistake.
LOWEST_EIGENVALUE = -0.05


@dataclass(frozen=True, eq=False)
class Sampler:
    """The joint lognormal distribution as arrays. `rows` says which of them each profile has.

    `shapes` holds, by row, the table of factors of each demand that is not lognormal.
    """

    rows: Mapping[tuple[Kind, Axis], slice]
    median: F32
    beta: F32
    keys: Keys
    root: F32 | None
    shapes: Mapping[int, F32]
    yield_drift: Mapping[Axis, float]
    residual_keys: Mapping[Axis, Keys]
    lasting_share: Mapping[Axis, Profile]

    def draw(self, realizations: Keys, factors: F32 | None = None, own_errors: str = "") -> Sample:
        """Each profile, by item and realization, times the realizations' `factors`.

        With `own_errors`, half of the variance is drawn under that name, and is shared with no other run.
        """
        if self.beta.any():
            z = normals(realizations, self.keys)
            if own_errors:
                z = (z + normals(realizations, self.keys ^ keys_of([own_errors]))) * np.float32(0.5**0.5)
            if self.root is not None:
                z = kernels.product(self.root, z)
            values = np.exp(z * self.beta)
            for row, table in self.shapes.items():
                values[row] = table.take((ndtr(z[row]) * table.size).astype(np.int64), mode="clip")
            values *= self.median
        else:
            values = np.repeat(self.median, realizations.size, axis=1)
        if factors is not None:
            values *= factors
        sample = {key: values[rows] for key, rows in self.rows.items()}
        for axis, yield_drift in self.yield_drift.items():
            sample["residual_drift", axis] = self._residual(
                sample["drift", axis], yield_drift, axis, realizations
            )
        return sample

    def _residual(self, peak: F32, yield_drift: float, axis: Axis, realizations: Keys) -> F32:
        if peak.max() <= yield_drift:
            return np.zeros_like(peak)
        share, keys = self.lasting_share.get(axis), self.residual_keys[axis]
        # A building leans as a whole, so one draw of the share serves all its stories.
        z = normals(realizations, keys[:1] if share else keys)
        return residual_of(peak, yield_drift, share, z).astype(np.float32)


def make_sampler(demands: Demands, stories: int, yield_drift: Mapping[Axis, float]) -> Sampler:
    """Residual drift is inferred on the axes in `yield_drift`, in place of any profile."""
    rows: dict[tuple[Kind, Axis], slice] = {}
    names: list[str] = []
    kept: list[bool] = []
    for kind, axis, profile in demands.ordered():
        wanted = not (kind == "residual_drift" and axis in yield_drift)
        kept += [wanted] * profile.median.size
        if wanted:
            rows[kind, axis] = slice(len(names), len(names) + profile.median.size)
            names += [f"{kind} {axis} {item}" for item in range(profile.median.size)]
    median = np.concatenate([demands.profiles[key].median for key in rows])
    beta = np.concatenate([demands.profiles[key].beta for key in rows])
    root = None
    if demands.correlation is not None and beta.any():
        if demands.correlation.shape != (len(kept), len(kept)):
            raise LossInputError(
                f"The correlation matrix must have a row and column for each of {len(kept)} demands."
            )
        root = symmetric_root(demands.correlation[np.ix_(kept, kept)]).round(6).astype(np.float32, "C")
    return Sampler(
        rows=rows,
        median=median.astype(np.float32)[:, None],
        beta=beta.astype(np.float32)[:, None],
        keys=keys_of(names),
        root=root,
        shapes={
            rows[kind, axis].start + index: factor_table(shape)
            for (kind, axis, index), shape in demands.shapes.items()
            if (kind, axis) in rows
        },
        yield_drift=yield_drift,
        residual_keys={
            axis: keys_of(f"residual {axis} {item}" for item in range(stories)) for axis in yield_drift
        },
        lasting_share=demands.lasting_share,
    )


def check_demands(demands: Demands, stories: int) -> None:
    if not demands.profiles:
        raise LossInputError("There are no demands to assess.")
    bearing = demands.bearing_displacement_m
    if bearing and not (bearing.median.shape == (1,) and 0 <= bearing.median[0] + bearing.beta[0] < np.inf):
        raise LossInputError("bearing_displacement_m needs one median and one dispersion, both numbers.")
    for kind, axis, profile in demands.ordered():
        items = stories + (kind in LEVEL_KINDS)
        if profile.median.shape != (items,) or profile.beta.shape != (items,):
            raise LossInputError(
                f"{kind} in {axis} has {profile.median.size} values, but the building needs {items}."
            )
        # A NaN compares as smaller than every capacity, and so would read as safe.
        values = np.concatenate([profile.median, profile.beta])
        if not (np.isfinite(values).all() and (values >= 0).all()):
            raise LossInputError(
                f"{kind} in {axis} has a median or dispersion that is negative or not a number."
            )


def symmetric_root(correlation: F64) -> F64:
    """The root that a singular matrix has too.

    Unlike bare eigenvectors it changes smoothly with the matrix, so runs with one seed stay comparable.
    """
    if not np.isfinite(correlation).all() or np.abs(np.diag(correlation) - 1).max() > 1e-3:
        raise LossInputError("The demands' correlation matrix must be finite, with ones on its diagonal.")
    with one_thread():
        values, vectors = np.linalg.eigh(correlation)
        root: F64 = (vectors * np.sqrt(np.where(values > 1e-9, values, 0))) @ vectors.T
    if values[0] < LOWEST_EIGENVALUE:
        raise LossInputError(
            f"The demands' correlations contradict each other: an eigenvalue is {values[0]:.2g}."
        )
    root /= np.linalg.norm(root, axis=1, keepdims=True)
    return root
