"""The service's settings: one TOML file, overridden by QUAKETAG_* variables, overridden by flags."""

import ipaddress
import re
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self
from urllib.parse import urlsplit

from pydantic import (
    AfterValidator,
    BaseModel,
    ConfigDict,
    Field,
    SecretStr,
    ValidationError,
    create_model,
    field_validator,
    model_validator,
)
from pydantic_settings import BaseSettings, EnvSettingsSource, SettingsConfigDict, SettingsError

from ingest.channel import is_seed_id
from ingest.sources.archives import ARCHIVES, ArchiveKind
from ingest.streaming.trigger import TriggerSettings
from service.logs import hide
from service.store.database import sqlite_url
from stations import Building, QuaketagError
from stations.settings.fields import Positive, Table
from stations.text.decoding import read_toml
from stations.text.phrases import listed


def _web_address(value: str) -> str:
    parts = urlsplit(value)
    if parts.scheme not in ("http", "https") or not parts.hostname:
        raise ValueError("give a URL that starts with http:// or https://")
    return value.rstrip("/")


WebAddress = Annotated[str, AfterValidator(_web_address)]
Name = Annotated[str, Field(pattern=r"^[a-z0-9][a-z0-9_-]{0,63}$")]
Port = Annotated[int, Field(ge=1, le=65535)]


class Rule(BaseModel, frozen=True):
    """The part of a subscription that holds no secret, and so can be stored for the workers."""

    buildings: tuple[str, ...] = ()
    groups: tuple[str, ...] = ()
    min_tag: Literal["green", "yellow", "red"] = "green"
    min_p_red: Annotated[float, Field(gt=0, le=1)] | None = None
    min_cost_usd: Annotated[float, Field(gt=0)] | None = None
    drills: bool | Literal["only"] = False
    health: bool = True
    summary: bool = False
    short: bool = False
    changes_only: bool = False
    escalate_to: Name | None = None
    escalate_after_min: Annotated[float, Field(gt=0, le=1440)] = 15
    standby: bool = False

    def hears(self, reality: str) -> bool:
        """One on standby hears only what is escalated to it."""
        return not self.standby and (self.drills != "only" if reality == "real" else bool(self.drills))

    def covers(self, building_id: str, groups: Collection[str]) -> bool:
        everything = not self.buildings and not self.groups
        return everything or building_id in self.buildings or not set(self.groups).isdisjoint(groups)


class Subscription(Rule):
    """Who hears of what. Each has one target, so that a retry never repeats a message to another."""

    model_config = ConfigDict(frozen=True, extra="forbid", str_strip_whitespace=True)

    apprise: SecretStr | None = None
    webhook: SecretStr | None = None
    secret: SecretStr | None = None

    @model_validator(mode="after")
    def _one_target(self) -> Self:
        if (self.apprise is None) == (self.webhook is None):
            raise ValueError("give either apprise (a URL such as mailto://...) or webhook")
        if (self.webhook is None) != (self.secret is None):
            raise ValueError("webhook and secret go together. `quaketag alerts secret` makes a secret")
        if self.webhook:
            _web_address(self.webhook.get_secret_value())
        return self


class Usgs(Table):
    url: WebAddress
    interval_s: Positive = 60
    silent_after_s: Positive = 900


class Selection(Table):
    """Which buildings an event may have shaken."""

    min_magnitude: float = 3.5
    min_pga_g: Positive = 0.002


class Coverage(Table):
    """The buildings that a source serves: those named, or else all that have a station."""

    buildings: tuple[str, ...] = ()
    groups: tuple[str, ...] = ()
    silent_after_s: Positive = 900

    def covers(self, building: Building) -> bool:
        if self.buildings or self.groups:
            return building.id in self.buildings or not set(self.groups).isdisjoint(building.groups)
        return building.station is not None or any(is_seed_id(each.channel) for each in building.sensors)


class Archive(Coverage):
    url: WebAddress
    retry_s: Positive = 15
    deadline_h: Positive = 72

    @property
    def secrets(self) -> dict[str, str]:
        return {key: value.get_secret_value() for key, value in self if isinstance(value, SecretStr)}


