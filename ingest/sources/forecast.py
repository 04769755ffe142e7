"""The USGS aftershock forecast. Its chances are for the whole region, and not of shaking at any building."""

from typing import Any

from pydantic import AwareDatetime, BaseModel, Field

from ingest.sources.catalog import from_milliseconds


class ForecastWindow(BaseModel, frozen=True):
    """`chances` are of at least one aftershock of each magnitude or more. A withheld one is left out."""

    label: str = Field(max_length=40)
    starts_at: AwareDatetime
    ends_at: AwareDatetime
    chances: dict[str, float]


class Forecast(BaseModel, frozen=True):
    issued_at: AwareDatetime
    windows: list[ForecastWindow]


def read_forecast(document: dict[str, Any]) -> Forecast:
    """Raises one of MALFORMED."""
    windows = [
        ForecastWindow(
            label=each["label"],
            starts_at=from_milliseconds(each["timeStart"]),
            ends_at=from_milliseconds(each["timeEnd"]),
            chances={
                f"{own['magnitude']:g}": own["probability"]
                for own in each["bins"]
                if 0 <= own["probability"] <= 1
            },
        )
        for each in document["forecast"]
    ]
    return Forecast(issued_at=from_milliseconds(document["creationTime"]), windows=windows)
