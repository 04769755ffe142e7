from stations import QuaketagError


class LossInputError(QuaketagError):
    """A component list, fragility table or set of demands that the loss engine cannot use."""


class IncompleteComponentError(LossInputError):
    """FEMA P-58 leaves some of its figures to the user."""
