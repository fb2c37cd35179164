"""The answers to `T affects A` and `T does not affect A`, from `effects` and `intervene`."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import cache, cached_property, lru_cache
from typing import NamedTuple, TypeAlias

from causalorder_cli.analysis.checking.chains import Chains
from causalorder_cli.analysis.claims.claims import Claims, upstream_of
from causalorder_cli.analysis.intervention.effects import Effect, effects
from causalorder_cli.analysis.intervention.intervene import Intervention, intervene_on
from causalorder_cli.analysis.intervention.targets import require_in_view, solved_for
from causalorder_cli.analysis.options import pairs_of
from causalorder_cli.analysis.ordering.ordered import Ordered, Target
from causalorder_cli.errors import InputError, listing
from causalorder_cli.expressions.names import select
from causalorder_cli.model.model import Expectation

_Names: TypeAlias = tuple[str, ...]
_DO = re.compile(r"do\s*\((.*)\)", re.IGNORECASE)
_QUOTED_LABEL = re.compile(r'"([^"]*)"\s*:')
_LINES_IN_ONE_PASS = 500  # Bounds the table of effects, which grows as the square of this.


class Answer(NamedTuple):
    """What one subject of a line does to the line's objects."""

    subject: str
    target: Target
    affected: _Names
    unaffected: _Names
    undetermined: _Names
    reason: str
    chains: Chains
    cancels: _Names = ()
    """Some of `affected`."""


class Question(NamedTuple):
    """About a target in the model's own ordering, or else about `do`, in the form of `--do`."""

    subject: str
    target: Target = Target()
    do: _Names = ()
    fixed: _Names = ()
    """The variables, if `target` stands for their whole cluster."""


class ExpectedEffects:
    def __init__(self, ordered: Ordered, lines: Sequence[Expectation]) -> None:
        self.ordered = ordered
        self._lines = lines
        self._position = {line: position for position, line in enumerate(lines)}
        self._chains = Chains(upstream_of(ordered).ordered)
        self.questions = cache(self._questions_about)
        self._table = lru_cache(1)(self._table_of)
        self._intervention = lru_cache(2)(lambda do: intervene_on(ordered, do))

    def answers(self, line: Expectation) -> Iterator[Answer]:
        """Raises `InputError` if the line names something that cannot stand there."""
        objects = self._objects(line)
        for subject, target, do, _ in [q for text in line.subjects for q in self.questions(text)]:
            if do:
                done = self._intervention(do)
                target = Target([pair.equation for pair in done.do])
                found = _among(objects, done)
                why = done.reason if done.well_posed else f"under `{subject}`, {done.reason}"
                why = why or f"`{subject}` leaves no {listing(found[2])} to solve for"
                yield Answer(subject, target, *found, why, Chains(upstream_of(done._after).ordered))
            else:
                row = self._table(self._position[line] // _LINES_IN_ONE_PASS)[target]
                found = _among(objects, row)
                why = self._doubt(found[2], target)
                yield Answer(subject, target, *found, why, self._chains, row.cancels or ())

    def _doubt(self, names: _Names, target: Target) -> str:
        if not names:
            return ""
        v = self.ordered.system.index[names[0]]
        why = Claims(self.ordered, [v]).why_undetermined(v, target.inputs)
        return f"nothing is claimed of `{names[0]}`: {why}"

    @cached_property
    def _endogenous(self) -> dict[str, None]:
        return dict.fromkeys(self.ordered.system.endogenous)

    @cached_property
    def _subjects(self) -> dict[str, object]:
        return {**self.ordered.model.by_label, **self.ordered.model.names, **self.ordered.system.index}

    def _objects(self, line: Expectation) -> list[str]:
        for name in line.objects:
            if name in self.ordered.system.index and name not in self._endogenous:
                message = f"`{name}` is an input"
                raise InputError(message, "name endogenous variables after the verb", word=name)
        return select(line.objects, self._endogenous, "endogenous variable")

    def _questions_about(self, subject: str) -> list[Question]:
        if subject not in self._subjects and (do := _DO.fullmatch(subject)):
            return [self._about_do(subject, (_QUOTED_LABEL.sub(r"\1:", do[1]),))]
        model, system, questions = self.ordered.model, self.ordered.system, []
        for name in select([subject], self._subjects, "equation, input or variable"):
            is_input = name in system.index and name not in self._endogenous
            if is_input:
                questions.append(Question(name, Target(inputs=(name,))))
            if name in system.label_index:
                questions.append(Question(name, Target((name,))))
            elif name in model.by_label:
                require_in_view(model, self.ordered.view, [name])
                message = f"`{name}` says only 0 = 0"
                raise InputError(message, "name an equation that is in the ordering", word=name)
            elif not is_input:
                questions.append(self._about_do(name, self._whole_cluster(name)))
        return questions

    def _whole_cluster(self, name: str) -> _Names:
        """The variable stays bare, so that it is refused if it has its own equation elsewhere."""
        system, ordering = self.ordered.system, upstream_of(self.ordered).ordered.ordering
        v = system.index[name] if name in self._endogenous else solved_for(self.ordered, name)
        plain = {unknown: variable for variable, unknown in system.instant.unknown.items()}
        items = []
        for u in ordering.variables[ordering.cluster_of_variable[v]]:
            f, variable = ordering.matching.equation_of[u], plain.get(system.names[u], system.names[u])
            items.append(variable if u == v or f < 0 else f"{system.labels[f]}:{variable}")
        return tuple(items)

    def _about_do(self, subject: str, do: _Names) -> Question:
        """Fixing one whole cluster leaves the ordering as it is, and reaches what its equations reach."""
        ordered = upstream_of(self.ordered).ordered
        ordering = ordered.ordering
        pairs = pairs_of(ordered.written, do, ordered.view, ordered).pairs
        if not pairs:
            raise InputError(f"`{subject}` fixes nothing", "write `do(EQUATION:VARIABLE)`", word=subject)
        if ordered.view == "equilibrium" and not ordered.model.conserve and not upstream_of(ordered).dynamic:
            cluster = ordered.cluster(ordering.cluster_of_variable[solved_for(ordered, pairs[0].variable)])
            labels, variables, values = map(set, zip(*pairs, strict=True))
            whole = (labels, variables) == (set(cluster.equations), set(cluster.variables))
            if whole and values == {None}:
                return Question(subject, Target(cluster.equations[:1]), fixed=cluster.variables)
        return Question(subject, do=do)

    def _table_of(self, batch: int) -> dict[Target, Effect]:
        """The rows of `effects` that a run of lines needs, all in one pass over the model."""
        targets: dict[str, None] = {}
        objects: dict[str, None] = {}
        for line in self._lines[batch * _LINES_IN_ONE_PASS : (batch + 1) * _LINES_IN_ONE_PASS]:
            # A faulty line is reported when its own turn comes.
            with suppress(InputError):
                objects |= dict.fromkeys(self._objects(line))
                for question in (q for subject in line.subjects for q in self.questions(subject)):
                    targets |= dict.fromkeys((*question.target.equations, *question.target.inputs))
        rows = effects(self.ordered, ["soft", "input"], list(targets), list(objects)).rows
        return {Target(row.equations, row.inputs): row for row in rows}


def _among(objects: Sequence[str], found: Effect | Intervention) -> tuple[_Names, _Names, _Names]:
    """What is neither affected nor unaffected is undetermined."""
    affected, unaffected = set(found.affected), set(found.unaffected)
    return (
        tuple(name for name in objects if name in affected),
        tuple(name for name in objects if name in unaffected),
        tuple(name for name in objects if name not in affected and name not in unaffected),
    )
