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
from causalorder_cli.analysis.checking.steady_state import failures_at_rest
from causalorder_cli.analysis.claims.basis import Basis
from causalorder_cli.analysis.claims.claims import Claims
from causalorder_cli.analysis.options import Options, ordered_with
from causalorder_cli.analysis.ordering.ordered import Cluster, Ordered
from causalorder_cli.analysis.ordering.warnings import view_notes
from causalorder_cli.errors import InputError, did_you_mean, excerpt
from causalorder_cli.expressions.names import split_list
from causalorder_cli.model.model import FINDING_CODES, Model, as_warning

_CODE_OF_VERDICT = {"singular": "singular", "multiple": "multiple-solutions", "none": "no-solution"}


@dataclass(frozen=True)
class CheckedFile:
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
    ordered = ordered_with(model, options)
    claims = Claims(ordered)
    expectations = Expectations(ordered)
    outcomes = tuple(expectations.outcomes())
    unknown = ("unknown",) * len(ordered.clusters)
    verdicts, unsolvable = _solvability(ordered, allowance) if allowance else (unknown, [])
    unsolvable += failures_at_rest(claims, list(unsolvable))
    singular = {name for finding in unsolvable if finding.code == "singular" for name in finding.variables}
    verdicts = tuple(
        "singular" if cluster.part == "complete" and singular.intersection(cluster.variables) else verdict
        for cluster, verdict in zip(ordered.clusters, verdicts, strict=True)
    )
    found = chain(
        findings.notation(model),
        findings.unbalanced(ordered),
        findings.unused(model),
        findings.trivial(ordered),
        findings.cancelled(ordered),
        unsolvable,
        (outcome.finding for outcome in outcomes if outcome.finding),
    )
    in_order = sorted(findings.once_a_family(found), key=_position)
    passing = model.ignore.union(ignore)
    if any(finding.code in findings.MENDABLE for finding in in_order):
        from causalorder_cli.analysis.checking.remedies import Remedies

        in_order = Remedies(model, options, ordered, claims).added_to(in_order, passing)
    as_findings = set(map(as_warning, model.habits))
    return CheckedFile(
        file=file,
        model=model.name,
        findings=tuple(finding for finding in in_order if not finding.is_among(passing)),
        ignored=tuple(finding for finding in in_order if finding.is_among(passing)),
        expectations=outcomes,
        clusters=ordered.clusters,
        solvability=verdicts,
        warnings=(
            *(text for text in ordered.model.warnings if text not in as_findings),
            *view_notes(ordered, not ordered.structural),
            *claims.notes,
            *expectations.notes,
        ),
        basis=claims.basis,
    )


def _position(finding: Finding) -> tuple[str, int]:
    return (finding.place.source.name, finding.place.offset) if finding.place else ("", 0)


def _solvability(ordered: Ordered, allowance: Allowance) -> tuple[tuple[str, ...], list[Finding]]:
    from causalorder_cli.analysis.solutions.solvability import solvability

    started = time.monotonic()
    answers = solvability(ordered, allowance.timeout, allowance.left)
    if allowance.left is not None:
        allowance.left = max(allowance.left - (time.monotonic() - started), 0)
    found = []
    for cluster, answer in zip(ordered.clusters, answers, strict=True):
        if code := _CODE_OF_VERDICT.get(answer.verdict):
            equations = tuple(answer.equations) or cluster.equations
            place = ordered.model.by_label[equations[0]].place
            variables = tuple(answer.variables) or cluster.variables
            finding = Finding(code, answer.message, answer.remedy, place, equations, variables)
            found.append(
                finding.choosing(equations, "dependent", ordered.model) if code == "singular" else finding
            )
    return tuple(answer.verdict for answer in answers), found
