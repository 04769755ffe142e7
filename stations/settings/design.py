"""What the building file can say of how well a building was designed, and of its known weaknesses."""

from typing import Annotated

from pydantic import Field

from stations.settings.fields import Choice, Table, Year


class DesignLevel(Choice):
    """Hazus's seismic design levels, from the weakest."""

    PRE_CODE = "pre_code"
    LOW = "low"
    MODERATE = "moderate"
    HIGH = "high"


class Strengthened(Choice):
    """`structure` includes `walls`, which is their anchors and the bracing of parapets and chimneys."""

    STRUCTURE = "structure"
    WALLS = "walls"
    NONSTRUCTURAL = "nonstructural"


class Retrofit(Table):
    year: Year
    covers: Annotated[tuple[Strengthened, ...], Field(min_length=1)] = (Strengthened.STRUCTURE,)


class Importance(Choice):
    """The risk categories I to IV of the building codes. It orders inspections, and changes no estimate."""

    LOW = "low"
    NORMAL = "normal"
    HIGH = "high"
    ESSENTIAL = "essential"


class Deficiency(Choice):
    """A soft story, and the columns under discontinuous walls, are those of story 1."""

    SOFT_STORY = "soft_story"
    SHEAR_CRITICAL_COLUMNS = "shear_critical_columns"
    SHORT_COLUMNS = "short_columns"
    DISCONTINUOUS_WALLS = "discontinuous_walls"
    HEAVY_CLADDING = "heavy_cladding"
