"""The shaking at every site in one earthquake, from the best source there is for each."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from ingest.earthquake import UNSIZED_REACH_KM, Earthquake
from ingest.shakemap import PGA, ShakeMap, Station
from rapid.ground_motion.conditioning import Conditioner, SiteSpectra
from rapid.ground_motion.correlation import COMMON_SHARE, LOCAL_SHARE
from rapid.ground_motion.geometry import Geometry
from rapid.ground_motion.site import Site, SiteShaking, modelled
from rapid.ground_motion.source import DEFAULT_VS30_M_S, Source, interpolated_motion, site_motion, source_of
from rapid.motions import Floats
from stations import Building
from stations.geodesy import distances_km
from stations.numerics import one_thread
from stations.text.phrases import count, listed

# All judgement. An earthquake with no magnitude has the spectral shape of this one, and a size that is
# anybody's guess.
_UNSIZED, _UNSIZED_BETA = Source(6.5, None, (Geometry(20, 20, -20, 0, 90),)), 1.2
_UNSIZED_COMMON_SHARE = 0.75
# A station this close to a sensor may be that sensor. Two stations this close are one.
_SAME_AS_SENSOR_KM, _SAME_STATION_KM = 0.1, 0.01
_FARTHEST_STATION_KM = 600.0
# Regions differ in how shaking fades with each km, and in the power of Vs30 by which it grows on soft ground.
_FADING_BETA, _SOFTNESS_BETA, _MIDDLE_VS30_M_S = 0.003, 0.3, 400.0
# RotD50 is not a fixed share of the larger component.
_CONVERSION_BETA = 0.1
# Records that remove this share of a model's variance have made up for its being out of range.
_MENDED_SHARE = 0.5
_OFF_THE_GRID = "The site is off the ShakeMap's grid, which does not mean that it was not shaken."


class ShakingField:
    """The ShakeMap where it reaches and a model elsewhere, each revised by the records that it lacks."""

    @one_thread()
    def __init__(
        self, earthquake: Earthquake, shakemap: ShakeMap | None = None, stations: Sequence[Station] = ()
    ) -> None:
        if shakemap and earthquake.magnitude is None:
            earthquake = shakemap.earthquake
        self.earthquake, self._shakemap, self._scale = earthquake, shakemap, 0.0
        self._stations = stations = _each_once(stations)
        sites = [Site((each.latitude, each.longitude), each.vs30_m_s) for each in stations]
        self._informers: dict[bool, Conditioner] = {}
        if not stations:
            return
        bare, prior = self._modelled(sites)
        if earthquake.magnitude is None:
            ratios = [
                np.log(each.peaks[PGA]) - own[-2]
                for each, own in zip(stations, prior.log_median, strict=True)
                if PGA in each.peaks
            ]
            self._scale = float(np.mean(ratios or 0.0))
            _, prior = self._modelled(sites)
        on_map, mapped = self._mapped(prior)
        near = _paths_km(bare) <= _FARTHEST_STATION_KM
        unused = on_map & ~np.array([each.in_shakemap for each in stations])
        for key, own, wanted in ((False, prior, near), (True, mapped, unused)):
            if rows := np.flatnonzero(wanted).tolist():
                informer = Conditioner([stations[row] for row in rows], own.take(rows))
                self._informers |= {key: informer} if informer.used else {}

    @property
    def too_weak(self) -> list[str]:
        """The stations that were left out of some measure, as far weaker than all around them."""
        return sorted({each.code for informer in self._informers.values() for each in informer.too_weak})

    @one_thread()
    def at(self, sites: Sequence[Site]) -> list[SiteShaking | None]:
        """None where nothing is known: the earthquake has no magnitude yet, and no record is near."""
        if not sites:
            return []
        bare, prior = self._modelled(sites)
        on_map, mapped = self._mapped(prior)
        found: list[SiteShaking | None] = [None] * len(sites)
        for key, own in ((False, prior), (True, mapped)):
            if rows := np.flatnonzero((on_map == key) & self._in_reach(sites)).tolist():
                told = self._informed([self._labelled(bare[row], key) for row in rows], own.take(rows), key)
                for row, shaking in zip(rows, told, strict=True):
                    found[row] = shaking
        return found

    def at_buildings(self, buildings: Iterable[Building]) -> dict[str, SiteShaking | None]:
        """By id, for those that have a position."""
        placed = {building.id: site for building in buildings if (site := Site.of(building))}
        return dict(zip(placed, self.at([*placed.values()]), strict=True))

    def _in_reach(self, sites: Sequence[Site]) -> list[bool]:
        if self.earthquake.magnitude is not None:
            return [True] * len(sites)
        apart_km = distances_km(
            [site.place for site in sites], [(s.latitude, s.longitude) for s in self._stations]
        )
        return [bool(row.any()) for row in apart_km <= UNSIZED_REACH_KM]

    def _modelled(self, sites: Sequence[Site]) -> tuple[list[SiteShaking], SiteSpectra]:
        if self.earthquake.magnitude is None:
            shapes = (site_motion(_UNSIZED, site.vs30_m_s)[0] for site in sites)
            told = ("Shaking was not measured here, and the earthquake's size is not known.",)
            bare = [SiteShaking("sensors", tuple(each.log_median), tuple(each.beta), told) for each in shapes]
            variance, share = (
                np.full_like([each.beta for each in bare], _UNSIZED_BETA**2),
                _UNSIZED_COMMON_SHARE,
            )
        else:
            sources = (source_of(self.earthquake, *site.place) for site in sites)
            bare = [
                modelled(source, *interpolated_motion(self.earthquake, source, site.vs30_m_s))
                for source, site in zip(sources, sites, strict=True)
            ]
            variance, share = np.square([each.beta for each in bare]), COMMON_SHARE
        softness = np.log([_MIDDLE_VS30_M_S / (site.vs30_m_s or DEFAULT_VS30_M_S) for site in sites])
        return bare, SiteSpectra(
            np.array([each.log_median for each in bare]) + self._scale,
            variance,
            [site.place for site in sites],
            np.full(len(sites), share),
            np.c_[_FADING_BETA * _paths_km(bare), _SOFTNESS_BETA * softness],
        )

    def _mapped(self, prior: SiteSpectra) -> tuple[np.typing.NDArray[np.bool_], SiteSpectra]:
        """Which sites the map covers, and its figures there. The model fills in between its periods."""
        if (shakemap := self._shakemap) is None:
            return np.zeros(len(prior.places), bool), prior
        (log_median, beta), (modelled_log, variance) = shakemap.at(prior.places), prior.at(shakemap.measures)
        on_map, pga = np.isfinite(log_median.sum(axis=1)), shakemap.measures.index(PGA)
        # Version 3.5 gives the deviation of PGA alone. Where a map gives none, the model's stands.
        kept = np.minimum(np.nan_to_num(beta[:, pga] ** 2 / variance[:, pga], nan=1.0), 1)
        own = np.where(np.isnan(beta), variance * kept[:, None], beta**2) + _CONVERSION_BETA**2
        mapped = prior.moved_to(shakemap.measures, np.where(on_map[:, None], log_median, modelled_log), own)
        # Each station that the map used has taken from the error that all sites have in common.
        common = COMMON_SHARE / (1 + shakemap.stations * COMMON_SHARE)
        return on_map, replace(mapped, common_share=np.full(len(on_map), common), trends=0 * prior.trends)

    def _labelled(self, bare: SiteShaking, on_map: bool) -> SiteShaking:
        if self._shakemap is None:
            return bare
        if not on_map:
            return replace(bare, assumptions=(*bare.assumptions, _OFF_THE_GRID))
        told = (
            f"Shaking was not measured here, but read from a ShakeMap of {self._shakemap.earthquake.id} and "
            "converted from its larger component to RotD50."
        )
        return replace(bare, source="shakemap", assumptions=(told,), outside=())

    def _informed(self, sites: Sequence[SiteShaking], prior: SiteSpectra, on_map: bool) -> list[SiteShaking]:
        informer, told = self._informers.get(on_map), []
        revised, spatial = (
            informer.inform(prior) if informer else (prior, (1 - prior.common_share) * (1 - LOCAL_SHARE))
        )
        sensors = sum(each.is_sensor for each in informer.used) if informer else 0
        stations = len(informer.used) - sensors if informer else 0
        if informer:
            parts = [count(stations, "station")] * bool(stations) + [
                f"the base of {count(sensors, 'building')}"
            ] * bool(sensors)
            told.append(
                f"That shaking was revised by the records of {listed(parts)}, the nearest counting most."
            )
        mended = revised.variance[:, -2] < (1 - _MENDED_SHARE) * prior.variance[:, -2]
        return [
            replace(
                site,
                log_median=tuple(revised.log_median[row].round(4).tolist()),
                beta=tuple(np.sqrt(revised.variance[row]).round(4).tolist()),
                assumptions=(*site.assumptions, *told),
                outside=() if mended[row] else site.outside,
                stations=stations,
                sensors=sensors,
                common_share=round(float(revised.common_share[row]), 4),
                spatial_share=round(float(spatial[row]), 4),
            )
            for row, site in enumerate(sites)
        ]


def _paths_km(sites: Sequence[SiteShaking]) -> Floats:
    return np.array([each.details.get("rupture_km", 0.0) for each in sites])


def _each_once(stations: Sequence[Station]) -> list[Station]:
    """Of two records of one instrument, the one that the map used stands, and else the agency's."""
    ordered = sorted(stations, key=lambda each: (not each.in_shakemap, each.is_sensor))
    places = [(each.latitude, each.longitude) for each in ordered]
    is_station = np.array([not each.is_sensor for each in ordered], bool)
    codes = {
        name for each in ordered if not each.is_sensor for name in (each.code, each.code.rpartition(".")[2])
    }
    kept = []
    for row, (each, apart_km) in enumerate(zip(ordered, distances_km(places, places), strict=True)):
        limit_km = np.where(is_station & each.is_sensor, _SAME_AS_SENSOR_KM, _SAME_STATION_KM)
        if not ((apart_km < limit_km)[:row].any() or (each.is_sensor and each.code in codes)):
            kept.append(each)
    return kept
