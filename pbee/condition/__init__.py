"""A building's damage from several shakings, as inspections have corrected it."""

from pbee.condition.findings import Inspected, Lean, Sighting
from pbee.condition.updating import Condition, condition_of

__all__ = ["Condition", "Inspected", "Lean", "Sighting", "condition_of"]
