"""The tables. Any change here needs a new migration.

A *shaking* is one building in one earthquake. It may have a catalogue event, records, or both, and
each assessment of it is a revision.
"""

from datetime import UTC, datetime
from typing import Any, ClassVar, Literal

from sqlalchemy import (
    JSON,
    BigInteger,
    DateTime,
    Dialect,
    Double,
    ForeignKey,
    Index,
    Integer,
    MetaData,
    Text,
    TypeDecorator,
    UniqueConstraint,
)
from sqlalchemy.orm import DeclarativeBase, Mapped, mapped_column, relationship

from service.schema.assessment import Color

Reality = Literal["real", "simulated", "drill"]
Origin = Literal["entered", "sensors"]
Basis = Literal["measured", "preliminary", "none"]
JobState = Literal["queued", "running", "done", "set_aside"]
# `unread` gave no channel; `metadata` (StationXML) and `paper` are not meant to.
# `replaced` was a part copy, or an archive of several earthquakes whose files are stored one by one.
RecordState = Literal["new", "read", "unread", "metadata", "paper", "replaced"]
DeliveryOutcome = Literal["delivered", "outdated", "refused"]
Json = dict[str, Any]


class UtcTime(TypeDecorator[datetime]):
    """Stored without a zone, since SQLite has none, and always read back as UTC."""

    impl = DateTime
    cache_ok = True

    def process_bind_param(self, value: datetime | None, dialect: Dialect) -> datetime | None:
        return value and value.astimezone(UTC).replace(tzinfo=None)

    def process_result_value(self, value: datetime | None, dialect: Dialect) -> datetime | None:
        return value and value.replace(tzinfo=UTC)


class PlainText(TypeDecorator[str]):
    """Text from file names and error messages, less what a database or an encoder would refuse."""

    impl = Text
    cache_ok = True

    def process_bind_param(self, value: str | None, dialect: Dialect) -> str | None:
        return value and value.replace("\0", "\ufffd").encode(errors="replace").decode()


class Base(DeclarativeBase):
    metadata = MetaData(
        naming_convention={
            "pk": "pk_%(table_name)s",
            "fk": "fk_%(table_name)s_%(column_0_name)s",
            "ix": "ix_%(table_name)s_%(column_0_N_name)s",
            "uq": "uq_%(table_name)s_%(column_0_N_name)s",
        }
    )
    type_annotation_map: ClassVar[dict[Any, Any]] = {
        int: BigInteger().with_variant(Integer, "sqlite"),
        float: Double,
        datetime: UtcTime,
        Json: JSON(none_as_null=True),
        list[str]: JSON,
        **dict.fromkeys(
            (str, Color, Reality, Origin, Basis, JobState, RecordState, DeliveryOutcome), PlainText
        ),
    }


class Blob(Base):
    """The exact bytes of a file, kept once."""

    __tablename__ = "blobs"
    sha256: Mapped[str] = mapped_column(primary_key=True)
    content: Mapped[bytes]


class BuildingRow(Base):
    """The last valid building file, so that workers need no copy, and the building's standing tag."""

    __tablename__ = "buildings"
    id: Mapped[str] = mapped_column(primary_key=True)
    path: Mapped[str]
    active: Mapped[bool]
    definition_sha256: Mapped[str] = mapped_column(ForeignKey("blobs.sha256"))
    standing: Mapped[Json | None]
    standing_assessment_id: Mapped[int | None]
    latest_assessment_id: Mapped[int | None]
    condition: Mapped[Json | None]
    condition_document: Mapped[Json | None] = mapped_column(deferred=True)
    acknowledgement: Mapped[Json | None]
    assigned_to: Mapped[str | None]


class EventRow(Base):
    """`origin` says who told of a real earthquake that no catalogue has yet."""

    __tablename__ = "events"
    id: Mapped[int] = mapped_column(primary_key=True)
    reality: Mapped[Reality]
    time: Mapped[datetime] = mapped_column(index=True)
    updated_at: Mapped[datetime]
    deleted: Mapped[bool] = mapped_column(default=False)
    earthquake: Mapped[Json]
    origin: Mapped[Origin | None]
    shakemap: Mapped[Json | None]
    ground_failure: Mapped[Json | None]
    forecast: Mapped[Json | None]

    @property
    def shakemap_version(self) -> str | None:
        version: str | None = (self.shakemap or {}).get("header", {}).get("version")
        return version


class EventAlias(Base):
    """Every id that a catalogue has used for an event."""

    __tablename__ = "event_aliases"
    alias: Mapped[str] = mapped_column(primary_key=True)
    event_id: Mapped[int] = mapped_column(ForeignKey("events.id"), index=True)


