"""A predicted field of shaking, revised by what was recorded (Worden and others 2018; Engler and others
2022).
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ingest.shakemap import PGA, PGV, Station
from rapid.ground_motion.correlation import LOCAL_SHARE, TYPICAL_PERIOD_S, between_measures, between_sites
from rapid.ground_motion.prediction import PERIODS_S
from rapid.motions import Floats
from stations.geodesy import LatLon, distances_km

_MEASURES = np.r_[PERIODS_S, PGA, PGV]
# Judgement: no record is exact.
_LEAST_BETA = 0.05
# A record this many standard deviations below what all others expect is taken to be faulty.
_TOO_WEAK = 3.5


@dataclass(frozen=True, eq=False)
class SiteSpectra:
    """By site. The first two have a column for each item of a `Prediction`.

    `common_share` of the variance is one error for all sites. Each column of `trends` is one more such error,
    which differs from site to site, as its standard deviation.
    """

    log_median: Floats
    variance: Floats
    places: Sequence[LatLon]
    common_share: Floats
    trends: Floats

    def take(self, rows: Sequence[int]) -> Self:
        arrays = {name: value[list(rows)] for name, value in vars(self).items() if name != "places"}
        return replace(self, places=[self.places[row] for row in rows], **arrays)

    def at(self, measures: Sequence[float]) -> tuple[Floats, Floats]:
        """The log medians and variances, by site and measure."""
        unit = np.eye(len(_MEASURES))
        columns = [
            [np.interp(np.log(measure), np.log(PERIODS_S), row[:-2]) for row in unit]
            if measure > 0
            else unit[-2 if measure == PGA else -1]
            for measure in measures
        ]
        return self.log_median @ np.transpose(columns), self.variance @ np.transpose(columns)

    def moved_to(self, measures: Sequence[float], log_median: Floats, variance: Floats) -> Self:
        """With these figures at `measures`. Other periods follow as far as they are correlated with them."""
        known, (before, was) = np.array(measures), self.at(measures)
        related = between_measures(known, _MEASURES)
        weights = np.linalg.solve(between_measures(known, known), related)
        left = 1 + (variance / was - 1) @ (weights * related)
        moved = self.log_median + (log_median - before) @ weights
        return replace(self, log_median=moved, variance=self.variance * np.maximum(left, 1e-4))


class _Measure:
    """The records of one measure, ready to inform any site."""

    def __init__(self, measure: float, stations: Sequence[Station], prior: SiteSpectra) -> None:
        self.measure, self.rows = measure, [row for row, each in enumerate(stations) if measure in each.peaks]
        residuals = self._solve(stations, prior)
        left_out = self.inverse @ residuals / np.sqrt(np.diag(self.inverse))
        self.too_weak = {row for row, score in zip(self.rows, left_out, strict=True) if score < -_TOO_WEAK}
        if self.too_weak:
            self.rows = [row for row in self.rows if row not in self.too_weak]
            residuals = self._solve(stations, prior)
        self.weights = self.inverse @ residuals

    def _solve(self, stations: Sequence[Station], prior: SiteSpectra) -> Floats:
        self.prior, own = prior.take(self.rows), [stations[row] for row in self.rows]
        noise = np.diag([max(each.beta, _LEAST_BETA) ** 2 for each in own])
        self.inverse = np.linalg.inv(self._covariance(self.prior) + noise)
        return np.asarray(
            np.log([each.peaks[self.measure] for each in own]) - self.prior.at([self.measure])[0][:, 0]
        )

    def _parts(self, prior: SiteSpectra) -> tuple[Floats, Floats, Floats]:
        """Standard deviations between earthquakes, within one, and of the trends."""
        variance = prior.at([self.measure])[1][:, 0]
        common = variance * prior.common_share
        return np.sqrt(common), np.sqrt(variance - common), prior.trends

    def _covariance(self, sites: SiteSpectra) -> Floats:
        common, within = map(np.outer, self._parts(sites)[:2], self._parts(self.prior))
        near = between_sites(distances_km(sites.places, self.prior.places), self.measure)
        return np.asarray(common + within * near + sites.trends @ self.prior.trends.T)

    def inform(self, sites: SiteSpectra) -> Floats:
        """The log median, the variance, and the variance's common and spatial shares, each by site."""
        (common, within, trends), covariance = self._parts(sites), self._covariance(sites)
        before = common**2 + within**2
        variance = np.minimum(
            before + (trends**2).sum(axis=1) - (covariance @ self.inverse * covariance).sum(axis=1), before
        )
        theirs = self._parts(self.prior)[0]
        shared = np.minimum(common**2 * (1 - theirs @ self.inverse @ theirs) / variance, 1)
        spatial = np.maximum(1 - shared - LOCAL_SHARE * within**2 / variance, 0)
        log_median = sites.at([self.measure])[0][:, 0] + covariance @ self.weights
        return np.array([log_median, variance, shared, spatial])


class Conditioner:
    """`prior` is at `stations`, of which there is at least one. `too_weak` are left out of some measure."""

    def __init__(self, stations: Sequence[Station], prior: SiteSpectra) -> None:
        recorded = sorted({measure for each in stations for measure in each.peaks})
        measures = [_Measure(measure, stations, prior) for measure in recorded]
        self._measures = [each for each in measures if each.rows]
        self.used = [stations[row] for row in sorted({row for each in measures for row in each.rows})]
        self.too_weak = [stations[row] for row in sorted({row for each in measures for row in each.too_weak})]

    def inform(self, sites: SiteSpectra) -> tuple[SiteSpectra, Floats]:
        """The revised field, and the share of each site's variance that its neighbours still have too."""
        measures = [each.measure for each in self._measures]
        log_median, variance, common, spatial = np.stack(
            [each.inform(sites) for each in self._measures], axis=-1
        )
        typical = int(between_measures(np.array(measures), np.array([TYPICAL_PERIOD_S])).argmax())
        revised = sites.moved_to(measures, log_median, variance)
        return replace(revised, common_share=common[:, typical]), spatial[:, typical]
