"""What each sensor is worth: Cremen and Baker's (2018) comparison of sensor layouts."""

from rapid.layouts.events import StudyEvent, default_event, recorded_event, simulated_event
from rapid.layouts.ranking import rank_buildings
from rapid.layouts.study import study_layouts
from stations.settings.layouts import LayoutError, LayoutOptions

__all__ = [
    "LayoutError",
    "LayoutOptions",
    "StudyEvent",
    "default_event",
    "rank_buildings",
    "recorded_event",
    "simulated_event",
    "study_layouts",
]
