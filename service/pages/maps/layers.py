"""The shaking, and the four quantities of Hwang and Lignos's city maps (section 3.3, figure 8)."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

from service.wording import in_g, percent

# Each is darker than the last, so they read in grey, and none can be taken for a tag.
SHADES = ("#e6f4fa", "#b3dcf0", "#86aee3", "#8579d1", "#8a44ad", "#66125f")


@dataclass(frozen=True)
class Layer:
    """`column` is that of the exports. The steps are fixed, so that two earthquakes can be compared."""

    label: str
    title: str
    column: str
    steps: tuple[float, ...]
    show: Callable[[float], str]

    @property
    def legend(self) -> list[tuple[str, str]]:
        steps = [self.show(step) for step in self.steps]
        between = [f"{low} to {high}" for low, high in pairwise(steps)]
        return list(zip(SHADES, [f"under {steps[0]}", *between, f"{steps[-1]} or more"], strict=True))


LAYERS = {
    "shaking": Layer("Shaking", "Peak ground acceleration", "pga_g", (0.05, 0.1, 0.2, 0.35, 0.6), in_g),
    "drift": Layer("Drift", "Peak story drift", "peak_drift", (0.0025, 0.005, 0.0075, 0.01, 0.02), percent),
    "acceleration": Layer(
        "Acceleration", "Peak floor acceleration", "peak_acceleration_g", (0.1, 0.2, 0.4, 0.6, 1.0), in_g
    ),
    "residual": Layer(
        "Residual drift",
        "Residual drift",
        "peak_residual_drift",
        (0.0005, 0.001, 0.002, 0.005, 0.01),
        percent,
    ),
    "loss": Layer(
        "Loss ratio",
        "Mean repair cost as a share of replacement",
        "repair_cost_ratio_mean",
        (0.01, 0.025, 0.05, 0.15, 0.4),
        percent,
    ),
}
