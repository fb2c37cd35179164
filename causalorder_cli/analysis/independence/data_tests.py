"""Which of a model's independences the data rejects."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice
from typing import Literal, NamedTuple, TypeAlias

from causalorder_cli.analysis.independence.independences import Independence, markov_independences
from causalorder_cli.analysis.independence.separations import Separations
from causalorder_cli.claims.basis import ResultWithBasis
from causalorder_cli.claims.study import Study
from causalorder_cli.errors import InputError, counted, listing
from causalorder_cli.model.model import Model
from causalorder_cli.model.ordered import Ordered
from causalorder_cli.readers.data.table import Data
from causalorder_cli.statistics.conditioning import Conditioning
from causalorder_cli.statistics.scales import Column, seeded
from causalorder_cli.statistics.significance import generalised_covariance, holm, partial_correlation

Method: TypeAlias = Literal["gcm", "partial-correlation"]
Verdict: TypeAlias = Literal["kept", "rejected", "degenerate"]

MOST_CLAIMS = 10_000
MOST_ROWS = 20_000
"""For the flexible regression."""
_LEAST_ROWS = 10
_FEW_ROWS = 100
_MANY_GIVEN = 3


class Claim(NamedTuple):
    """An independence, with what the data says of it."""

    independence: Independence
    verdict: Verdict
    p: float | None
    p_adjusted: float | None
    reason: str
    """Why it is degenerate."""
    equations: tuple[str, ...]
    """If it is rejected: the equations that imply it, whatever the others say."""


@dataclass(frozen=True)
class DataTests(ResultWithBasis):
    model: str
    data: str
    method: Method
    alpha: float
    variables: tuple[str, ...]
    rows: int
    rows_used: int
    rows_missing: int
    claims: tuple[Claim, ...]
    shared_equations: tuple[str, ...]
    """Those that every rejected claim rests on."""
    warnings: tuple[str, ...]
    _model: Model = field(repr=False, compare=False)

    def having(self, verdict: Verdict) -> list[Claim]:
        return [claim for claim in self.claims if claim.verdict == verdict]


def data_tests(study: Study, data: Data, method: Method = "gcm", alpha: float = 0.05) -> DataTests:
    """Test each pairwise independence among the data's columns, at a family-wise level of `alpha`."""
    if not 0 < alpha < 1:
        raise InputError(f"alpha is a chance between 0 and 1, and cannot be {alpha:g}", "try `--alpha 0.05`")
    ordered, separations = study.plain, Separations(study, about=list(data.columns))
    shown = separations.graph.acyclic.in_order(ordered.system.index[name] for name in data.columns)
    implied = _implied(separations, shown, data)
    outcomes = dict(_outcomes(study, data, implied, method))
    in_order = ((claim, outcomes[claim]) for claim in implied)
    ps = {claim: p for claim, p in in_order if isinstance(p, float)}
    adjusted = dict(zip(ps, holm(list(ps.values())), strict=True))

    def judged(claim: Independence) -> Claim:
        if claim not in ps:
            return Claim(claim, "degenerate", None, None, str(outcomes[claim]), ())
        if adjusted[claim] > alpha:
            return Claim(claim, "kept", ps[claim], adjusted[claim], "", ())
        return Claim(claim, "rejected", ps[claim], adjusted[claim], "", _equations_behind(ordered, claim))

    claims = tuple(map(judged, implied))
    behind = [claim.equations for claim in claims if claim.verdict == "rejected"]
    shared = set(behind[0]).intersection(*behind) if behind else set()
    used = min(data.rows, MOST_ROWS) if method == "gcm" else data.rows
    cautions = _cautions(claims, data.rows, used) if ps else ()
    return DataTests(
        model=ordered.model.name,
        data=data.name,
        method=method,
        alpha=alpha,
        variables=ordered.named(shown),
        rows=data.rows,
        rows_used=used,
        rows_missing=len(data.incomplete),
        claims=claims,
        shared_equations=tuple(label for label in ordered.system.labels if label in shared),
        warnings=(*separations.warnings, *data.warnings, *cautions),
        _model=ordered.model,
        _basis=separations.basis,
    )


def _implied(separations: Separations, shown: list[int], data: Data) -> list[Independence]:
    found = list(islice(markov_independences(separations, shown, limit=MOST_CLAIMS + 1), MOST_CLAIMS + 1))
    if len(found) > MOST_CLAIMS:
        message = f"the {len(shown):,} variables have more than the limit of {MOST_CLAIMS:,} claims to test"
        raise InputError(message, "choose variables with `--observed`")
    needed = max((_LEAST_ROWS + len(claim.given) for claim in found), default=0)
    if data.rows < needed:
        gaps = f", and {len(data.incomplete):,} with missing cells" if data.incomplete else ""
        raise InputError(
            f"{data.name} has {counted(data.rows, 'complete row')}{gaps}; the tests need at least {needed}",
            "give more rows" + (", or leave out columns that have gaps with `--observed`" if gaps else ""),
        )
    return found


def _outcomes(
    study: Study, data: Data, implied: list[Independence], method: Method
) -> Iterator[tuple[Independence, float | str]]:
    """For each claim a p-value, or why it has none. Claims with the same given set share a regression."""
    if not implied:
        return
    sample = seeded(0).permutation(data.rows)[:MOST_ROWS]
    columns = {name: Column(values[sample]) for name, values in data.columns.items()}
    functions, index = Separations(study, deterministic=True), study.plain.system.index
    constant = functions.determined_by(())
    groups: dict[tuple[str, ...], list[Independence]] = {}
    for claim in implied:
        groups.setdefault(claim.given, []).append(claim)
    for given, claims in groups.items():
        conditioning = Conditioning([columns[name] for name in given])
        known = functions.determined_by([index[name] for name in given])
        for claim in claims:
            x, y = sides = claim.x + claim.y
            if name := next((n for n in sides if index[n] in known), None):
                sources = () if index[name] in constant else given
                yield claim, f"by the equations, {_function_of(name, sources)}"
            elif name := next((n for n in sides if conditioning.determines(columns[n])), None):
                yield claim, f"in the data, {_function_of(name, given if columns[name].levels > 1 else ())}"
            elif method == "gcm":
                yield claim, generalised_covariance(columns[x], columns[y], conditioning)
            else:
                whole = data.columns
                yield claim, partial_correlation(whole[x], whole[y], [whole[name] for name in given])


def _function_of(name: str, given: Sequence[str]) -> str:
    return f"{name} is a function of {listing(given)}" if given else f"{name} is constant"


def _equations_behind(ordered: Ordered, claim: Independence) -> tuple[str, ...]:
    """Those solved for the claim's variables and their ancestors: a subsystem that implies it on its own."""
    clusters = ordered.clusters_upstream(ordered.system.index[name] for names in claim for name in names)
    return ordered.labelled(f for c in clusters for f in ordered.ordering.equations[c])


def _cautions(claims: Sequence[Claim], rows: int, used: int) -> Iterator[str]:
    if used < rows:
        yield f"tested on a fixed random sample of {used:,} of the {rows:,} rows, the limit of `--method gcm`"
    if rows < _FEW_ROWS:
        yield f"{rows} rows can show only very strong dependence, so `kept` says little"
    sizes = [len(claim.independence.given) for claim in claims if claim.verdict == "rejected"]
    if sizes and min(sizes) >= _MANY_GIVEN:
        yield (
            f"every rejected claim is given {_MANY_GIVEN} or more variables; there a sharp nonlinearity that "
            "both sides share can escape the regression and pass for dependence"
        )