def _archive_field(kind: ArchiveKind) -> tuple[Any, Any]:
    secrets: dict[str, Any] = dict.fromkeys(kind.secrets, SecretStr)
    table: Any = create_model("Archive", __base__=Archive, **secrets)
    return (dict[Name, table], {}) if kind.several else (table | None, None)


class SeedLink(Coverage):
    host: str
    port: Port = 18000
    tls: bool = False
    stations: tuple[str, ...] = ()
    station_xml: Path | None = None
    fdsn_url: WebAddress | None = None
    channel_timeout_s: Positive = 300
    trigger: TriggerSettings = TriggerSettings()

    @model_validator(mode="after")
    def _has_metadata(self) -> Self:
        if (self.station_xml is None) == (self.fdsn_url is None):
            raise ValueError("give either station_xml (a file) or fdsn_url, to turn counts into acceleration")
        return self


class WorkerSettings(Table):
    count: Annotated[int, Field(ge=1, le=256)] = 2
    broker_url: SecretStr | None = None
    queue: Name = "quaketag"
    lease_s: Annotated[Positive, Field(ge=1)] = 60


class MapTiles(Table):
    """The reader's browser fetches the tiles, so their server learns which places are looked at."""

    url: WebAddress
    attribution: str

    @field_validator("url")
    @classmethod
    def _is_a_template(cls, value: str) -> str:
        plain_host = re.fullmatch(r"[\w.:-]+", urlsplit(value).netloc, re.ASCII)
        if not (plain_host and all(part in value for part in ("{z}", "{x}", "{y}"))):
            raise ValueError("give one host, and a path with {z}, {x} and {y}")
        return value


_ARCHIVE_FIELDS: dict[str, Any] = {name: _archive_field(kind) for name, kind in ARCHIVES.items()}
if TYPE_CHECKING:
    _WithArchives = BaseSettings
else:
    _WithArchives = create_model("WithArchives", __base__=BaseSettings, **_ARCHIVE_FIELDS)


class Settings(_WithArchives):
    model_config = SettingsConfigDict(
        env_prefix="QUAKETAG_", env_nested_delimiter="__", extra="forbid", frozen=True
    )

    buildings: Path | None = None
    data: Path
    database_url: SecretStr | None = None
    host: str = "127.0.0.1"
    port: Port = 8000
    public_url: WebAddress | None = None
    max_upload_mb: Positive = 200
    requests_per_minute: Annotated[int, Field(ge=1)] = 600
    log_level: Literal["debug", "info", "warning", "error"] = "info"
    samples: Annotated[int, Field(ge=10, le=5_000_000)] = 10_000
    settle_s: Positive = 1.0
    thin_after_days: Annotated[float, Field(ge=1)] | None = None
    units: Literal["metric", "us"] = "metric"
    map_tiles: MapTiles | None = None

    workers: WorkerSettings = WorkerSettings()
    selection: Selection = Selection()
    usgs: Usgs | None = None
    seedlink: dict[Name, SeedLink] = Field({})
    subscriptions: dict[Name, Subscription] = Field({})

    @classmethod
    def settings_customise_sources(cls, *_: Any, **sources: Any) -> tuple[Any, ...]:
        return (sources["init_settings"],)  # `load_settings` layers the environment between file and flags.

    @model_validator(mode="after")
    def _parts_agree(self) -> Self:
        if self.archives and not self.usgs:
            raise ValueError(f"{listed(ARCHIVES)} fetch the records of catalogue events, so they need [usgs]")
        seconds = {name: each.escalate_to for name, each in self.subscriptions.items() if each.escalate_to}
        for name, each in self.subscriptions.items():
            if each.escalate_to and each.escalate_to not in self.subscriptions.keys() - {name}:
                raise ValueError(
                    f'subscriptions.{name}.escalate_to: there is no other subscription "{each.escalate_to}"'
                )
            if each.standby and name not in seconds.values():
                raise ValueError(f"subscriptions.{name} is on standby, but no escalate_to names it")
        return self

    @property
    def archives(self) -> dict[str, Archive]:
        """By the name of their table, such as `cesmd` or `fdsn.iris`."""
        found: dict[str, Archive] = {}
        for kind in ARCHIVES:
            if isinstance(table := getattr(self, kind), dict):
                found |= {f"{kind}.{name}": archive for name, archive in table.items()}
            elif table:
                found[kind] = table
        return found

    @property
    def base_url(self) -> str:
        host = f"[{self.host}]" if ":" in self.host else self.host
        return self.public_url or f"http://{host}:{self.port}"

    @property
    def is_private(self) -> bool:
        """Whether the service is meant for this machine alone."""
        return is_loopback(self.host) and is_loopback(urlsplit(self.base_url).hostname or "")

    @property
    def store_url(self) -> str:
        return self.database_url.get_secret_value() if self.database_url else sqlite_url(self.data)

    @property
    def building_cache(self) -> Path:
        return self.data / "cache"

    def make_data_folder(self) -> None:
        try:
            self.data.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise QuaketagError(f"{self.data}: cannot make the data folder: {error.strerror}.") from error

    def hide_secrets(self) -> None:
        secrets = list(_secrets_in(self))
        hide([*secrets, *(password for url in secrets if (password := _password_of(url)))])


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


