"""All that is wrong with a model: its structure, its `expect` lines and its solvability."""

import time
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property, reduce
from itertools import chain

from causalorder_cli.analysis.checking import findings
from causalorder_cli.analysis.checking.expectations import Expectations, Outcome
from causalorder_cli.analysis.checking.findings import Finding
from causalorder_cli.analysis.checking.solvability import solvability_of, unsolvable, without_one_stable_path
from causalorder_cli.analysis.options import Options, study_with
from causalorder_cli.analysis.ordering.warnings import sharpening, view_notes
from causalorder_cli.claims.basis import Basis
from causalorder_cli.claims.study import Study
from causalorder_cli.errors import InputError, did_you_mean, excerpt
from causalorder_cli.expressions.names import split_list
from causalorder_cli.model.model import FINDING_CODES, Model, as_warning
from causalorder_cli.model.ordered import Cluster
from causalorder_cli.shown import Tabular
from causalorder_cli.solving.clock import Clock


@dataclass(frozen=True)
class CheckedFile(Tabular):
    """`findings` are in the order of the file. `solvability` has a verdict for each cluster."""

    file: str
    findings: tuple[Finding, ...]
    model: str | None = None
    """None if the file cannot be read."""
    ignored: tuple[Finding, ...] = ()
    expectations: tuple[Outcome, ...] = ()
    clusters: tuple[Cluster, ...] = ()
    solvability: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    basis: Basis = Basis()  # noqa: RUF009 (a tuple)
    strict: bool = False
    _structural: bool = False

    @property
    def passed(self) -> bool:
        """Whether it has no error; under `strict`, no warning either."""
        return self._alone().passed

    def _alone(self) -> "Check":
        return Check((self,), self.strict, self._structural)

    @classmethod
    def unreadable(cls, file: str, error: InputError) -> "CheckedFile":
        return cls(file, tuple(Finding("syntax", *problem) for problem in error.problems))


@dataclass(frozen=True)
class Check:
    files: tuple[CheckedFile, ...]
    strict: bool = False
    structural: bool = False

    def fails_on(self, finding: Finding) -> bool:
        return self.strict or finding.severity == "error"

    @cached_property
    def severities(self) -> Counter[str]:
        return Counter(finding.severity for file in self.files for finding in file.findings)

    @property
    def unreadable(self) -> list[CheckedFile]:
        return [file for file in self.files if file.model is None]

    @property
    def basis(self) -> Basis:
        return reduce(Basis.joined, [file.basis for file in self.files] or [Basis()])

    @property
    def passed(self) -> bool:
        return not any(self.fails_on(finding) for file in self.files for finding in file.findings)

    @property
    def warnings(self) -> list[str]:
        several = len(self.files) > 1
        return [f"{file.file}: {text}" if several else text for file in self.files for text in file.warnings]


class Allowance:
    """Seconds for solvability: `timeout` for each cluster, and what is `left` for the rest of the run.

    In the place of one that is None, steps are counted, afresh for each file.
    """

    def __init__(self, timeout: float | None, budget: float | None) -> None:
        self.timeout = timeout
        self.left = budget

    def searched(self, study: Study) -> Study:
        started = time.monotonic()
        searched = study.searched(Clock(self.timeout, self.left))
        if self.left is not None:
            self.left = max(self.left - (time.monotonic() - started), 0)
        return searched


def finding_codes(texts: Sequence[str]) -> set[str]:
    """The codes in `--ignore` items."""
    codes = [code.lower() for text in texts for _, code in split_list(text)]
    for code in codes:
        if code not in FINDING_CODES:
            raise InputError(f"`{excerpt(code)}` is no finding", did_you_mean(code, FINDING_CODES))
    return set(codes)


def check_model(
    file: str, model: Model, options: Options, ignore: Collection[str], allowance: Allowance | None
) -> CheckedFile:
    """Without an allowance, solvability is not looked into."""
    study = study_with(model, options)
    return checked(file, model, options, allowance.searched(study) if allowance else study, ignore)


def checked(
    file: str,
    model: Model,
    options: Options,
    study: Study,
    ignore: Collection[str] = (),
    repairs: bool = True,
) -> CheckedFile:
    """`study` is that of the model under the options."""
    ordered = study.plain
    study = study.about(range(ordered.system.first_parameter))
    expectations = Expectations(study)
    outcomes = tuple(expectations.outcomes())
    found = chain(
        findings.notation(model),
        findings.unbalanced(ordered),
        findings.unused(model),
        findings.trivial(ordered),
        findings.cancelled(ordered),
        unsolvable(study),
        without_one_stable_path(study),
        (outcome.finding for outcome in outcomes if outcome.finding),
    )
    in_order = sorted(findings.once_a_family(found), key=_position)
    passing = model.ignore.union(ignore)
    swap, is_tested = None, study.ladder and ordered.view == "equilibrium" and not study.scope.too_large
    if is_tested and (options.exogenous or options.parameters):
        from causalorder_cli.analysis.checking.swaps import swap_in

        swap = swap_in(model, options, study)
    if impossible := list(swap.findings() if swap else ()):
        # Any other finding of that singularity says less.
        freed = set(impossible[0].variables)
        in_order = [f for f in in_order if f.code != "singular" or freed.isdisjoint(f.variables)]
    if any(finding.code in findings.MENDABLE for finding in in_order):
        from causalorder_cli.analysis.checking.remedies import Remedies

        in_order = Remedies(model, options, study, swap).added_to(in_order, passing, repairs)
    # A remedy may have moved a finding.
    in_order = sorted([*impossible, *in_order], key=_position)
    as_findings = set(map(as_warning, model.habits))
    return CheckedFile(
        file=file,
        model=model.name,
        findings=tuple(finding for finding in in_order if not finding.is_among(passing)),
        ignored=tuple(finding for finding in in_order if finding.is_among(passing)),
        expectations=outcomes,
        clusters=ordered.clusters,
        solvability=solvability_of(study),
        warnings=(
            *(text for text in ordered.model.warnings if text not in as_findings),
            *sharpening(ordered),
            *view_notes(ordered, not study.structural),
            *study.notes(),
            *expectations.notes,
        ),
        basis=study.basis(),
        _structural=options.structural,
    )


def _position(finding: Finding) -> tuple[str, int]:
    return (finding.place.source.name, finding.place.offset) if finding.place else ("", 0)
