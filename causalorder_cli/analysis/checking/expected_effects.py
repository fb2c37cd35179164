"""The answers to lines about what a target does, such as `T affects A`."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import cache, lru_cache
from typing import NamedTuple

import causalorder_cli.limits as limits
from causalorder_cli.analysis.intervention.subjects import Subject, Subjects
from causalorder_cli.claims.study import Study
from causalorder_cli.claims.verdicts import Row, Verdict, Verdicts
from causalorder_cli.errors import InputError
from causalorder_cli.model.knobs import with_knobs
from causalorder_cli.model.model import Expectation, Model
from causalorder_cli.model.naming import select_in

_LINES_IN_ONE_PASS = 500  # Bounds the table of effects, which grows as the square of this.


class Answer(NamedTuple):
    """What one subject of a line does. It is the change at `position` of `verdicts`."""

    subject: Subject
    objects: Sequence[str]
    row: Row
    verdicts: Verdicts
    position: int

    def having(self, verdict: Verdict) -> list[str]:
        said = self.row.verdicts
        return [name for name in self.objects if said[name] == verdict]


class ExpectedEffects:
    """Lines that are `of_slopes` have inputs as their subjects, and are worth more work on derivatives."""

    def __init__(self, study: Study, lines: Sequence[Expectation], of_slopes: bool = False) -> None:
        self.study = study = study.with_knobs(_valid_knobs(study.plain.written, lines))
        self._lines = lines
        self._position = {line: position for position, line in enumerate(lines)}
        self._endogenous = dict.fromkeys(study.plain.system.endogenous)
        self._subjects_of = cache(Subjects(study).inputs if of_slopes else Subjects(study).of)
        self._products = limits.ASKED_PRODUCTS if of_slopes else None
        self._table = lru_cache(1)(self._table_of)

    def answers(self, line: Expectation) -> Iterator[Answer]:
        """Raises `InputError` if the line names something that cannot stand there."""
        objects = self._objects(line)
        for subject in self._subjects(line):
            if subject.change.pairs:
                # The model afterwards may have to be tested, of which one table allows only so much.
                verdicts = Verdicts(self.study, [subject.change], objects)
                yield Answer(subject, objects, next(verdicts.rows()), verdicts, 0)
            else:
                table = self._table(self._position[line] // _LINES_IN_ONE_PASS)
                yield table[subject]._replace(objects=objects)

    def _subjects(self, line: Expectation) -> list[Subject]:
        return [subject for text in line.subjects for subject in self._subjects_of(text)]

    def _objects(self, line: Expectation) -> list[str]:
        for name in line.objects:
            if name in self.study.plain.system.index and name not in self._endogenous:
                message = f"`{name}` is an input"
                raise InputError(message, "name endogenous variables after the verb", word=name)
        return select_in(self.study.plain.model, line.objects, self._endogenous, "endogenous variable")

    def _table_of(self, batch: int) -> dict[Subject, Answer]:
        """For the inputs and equations of a run of lines, all in one pass over the model."""
        subjects: dict[Subject, None] = {}
        objects: dict[str, None] = {}
        for line in self._lines[batch * _LINES_IN_ONE_PASS : (batch + 1) * _LINES_IN_ONE_PASS]:
            # A faulty line is reported when its own turn comes.
            with suppress(InputError):
                objects |= dict.fromkeys(self._objects(line))
                subjects |= dict.fromkeys(each for each in self._subjects(line) if not each.change.pairs)
        verdicts = Verdicts(
            self.study, [subject.change for subject in subjects], list(objects), self._products
        )
        return {
            subject: Answer(subject, (), row, verdicts, position)
            for position, (subject, row) in enumerate(zip(subjects, verdicts.rows(), strict=True))
        }


def _valid_knobs(model: Model, lines: Sequence[Expectation]) -> Iterator[str]:
    """The subjects that name knobs. A faulty line is reported when its own turn comes."""
    for text in dict.fromkeys(text for line in lines for text in line.subjects):
        with suppress(InputError):
            if with_knobs(model, [text]) is not model:
                yield text
