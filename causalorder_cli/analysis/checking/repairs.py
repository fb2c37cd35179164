"""The search for options that mend a model's faults. Each proposal is tried on the model (specs/check.md)."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

import causalorder_cli.limits as limits
from causalorder_cli.analysis.checking.trials import Trial
from causalorder_cli.analysis.options import Options, study_with
from causalorder_cli.errors import InputError
from causalorder_cli.model.model import Model
from causalorder_cli.runs import folded

_ROUNDS = 3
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

    def added_to(self, options: Options) -> Options:
        return options._replace(
            drop=[*options.drop, *self.drop],
            exogenous=[*options.exogenous, *self.exogenous],
            conserve=options.conserve or self.conserve,
            view="dynamic" if self.in_time else options.view,
        )

    @property
    def arguments(self) -> tuple[str, ...]:
        """For the command line. A label that is no plain word is only read right if it stands alone."""
        words = ["--view", "dynamic"] * self.in_time + ["--conserve"] * self.conserve
        plain = all(label.partition("[")[0].isidentifier() for label in self.drop)
        for labels in [",".join(folded(self.drop))] if plain else self.drop:
            words += ["--drop", labels] * bool(labels)
        return (*words, *["--exogenous", ",".join(folded(self.exogenous))] * bool(self.exogenous))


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
        self._tries = min(_TRIES, 1 + _RETRY_ROOM // size) if size <= limits.REPAIR_EQUATIONS else 0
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
            faults = [c for c in trial.faults if self._others.isdisjoint(_members(trial, c))]
            if not faults:
                return Mended(repair, trial, "unknown" not in trial.outcomes(self._variables))
            repair = self._extended(repair, trial, faults, turn)
        return None

    def _extended(self, repair: Repair, trial: Trial, faults: Sequence[int], turn: int) -> Repair | None:
        variable_of = {unknown: name for name, unknown in trial.ordered.system.instant.unknown.items()}
        drop, exogenous = list(repair.drop), list(repair.exogenous)
        for c in faults:
            if not (self._tries and (found := trial.slack(c, turn))):
                return None
            drop += found[1].spare
            exogenous += (variable_of.get(name, name) for name in found[1].free)
        return repair._replace(drop=tuple(drop), exogenous=tuple(exogenous))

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
