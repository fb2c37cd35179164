"""The changes that a word stands for, before the verb of an `expect` line or as the target of `why`."""

import re
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

from causalorder_cli.analysis.intervention.targets import perfect_change, require_in_view
from causalorder_cli.claims.study import Study
from causalorder_cli.errors import InputError
from causalorder_cli.model.interventions import Change
from causalorder_cli.model.knobs import with_knobs
from causalorder_cli.model.naming import select_in

_DO = re.compile(r"do\s*\((.*)\)", re.IGNORECASE)
_QUOTED_LABEL = re.compile(r'"([^"]*)"\s*:')


class Subject(NamedTuple):
    name: str
    change: Change


def with_input_rows(study: Study, patterns: Sequence[str] = ()) -> Study:
    """With the knobs that patterns name; for a glob, or for no pattern, those of conserved variables too."""
    is_open = not patterns or any("*" in pattern or "?" in pattern for pattern in patterns)
    return study.with_knobs([*study.pool_knobs, *patterns] if is_open else patterns)


class Subjects:
    def __init__(self, study: Study) -> None:
        self._study, self._plain = study, study.plain

    @cached_property
    def _words(self) -> dict[str, object]:
        return {**self._plain.model.by_label, **self._plain.model.names, **self._plain.system.index}

    def of(self, text: str) -> list[Subject]:
        """An input, an equation, a variable, a glob or `do(...)`. A label may be an input's name as well."""
        if text not in self._words and (do := _DO.fullmatch(text)):
            return [self._fixing(text, [_QUOTED_LABEL.sub(r"\1:", do[1])])]
        model, system, subjects = self._plain.model, self._plain.system, []
        with_knobs(self._plain.written, [text])  # It says why there is no such knob.
        for name in select_in(model, [text], self._words, "equation, input or variable"):
            is_input = system.index.get(name, -1) >= system.first_exogenous
            if is_input:
                subjects.append(Subject(name, Change(inputs=(name,))))
            if name in system.label_index:
                subjects.append(Subject(name, Change(equations=(name,))))
            elif name in model.by_label:
                require_in_view(model, system.view, [name])
                message = f"`{name}` says only 0 = 0"
                raise InputError(message, "name an equation that is in the ordering", word=name)
            elif not is_input:
                subjects.append(self._fixing(name, self._whole_cluster(name)))
        return subjects

    def inputs(self, text: str) -> list[Subject]:
        """As `of`, where nothing but an input may stand."""
        model, system = self._plain.model, self._plain.system
        inputs = dict.fromkeys(system.names[system.first_exogenous :])
        if text not in inputs and (text in self._words or _DO.fullmatch(text)):
            remedy = "only a parameter or an exogenous variable has a slope"
            raise InputError(f"`{text}` is no input", remedy, word=text)
        with_knobs(self._plain.written, [text])
        return [Subject(name, Change(inputs=(name,))) for name in select_in(model, [text], inputs, "input")]

    def _whole_cluster(self, name: str) -> list[str]:
        """As `--do` items. The variable stays bare, to be refused if it has its own equation elsewhere."""
        ordered = self._study.ordered
        system, ordering, v = ordered.system, ordered.ordering, ordered.solved_for(name)
        written = {unknown: variable for variable, unknown in system.instant.unknown.items()}
        items = []
        for u in ordering.variables[ordering.cluster_of_variable[v]]:
            f, variable = ordering.matching.equation_of[u], written.get(system.names[u], system.names[u])
            items.append(variable if u == v or f < 0 else f"{system.labels[f]}:{variable}")
        return items

    def _fixing(self, text: str, do: list[str]) -> Subject:
        change = perfect_change(self._study, do)
        if not change.pairs:
            raise InputError(f"`{text}` fixes nothing", "write `do(EQUATION:VARIABLE)`", word=text)
        return Subject(text, change)