class ShakingRow(Base):
    """`version` rises with each change of evidence; it is assessed once `assessed_version` has caught up.

    `color` is what counts towards the standing tag, and `cleared_color` what it was when an inspection
    was recorded. `starts_at` and `ends_at` span the records, if they carry a time. `base_motion` is what a
    sound record tells the neighbours, and `site_shaking` what a map or they tell of this site. `missing` says
    why a record that should have come has not.
    """

    __tablename__ = "shakings"
    id: Mapped[int] = mapped_column(primary_key=True)
    building_id: Mapped[str] = mapped_column(ForeignKey("buildings.id"), index=True)
    event_id: Mapped[int | None] = mapped_column(ForeignKey("events.id"), index=True)
    reality: Mapped[Reality]
    occurred_at: Mapped[datetime]
    evidence_at: Mapped[datetime]
    starts_at: Mapped[datetime | None]
    ends_at: Mapped[datetime | None]
    expected_pga_g: Mapped[float | None]
    recorded_peak_g: Mapped[float | None]
    version: Mapped[int] = mapped_column(default=0)
    assessed_version: Mapped[int] = mapped_column(default=0)
    assessment_id: Mapped[int | None]
    color: Mapped[Color | None]
    color_assessment_id: Mapped[int | None]
    cleared_color: Mapped[Color | None]
    withdrawn: Mapped[str | None]
    repair_id: Mapped[int | None]
    missing: Mapped[str | None]
    base_motion: Mapped[Json | None]
    site_shaking: Mapped[Json | None] = mapped_column(deferred=True)


class SubmissionRow(Base):
    """Files that arrived together. `folder` is the inbox's subfolder, and `notes` what their source said."""

    __tablename__ = "submissions"
    __table_args__ = (Index(None, "building_id", "sorted_at"),)
    id: Mapped[int] = mapped_column(primary_key=True)
    building_id: Mapped[str] = mapped_column(ForeignKey("buildings.id"))
    event_id: Mapped[int | None] = mapped_column(ForeignKey("events.id"))
    reality: Mapped[Reality]
    source: Mapped[str]
    folder: Mapped[str | None]
    notes: Mapped[list[str]] = mapped_column(default=list)
    received_at: Mapped[datetime]
    sorted_at: Mapped[datetime | None]


class RecordRow(Base):
    """One file. `outline` says what it holds, once it has been read."""

    __tablename__ = "records"
    id: Mapped[int] = mapped_column(primary_key=True)
    submission_id: Mapped[int] = mapped_column(ForeignKey("submissions.id"), index=True)
    name: Mapped[str]
    sha256: Mapped[str] = mapped_column(ForeignKey("blobs.sha256"), index=True)
    size_bytes: Mapped[int]
    state: Mapped[RecordState] = mapped_column(default="new")
    outline: Mapped[Json | None]


class ShakingRecord(Base):
    """Metadata and unreadable files can belong to several shakings."""

    __tablename__ = "shaking_records"
    shaking_id: Mapped[int] = mapped_column(ForeignKey("shakings.id"), primary_key=True)
    record_id: Mapped[int] = mapped_column(ForeignKey("records.id"), primary_key=True, index=True)


class AssessmentRow(Base):
    """`inputs` is enough to compute it again. `summary` repeats the figures that lists and alerts need."""

    __tablename__ = "assessments"
    __table_args__ = (UniqueConstraint("shaking_id", "revision"),)
    id: Mapped[int] = mapped_column(primary_key=True)
    shaking_id: Mapped[int] = mapped_column(ForeignKey("shakings.id"))
    revision: Mapped[int]
    created_at: Mapped[datetime]
    color: Mapped[Color]
    basis: Mapped[Basis]
    fingerprint: Mapped[str]
    summary: Mapped[Json]
    inputs: Mapped[Json] = mapped_column(deferred=True)
    document: Mapped[Json] = mapped_column(deferred=True)
    contribution: Mapped[Json | None] = mapped_column(deferred=True)
    demands: Mapped[bytes | None] = mapped_column(deferred=True)


class InspectionRow(Base):
    """`key` is the sender's own, so that a form sent twice is stored once."""

    __tablename__ = "inspections"
    id: Mapped[int] = mapped_column(primary_key=True)
    building_id: Mapped[str] = mapped_column(ForeignKey("buildings.id"), index=True)
    color: Mapped[Color]
    inspected_at: Mapped[datetime]
    inspector: Mapped[str]
    notes: Mapped[str]
    recorded_at: Mapped[datetime]
    recorded_by: Mapped[str]
    report: Mapped[Json | None]
    key: Mapped[str | None]
    photographs: Mapped[list["PhotographRow"]] = relationship(
        lazy="selectin", order_by="PhotographRow.id", viewonly=True
    )


class PhotographRow(Base):
    __tablename__ = "photographs"
    id: Mapped[int] = mapped_column(primary_key=True)
    inspection_id: Mapped[int] = mapped_column(ForeignKey("inspections.id"), index=True)
    sha256: Mapped[str] = mapped_column(ForeignKey("blobs.sha256"))


