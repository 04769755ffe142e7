"""The structural systems: one record each, with all that any stage takes as typical of it.

No field has a default, so a new system cannot borrow another's figures unnoticed.
"""

from typing import Literal, NamedTuple, Self

from stations.settings.fields import Choice

Framing = Literal["braced", "moment", "wall"]
DUCTILE_CONCRETE_YEAR, DUCTILE_BRACE_YEAR, POST_NORTHRIDGE_YEAR = 1976, 1988, 1995


class Capacity(NamedTuple):
    """Hazus's model buildings of the system's type, from low to high rise, at high code."""

    height_ft: tuple[float, ...]
    period_s: tuple[float, ...]
    first_yield_g: tuple[float, ...]
    ultimate_over_yield: float
    strength_goes_by_age: bool


class Collapse(NamedTuple):
    """The story drifts are judgement. The death rate is from table C.1 of Gutiérrez Trejo (2021)."""

    older_drift: float
    ductile_from_year: int
    newer_drift: float
    death_rate: float


class Prior(NamedTuple):
    """For the `model` estimator, whose training set takes `trained_share` of its buildings from the system.

    `alpha` is the median of Miranda's α at ten stories: 1 bends like a wall, above 10 racks like a frame.
    It goes as the stories to the power `alpha_power`, because a frame's columns tie only neighbouring
    stories. `overall` is the median sway from overall bending over that from racking, at fifteen stories.
    """

    alpha: float
    alpha_power: float
    alpha_beta: float
    overall: float
    trained_share: float
    most_trained_stories: int


class Traits(NamedTuple):
    """`components` names a rule of `pbee.inventory.structural`. `framing` picks the coefficients of FEMA
    P-58's simplified analysis, which may only be the nearest. The two ratios are judgement. `hazus` is
    the nearest of Hazus's building types.
    """

    material: Literal["steel", "concrete", "masonry", "wood"]
    components: str
    framing: Framing
    has_own_coefficients: bool
    yield_drift: float
    flexure_shear_ratio: float
    capacity: Capacity
    collapse: Collapse
    prior: Prior
    hazus: str


class System(Choice):
    """The lateral system in one direction."""

    traits: Traits

    def __new__(cls, word: str, traits: Traits) -> Self:
        member = str.__new__(cls, word)
        member._value_, member.traits = word, traits
        return member

    # fmt: off
    STEEL_MOMENT_FRAME = "steel_moment_frame", Traits(
        "steel", "steel frames", "moment", True, 0.01, 12.5,
        Capacity((24, 60, 156), (0.50, 1.08, 2.21), (0.250, 0.156, 0.098), 3.0, True),
        Collapse(0.06, POST_NORTHRIDGE_YEAR, 0.08, 0.10), Prior(22.0, 0.9, 0.55, 0.2, 0.21, 70), "S1",
    )
    STEEL_BRACED_FRAME = "steel_braced_frame", Traits(
        "steel", "steel braces", "braced", True, 0.004, 3.75,
        Capacity((24, 60, 156), (0.40, 0.86, 1.77), (0.400, 0.333, 0.254), 2.0, True),
        Collapse(0.04, DUCTILE_BRACE_YEAR, 0.06, 0.10), Prior(25.0, 0.7, 0.8, 0.3, 0.19, 100), "S2",
    )
    CONCRETE_MOMENT_FRAME = "concrete_moment_frame", Traits(
        "concrete", "concrete frames", "moment", True, 0.0075, 12.5,
        Capacity((20, 50, 120), (0.40, 0.75, 1.45), (0.250, 0.208, 0.098), 3.0, True),
        Collapse(0.04, DUCTILE_CONCRETE_YEAR, 0.07, 0.11), Prior(22.0, 0.9, 0.55, 0.1, 0.18, 45), "C1",
    )
    CONCRETE_INFILL_FRAME = "concrete_infill_frame", Traits(
        "concrete", "infilled frames", "wall", False, 0.003, 6.0,
        Capacity((20, 50, 120), (0.35, 0.56, 1.09), (0.100, 0.083, 0.063), 2.25, False),
        Collapse(0.03, DUCTILE_CONCRETE_YEAR, 0.05, 0.19), Prior(20.0, 0.8, 0.7, 0.2, 0.08, 14), "C3",
    )
    CONCRETE_SHEAR_WALL = "concrete_shear_wall", Traits(
        "concrete", "concrete walls", "wall", True, 0.004, 1.0,
        Capacity((20, 50, 120), (0.35, 0.56, 1.09), (0.400, 0.333, 0.254), 2.5, True),
        Collapse(0.04, DUCTILE_CONCRETE_YEAR, 0.05, 0.10), Prior(1.5, 0.2, 0.7, 0.08, 0.22, 100), "C2",
    )
    MASONRY_SHEAR_WALL = "masonry_shear_wall", Traits(
        "masonry", "masonry walls", "wall", True, 0.004, 2.0,
        Capacity((20, 50, 120), (0.35, 0.56, 1.09), (0.533, 0.444, 0.338), 2.0, True),
        Collapse(0.03, DUCTILE_CONCRETE_YEAR, 0.04, 0.10), Prior(3.0, 0.2, 0.9, 0.12, 0.04, 12), "RM2",
    )
    LIGHT_WOOD_FRAME = "light_wood_frame", Traits(
        "wood", "wood walls", "moment", False, 0.0075, 12.5,
        Capacity((14, 24), (0.35, 0.40), (0.400, 0.400), 2.5, True),
        Collapse(0.06, DUCTILE_CONCRETE_YEAR, 0.07, 0.01), Prior(50.0, 0.8, 0.7, 0.2, 0.08, 6), "W2",
    )
    UNREINFORCED_MASONRY = "unreinforced_masonry", Traits(
        "masonry", "unreinforced walls", "wall", False, 0.003, 6.0,
        Capacity((15, 35), (0.35, 0.50), (0.200, 0.111), 2.0, False),
        Collapse(0.035, DUCTILE_CONCRETE_YEAR, 0.04, 0.30), Prior(10.0, 0.5, 0.9, 0.12, 0, 0), "URM",
    )
    TILT_UP = "tilt_up", Traits(
        "concrete", "tilt-up walls", "wall", False, 0.004, 6.0,
        Capacity((15,), (0.35,), (0.600,), 2.0, True),
        Collapse(0.05, DUCTILE_CONCRETE_YEAR, 0.07, 0.10), Prior(10.0, 0.5, 0.9, 0.12, 0, 0), "PC1",
    )
    PRECAST_FRAME = "precast_frame", Traits(
        "concrete", "precast frames", "wall", False, 0.004, 3.0,
        Capacity((20, 50, 120), (0.35, 0.56, 1.09), (0.400, 0.333, 0.254), 2.0, True),
        Collapse(0.04, DUCTILE_CONCRETE_YEAR, 0.06, 0.10), Prior(5.0, 0.4, 0.9, 0.1, 0, 0), "PC2",
    )
    STEEL_LIGHT_FRAME = "steel_light_frame", Traits(
        "steel", "light steel", "moment", False, 0.0075, 12.5,
        Capacity((15,), (0.40,), (0.400,), 2.0, True),
        Collapse(0.05, DUCTILE_CONCRETE_YEAR, 0.07, 0.05), Prior(30.0, 0.8, 0.7, 0.2, 0, 0), "S3",
    )
    # fmt: on
