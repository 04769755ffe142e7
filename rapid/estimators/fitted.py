"""What scripts/fit_demand_model.py found beside the weights, and how. Nothing fitted stands in source."""

from functools import cache
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from pbee.demand.distribution import Kind

FIT_FILE = Path(__file__).with_name("fitted.json")


class FitRecord(BaseModel, frozen=True):
    """`probe` holds each feature's mean on a few fixed buildings, which tells when a refit is due."""

    version: int
    weights_sha256: str
    settings: dict[str, Any]
    kernels: dict[Kind, dict[str, float]]
    sound_sensor_share: tuple[list[float], list[float]]
    lasting_share: dict[str, tuple[float, float]]
    probe: dict[Kind, dict[str, float]]


@cache
def fitted() -> FitRecord:
    return FitRecord.model_validate_json(FIT_FILE.read_bytes())
