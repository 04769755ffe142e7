"""What an assessment was made from."""

from collections.abc import Sequence
from datetime import datetime

from service.schema.section import Section


class EarthquakeFacts(Section):
    """`time` is text in a document that was read back. `rupture` has rings of longitude, latitude and km."""

    magnitude: float | None
    latitude: float
    longitude: float
    depth_km: float | None
    time: datetime | str | None
    id: str | None
    place: str | None
    rake_deg: float | None
    rupture: Sequence[Sequence[Sequence[float]]]


class Processing(Section):
    channels: list[str]
    dt_s: float
    start_s: float
    duration_s: float
    filter: str
    corner_hz: float


class Provenance(Section):
    """Enough to get the same numbers again."""

    building_sha256: str
    records_sha256: dict[str, str]
    versions: dict[str, str]
    demands_sha256: str | None
    method: str | None
    samples: int
    seed: int
    baseline_period_s: dict[str, float] | None
    baseline_shape: dict[str, list[float]] | None
    processing: Processing | None
    site_shaking: dict[str, list[float]] | None
