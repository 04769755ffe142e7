"""Every kind of warning, whether green may stand beside it, and what would clear it."""

from collections.abc import Iterable
from enum import Enum, IntEnum, auto
from typing import Self


class Effect(IntEnum):
    """On a green. Yellow and red always stand."""

    STANDS = auto()
    """It cannot hide damage, or the dispersion already allows for it."""
    NEEDS_MARGIN = auto()
    """The method may run low, so only a clear green stands."""
    WITHHOLDS = auto()
    """The tag is unknown. The cost stands for what was modelled."""
    VOIDS = auto()
    """The tag is unknown, and no cost or time is given, since each would read as too small."""


class Concern(Enum):
    """Call one with a sentence to make a warning of its kind."""

    def __init__(self, effect: Effect, remedy: str) -> None:
        self.effect, self.remedy = effect, remedy

    def __new__(cls, *_: object) -> Self:
        member = object.__new__(cls)
        member._value_ = len(cls.__members__)  # Two with one remedy must not become one.
        return member

    def __call__(self, text: str) -> "Caveat":
        return Caveat(text, self)

    INCOMPLETE_RECORD = Effect.VOIDS, "send the whole record, or inspect the building"
    SENSORS_OVERWHELMED = Effect.VOIDS, "inspect the building, and then its sensors"
    STRONGER_MOTION_UNUSED = Effect.VOIDS, "send each earthquake's files apart, and check their units"
    UNIT_CONFLICT = Effect.VOIDS, "correct the unit that is wrong, and assess again"
    WEAKER_THAN_PREDICTED = Effect.VOIDS, "check the record's unit and time, or inspect the building"
    MOVES_AS_ONE = Effect.VOIDS, "check where those sensors stand and how they are wired, or inspect"
    PERIOD_TOO_SHORT = Effect.VOIDS, "check the record's time step and the baseline period, or inspect"
    STIFFNESS_LOSS = Effect.VOIDS, "have an engineer inspect the building, and update period_s if it is sound"
    HEIGHTS_IN_FEET = Effect.VOIDS, "write story_heights_ft instead, or set dimensions_confirmed = true"
    METHOD_REFUTED = Effect.VOIDS, "use the method auto"
    MISSING_RECORD = Effect.WITHHOLDS, "send the building's record, or inspect it"
    STILL_SHAKING = Effect.WITHHOLDS, "wait for the record to end"
    UNSURE_CLOCK = Effect.WITHHOLDS, "set the recorder's clock, and send the record with its true times"
    UNREAD_RECORD = Effect.WITHHOLDS, "send that file again, or leave it out if it is no record"
    GROUND_MOTION_RANGE = Effect.WITHHOLDS, "send a record from the building, or inspect it"
    UNREPRESENTED_SYSTEM = Effect.WITHHOLDS, "have an engineer inspect what the model leaves out"
    UNDECLARED_ISOLATION = Effect.WITHHOLDS, "add [isolation] to the building file, or inspect story 1"
    NO_STRUCTURE = Effect.WITHHOLDS, "add the structure to the component list"
    FAILED_ANALYSES = Effect.WITHHOLDS, "give the demands of those analyses"
    ROUGH_METHOD = Effect.NEEDS_MARGIN, "assess by the method auto with a sensor on the roof, or inspect"
    UNEXPLAINED_SWAY = Effect.NEEDS_MARGIN, "check each sensor's level and direction, or inspect"
    PARTIAL_INPUT = Effect.NEEDS_MARGIN, "give what is missing, or inspect"
    ALLOWED_FOR = Effect.STANDS, ""
    OVERSTATED = Effect.STANDS, ""
    NOT_IN_THE_TAG = Effect.STANDS, ""
    UNUSED_INPUT = Effect.STANDS, ""


class Caveat(str):
    """A warning's sentence, which knows its concern wherever it travels."""

    concern: Concern

    def __new__(cls, text: str, concern: Concern = Concern.UNUSED_INPUT) -> Self:
        caveat = super().__new__(cls, text)
        caveat.concern = concern
        return caveat

    @property
    def with_remedy(self) -> str:
        return f"{self} To clear this, {self.concern.remedy}." if self.concern.remedy else str(self)


def doubts_in(warnings: Iterable[str], least: Effect = Effect.WITHHOLDS) -> tuple[Caveat, ...]:
    """The warnings with at least this effect, the gravest first. A caller's plain sentence has none."""
    found = (each for each in dict.fromkeys(warnings) if isinstance(each, Caveat))
    return tuple(sorted((c for c in found if c.concern.effect >= least), key=lambda c: -c.concern.effect))
