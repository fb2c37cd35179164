"""The search for options that mend a model's faults. Each proposal is tried on the model (specs/check.md)."""

from collections.abc import Collection, Iterable, Sequence
from itertools import islice
from typing import NamedTuple

import causalorder_cli.limits as limits
from causalorder_cli.analysis.checking.trials import Trial
from causalorder_cli.analysis.options import Options, study_with
from causalorder_cli.errors import InputError
from causalorder_cli.model.model import Model
from causalorder_cli.runs import folded

_ROUNDS = 4
"""A repair can bare another fault, as in a cluster that was not tested because its parent failed."""
_TURNS = 3
_TRIES, _RETRY_ROOM = 6, 600
"""A try costs as much as the test of the model did, so a larger model gets fewer."""
_RETRIED_EQUATIONS = 50
"""In a larger model a repair stands even if no solution is found: each try is a long search."""


class Repair(NamedTuple):
    drop: tuple[str, ...] = ()
    exogenous: tuple[str, ...] = ()
    conserve: bool = False
    in_time: bool = False
    endogenous: tuple[str, ...] = ()
    surplus: tuple[str, ...] = ()
    """Those of `drop` that are not known to follow from the others."""

    def added_to(self, options: Options) -> Options:
        return options._replace(
            drop=[*options.drop, *self.drop],
            exogenous=[*options.exogenous, *self.exogenous],
            endogenous=[*options.endogenous, *self.endogenous],
            conserve=options.conserve or self.conserve,
            view="dynamic" if self.in_time else options.view,
        )

    @property
    def arguments(self) -> tuple[str, ...]:
        """For the command line. A label that is no plain word is only read right if it stands alone."""
        words = ["--view", "dynamic"] if self.in_time else []
        if self.conserve:
            words.append("--conserve")
        lists = [("--drop", self.drop)]
        if not all(label.partition("[")[0].isidentifier() for label in self.drop):
            lists = [("--drop", (label,)) for label in self.drop]
        for flag, names in (*lists, ("--endogenous", self.endogenous), ("--exogenous", self.exogenous)):
            if names:
                words += [flag, ",".join(folded(names))]
        return tuple(words)


class Mended(NamedTuple):
    repair: Repair
    trial: Trial
    """The model under the repair."""
    solved: bool
    """Whether what was faulty is now known to have a regular solution."""


class Search:
    """For a repair of some `faults` of the `given` model. Its other faults may stay."""

    def __init__(self, model: Model, options: Options, given: Trial, faults: Collection[int]) -> None:
        self._model, self._options, self._given, self._faults = model, options, given, sorted(faults)
        clusters = given.ordered.clusters
        self._variables = [name for c in self._faults for name in clusters[c].variables]
        self._others = {name for c in given.faults if c not in faults for name in _members(given, c)}
        size = len(model.equations)
        self._allowed = min(_TRIES, 1 + _RETRY_ROOM // size) if size <= limits.REPAIR_EQUATIONS else 0
        self._tries = self._allowed
        self._tried: set[Repair] = set()

    def best(self, starts: Sequence[Repair]) -> Mended | None:
        """It builds on the first of `starts` that leads to one."""
        for start in starts:
            found = []
            for turn in range(_TURNS):
                if mended := self._from(start, turn):
                    found.append(mended)
                    if mended.solved or self._options.structural:
                        return mended
                    if len(self._model.equations) > _RETRIED_EQUATIONS:
                        break
            if found:
                return found[0]
        return None

    def _from(self, start: Repair, turn: int) -> Mended | None:
        repair = start if any(start) else self._extended(start, self._given, self._faults, turn)
        for _ in range(_ROUNDS):
            if not (repair and (trial := self._try(repair))):
                return None
            if not (faults := self._faults_in(trial)):
                variables = [*self._variables, *repair.endogenous]
                return Mended(repair, trial, "unknown" not in trial.outcomes(variables))
            repair = self._extended(repair, trial, faults, turn)
        return None

    def _extended(self, repair: Repair, trial: Trial, faults: Sequence[int], turn: int) -> Repair | None:
        variable_of = {unknown: name for name, unknown in trial.ordered.system.instant.unknown.items()}
        drop, surplus, exogenous = list(repair.drop), list[str](), list(repair.exogenous)
        for c in faults:
            if not (self._tries and (proposal := trial.proposal(c, turn))):
                return None
            drop += proposal.repeated
            surplus += proposal.surplus
            exogenous += (variable_of.get(name, name) for name in proposal.free)
        # What a repetition leaves open, the surplus equations may fix, as a pump does the flow in a circuit.
        gentler = repair._replace(drop=tuple(drop), exogenous=())
        if drop and surplus and exogenous and self._tries > 1 and gentler not in self._tried:
            return gentler
        return repair._replace(
            drop=(*drop, *surplus), exogenous=tuple(exogenous), surplus=(*repair.surplus, *surplus)
        )

    def freeing(self, mended: Mended, kept: Collection[str], choices: Iterable[Sequence[str]]) -> Mended:
        """A repair that frees one of the choices of inputs, and so keeps these equations; else `mended`."""
        self._tries = min(self._allowed, _TURNS)
        drop = tuple(label for label in mended.repair.drop if label not in kept)
        for chosen in islice(choices, self._tries):
            repair = mended.repair._replace(drop=drop, endogenous=(*mended.repair.endogenous, *chosen))
            if (trial := self._try(repair)) and not self._faults_in(trial):
                solved = "unknown" not in trial.outcomes([*self._variables, *chosen])
                if solved or not mended.solved:
                    return Mended(repair, trial, solved)
        return mended

    def _faults_in(self, trial: Trial) -> list[int]:
        return [c for c in trial.faults if self._others.isdisjoint(_members(trial, c))]

    def _try(self, repair: Repair) -> Trial | None:
        if not self._tries or repair in self._tried:
            return None
        self._tries -= 1
        self._tried.add(repair)
        try:
            return Trial(study_with(self._model, repair.added_to(self._options)), self._given.eliminations)
        except InputError:
            # Such as a variable that the user's own `--endogenous` names.
            return None


def _members(trial: Trial, c: int) -> tuple[str, ...]:
    cluster = trial.ordered.cluster(c)
    return cluster.variables or cluster.equations
