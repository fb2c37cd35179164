"""What became of one cluster in the search for a precise solution. This needs no flint."""

from enum import Enum, auto


class SolutionStatus(Enum):
    REGULAR = auto()
    SINGULAR = auto()
    """There is a solution, and the Jacobian there has not full rank."""
    DEPENDENT = auto()
    """The Jacobian has full rank nowhere, and no solution was found."""
    NO_VALUE = auto()
    """The equations or their derivatives have no value, as at 0/0."""
    CONTRADICTED = auto()
    """The equations are linear, and have no solution in the declared domains."""
    ON_A_JUMP = auto()
    """The solution sits where a `sign`, a step or an `if` jumps, as under dry friction."""
    NOT_FOUND = auto()
    TOO_DENSE = auto()
