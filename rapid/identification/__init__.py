"""Frequencies and damping from recorded motion, and the change of period."""

from rapid.identification.modal import ModalProperties, identify_modes
from rapid.identification.period_shift import Identification, identify

__all__ = ["Identification", "ModalProperties", "identify", "identify_modes"]
