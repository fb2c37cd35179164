"""The one form of "no claim"."""

from enum import Enum, auto
from typing import NamedTuple

from causalorder_cli.model.views import View


class Cause(Enum):
    INCOMPLETE = auto()
    CONSTRAINED = auto()
    SET_OUTSIDE = auto()
    UNSETTLED = auto()
    DRIFTS = auto()
    LEVEL = auto()
    LEVEL_MAY_MATTER = auto()
    DEPENDENT = auto()
    DEPENDENT_IN_TIME = auto()
    SINGULAR = auto()
    NO_VALUE = auto()
    NO_VALUE_AT_REST = auto()
    NO_SOLUTION = auto()
    ON_A_JUMP = auto()
    BINDS = auto()
    BOUND = auto()
    DIVERGES = auto()
    STAYS = auto()
    NEGATIVE = auto()
    REMEMBERS_TIME = auto()
    CHANGED_CLOCK = auto()
    LEADS = auto()
    EXPECTATION = auto()
    STATIC_LEVEL = auto()
    ENTANGLED = auto()
    SIZE = auto()
    BROKEN_LAW = auto()
    ILL_POSED = auto()
    REMOVED = auto()
    NOT_RETESTED = auto()


STRUCTURAL_CAUSES = (Cause.INCOMPLETE, Cause.CONSTRAINED, Cause.SET_OUTSIDE, Cause.UNSETTLED)
"""Those for which the bare theorems are silent too."""

SENTENCES = {
    Cause.INCOMPLETE: "it is in an incomplete cluster, which has too few equations to fix it",
    Cause.CONSTRAINED: "equation `{}` constrains it, although it is an input",
    Cause.SET_OUTSIDE: "{}",
    Cause.UNSETTLED: "{}",
    Cause.DRIFTS: "no equation at rest fixes its level, "
    "so it drifts, piles up or stays where history leaves it",
    Cause.LEVEL: "the equations fix only the change of a level, so history sets where it stands",
    Cause.LEVEL_MAY_MATTER: "after this change a level that drifts may no longer cancel in it",
    Cause.DEPENDENT: "its equations are singular: they do not fix it, "
    "and may hold for many values or for none",
    Cause.DEPENDENT_IN_TIME: "its equations are dependent",
    Cause.SINGULAR: "its equations are singular at their solution, so where it ends is not fixed by them",
    Cause.NO_VALUE: "its equations or their slopes have no value at the solution, as with 0/0",
    Cause.NO_VALUE_AT_REST: "`{}` has no value at rest, as with 0/0",
    Cause.NO_SOLUTION: "its equations have no solution at the given values, within the declared domains",
    Cause.ON_A_JUMP: "its solution sits on the jump of a `sign`, a step or an `if`, "
    "so the way there decides where it ends",
    Cause.BINDS: "its equations hold only for special values of {}",
    Cause.BOUND: "the equations {} constrain it, although it is an input",
    Cause.DIVERGES: "it never settles: from its initial state it grows without bound",
    Cause.STAYS: "its rates balance up to rounding, so it stays where its initial state leaves it",
    Cause.NEGATIVE: "its run does not come to rest, and the equilibrium that was found has negative amounts",
    Cause.REMEMBERS_TIME: "a term in time reaches it, and at that term's limit it is not known to have "
    "one stable solution",
    Cause.CHANGED_CLOCK: "a term in time reaches it, and with another clock may have another limit",
    Cause.LEADS: "it has leads without a single stable solution, or follows such, "
    "so what comes after may act back on it",
    Cause.EXPECTATION: "expectations react at once",
    Cause.STATIC_LEVEL: "it uses a `@static` steady state",
    Cause.ENTANGLED: "code that was not run may compute other parameters from `{}`",
    Cause.SIZE: "`{}` sizes a family, so another value gives another model",
    Cause.BROKEN_LAW: "any other value of `{}` breaks a conservation law that it rests on",
    Cause.ILL_POSED: "the intervention is not well posed: {}",
    Cause.REMOVED: "the intervention leaves no such variable to solve for",
    Cause.NOT_RETESTED: "the model after this intervention was not tested: choose it with `--target`",
}
"""What is said of a name. `{}` stands for the doubt's `detail`."""


class Doubt(NamedTuple):
    """Why nothing is claimed of some names, and of all that rests on them."""

    cause: Cause
    names: tuple[str, ...] = ()
    equations: tuple[str, ...] = ()
    """The labels of those that are to blame."""
    detail: str = ""
    view: View = "equilibrium"
    """`dynamic` if it holds along the whole path, and not only at rest."""
    through: str = ""
    """The one of `names` by which it came to another name."""
    where: str = ""
    """Values of exogenous variables at which it holds, if it does not at their means."""

    @property
    def sentence(self) -> str:
        sentence = SENTENCES[self.cause].format(self.detail)
        return f"for some inputs, such as {self.where}, {sentence}" if self.where else sentence

    def reason(self, name: str) -> str:
        """The sentence for one of its names, or for a name that rests on them."""
        if self.through in ("", name):
            return self.sentence
        return f"it depends on `{self.through}`, and {self.sentence}"

    def statement(self, name: str) -> str:
        if self.cause is Cause.ILL_POSED:
            return self.sentence
        return f"nothing is claimed of `{name}`: {self.reason(name)}"