def load_settings(path: Path | None = None, **flags: Any) -> Settings:
    """A mistake names the key, and never repeats the value, which may be a secret."""
    try:
        environment = EnvSettingsSource(Settings)()
    except SettingsError as error:
        raise QuaketagError(f"A QUAKETAG_ variable is wrong: {error}. Write a list as JSON.") from None
    given = {key: value for key, value in flags.items() if value is not None}
    written = _paths_beside(path.parent, read_toml(path, "settings file")) if path else {}
    values = _overlay(_overlay(written, environment), given)
    if "data" not in values:
        raise QuaketagError("Name the data folder: pass --data DIR, or set `data` in the file for --config.")
    try:
        settings = Settings(**values)
    except ValidationError as error:
        mistakes = "\n  ".join(_describe(mistake) for mistake in error.errors())
        raise QuaketagError(f"{path or 'settings'}: {mistakes}") from None
    settings.hide_secrets()
    return settings


def _paths_beside(folder: Path, table: dict[str, Any]) -> dict[str, Any]:
    def resolve(key: str, value: Any) -> Any:
        if isinstance(value, dict):
            return _paths_beside(folder, value)
        is_path = key in ("buildings", "data", "station_xml") and isinstance(value, str)
        return folder / value if is_path else value

    return {key: resolve(key, value) for key, value in table.items()}


def _overlay(under: dict[str, Any], over: dict[str, Any]) -> dict[str, Any]:
    both_tables = (key for key in over if isinstance(over[key], dict) and isinstance(under.get(key), dict))
    return under | over | {key: _overlay(under[key], over[key]) for key in both_tables}


def _describe(mistake: Any) -> str:
    reason = {
        "extra_forbidden": "unknown key. Check its spelling and its [table]",
        "unexpected_keyword_argument": "unknown key. Check its spelling and its [table]",
        "missing": "is required. Add it",
        "string_pattern_mismatch": "use small letters, digits, hyphens and underscores",
        "tuple_type": "should be a list",
    }.get(mistake["type"], mistake["msg"].removeprefix("Value error, ").removeprefix("Input "))
    key = ".".join(str(step) for step in mistake["loc"] if step != "[key]")
    return f"{key}: {reason}." if key else f"{reason}."


def _secrets_in(value: Any) -> Iterator[str]:
    if isinstance(value, SecretStr):
        yield from value.get_secret_value().split()
    elif isinstance(value, BaseModel | dict):
        for item in dict(value).values():
            yield from _secrets_in(item)


def _password_of(url: str) -> str | None:
    try:
        return urlsplit(url).password
    except ValueError:
        return None