class RepairRow(Base):
    __tablename__ = "repairs"
    id: Mapped[int] = mapped_column(primary_key=True)
    building_id: Mapped[str] = mapped_column(ForeignKey("buildings.id"), index=True)
    repaired_at: Mapped[datetime]
    notes: Mapped[str]
    recorded_at: Mapped[datetime]
    recorded_by: Mapped[str]


class JobRow(Base):
    """`attempts` counts starts, and only the newest start may store a result."""

    __tablename__ = "jobs"
    __table_args__ = (Index(None, "state", "priority"), Index(None, "key", "state"))
    id: Mapped[int] = mapped_column(primary_key=True)
    kind: Mapped[str]
    key: Mapped[str | None]
    building_id: Mapped[str | None] = mapped_column(ForeignKey("buildings.id"))
    request: Mapped[Json]
    priority: Mapped[float]
    state: Mapped[JobState] = mapped_column(default="queued")
    attempts: Mapped[int] = mapped_column(default=0)
    failures: Mapped[int] = mapped_column(default=0)
    crashes: Mapped[int] = mapped_column(default=0)
    created_at: Mapped[datetime]
    run_after: Mapped[datetime]
    lease_until: Mapped[datetime | None]
    finished_at: Mapped[datetime | None]
    worker: Mapped[str | None]
    progress: Mapped[float] = mapped_column(default=0.0)
    error: Mapped[str | None]
    result: Mapped[Json | None]


class AlertRow(Base):
    """One message owed to one subscription. `uid` is the same on every attempt."""

    __tablename__ = "alerts"
    __table_args__ = (Index(None, "delivered_at", "subscription"),)
    id: Mapped[int] = mapped_column(primary_key=True)
    uid: Mapped[str] = mapped_column(unique=True)
    subscription: Mapped[str]
    building_id: Mapped[str | None] = mapped_column(ForeignKey("buildings.id"), index=True)
    shaking_id: Mapped[int | None] = mapped_column(ForeignKey("shakings.id"), index=True)
    reality: Mapped[Reality]
    type: Mapped[str]
    urgency: Mapped[int]
    data: Mapped[Json]
    created_at: Mapped[datetime] = mapped_column(index=True)
    attempts: Mapped[int] = mapped_column(default=0)
    next_attempt_at: Mapped[datetime]
    delivered_at: Mapped[datetime | None]
    error: Mapped[str | None]
    deliveries: Mapped[list["DeliveryRow"]] = relationship(order_by="DeliveryRow.recipient", viewonly=True)


class DeliveryRow(Base):
    """One recipient's part of an alert. The alert's `delivered_at` is set once each has an `outcome`."""

    __tablename__ = "deliveries"
    alert_id: Mapped[int] = mapped_column(ForeignKey("alerts.id"), primary_key=True)
    recipient: Mapped[str] = mapped_column(primary_key=True)
    attempts: Mapped[int]
    next_attempt_at: Mapped[datetime | None]
    outcome: Mapped[DeliveryOutcome | None] = mapped_column(index=True)
    error: Mapped[str | None]


class WatchRow(Base):
    """How a source is doing or, with a building, that building's sensors on it. `silent` means alerted."""

    __tablename__ = "watches"
    id: Mapped[int] = mapped_column(primary_key=True)
    source: Mapped[str] = mapped_column(index=True)
    building_id: Mapped[str | None] = mapped_column(ForeignKey("buildings.id"))
    heard_at: Mapped[datetime | None]
    failing_since: Mapped[datetime | None]
    error: Mapped[str | None]
    silent: Mapped[bool] = mapped_column(default=False)


class TokenRow(Base):
    __tablename__ = "tokens"
    id: Mapped[int] = mapped_column(primary_key=True)
    name: Mapped[str]
    sha256: Mapped[str] = mapped_column(unique=True)
    scopes: Mapped[list[str]]
    buildings: Mapped[list[str]]
    created_at: Mapped[datetime]
    revoked_at: Mapped[datetime | None]


class SignInCodeRow(Base):
    __tablename__ = "sign_in_codes"
    sha256: Mapped[str] = mapped_column(primary_key=True)
    name: Mapped[str]
    scopes: Mapped[list[str]]
    buildings: Mapped[list[str]]
    expires_at: Mapped[datetime]


class StreamRow(Base):
    """Where a building's stream resumes, and the metadata that turns its counts into acceleration."""

    __tablename__ = "streams"
    source: Mapped[str] = mapped_column(primary_key=True)
    building_id: Mapped[str] = mapped_column(ForeignKey("buildings.id"), primary_key=True)
    station_xml_sha256: Mapped[str] = mapped_column(ForeignKey("blobs.sha256"))
    checkpoint: Mapped[bytes | None]


class StateRow(Base):
    """Small values that outlive a restart: a source's position, and the settings that workers follow."""

    __tablename__ = "state"
    key: Mapped[str] = mapped_column(primary_key=True)
    value: Mapped[Json]
