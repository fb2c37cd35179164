"""Which of a model's independences the data rejects."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import islice
from typing import Literal, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from causalorder_cli.analysis.independence.independences import Independence, markov_independences
from causalorder_cli.analysis.independence.separations import Separations
from causalorder_cli.claims.basis import ResultWithBasis
from causalorder_cli.claims.study import Study
from causalorder_cli.errors import InputError, counted, listing
from causalorder_cli.model.model import Model
from causalorder_cli.model.ordered import Ordered
from causalorder_cli.readers.data.table import Data
from causalorder_cli.shown import Tabular
from causalorder_cli.statistics.conditioning import Conditioning
from causalorder_cli.statistics.scales import Column, seeded
from causalorder_cli.statistics.significance import generalised_covariance, holm, partial_correlation

Method: TypeAlias = Literal["gcm", "partial-correlation"]
Verdict: TypeAlias = Literal["kept", "rejected", "degenerate", "untested"]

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
    """Why it is degenerate or untested."""
    equations: tuple[str, ...]
    """If it is rejected: the equations that imply it, whatever the others say."""
    rows: int
    """Those that hold all of its variables, or the sample of them that `gcm` took."""


@dataclass(frozen=True)
class DataTests(ResultWithBasis, Tabular):
    model: str
    data: str
    method: Method
    alpha: float
    variables: tuple[str, ...]
    rows: int
    """The complete ones."""
    rows_used: int
    """The most that one claim was tested on."""
    rows_missing: int
    claims: tuple[Claim, ...]
    shared_equations: tuple[str, ...]
    """Those that every rejected claim rests on."""
    warnings: tuple[str, ...]
    _model: Model = field(repr=False, compare=False)

    @property
    def rejected(self) -> bool:
        """Whether any claim is."""
        return bool(self.having("rejected"))

    def having(self, verdict: Verdict) -> list[Claim]:
        return [claim for claim in self.claims if claim.verdict == verdict]


def data_tests(study: Study, data: Data, method: Method = "gcm", alpha: float = 0.05) -> DataTests:
    """Test each pairwise independence among the data's columns, at a family-wise level of `alpha`."""
    if not 0 < alpha < 1:
        raise InputError(f"alpha is a chance between 0 and 1, and cannot be {alpha:g}", "try `--alpha 0.05`")
    ordered, separations = study.plain, Separations(study, about=list(data.columns))
    shown = separations.graph.acyclic.in_order(ordered.system.index[name] for name in data.columns)
    implied, gaps = _implied(separations, shown), _Gaps(data)
    rows = {claim: len(gaps.rows_with(gaps.of(claim))) for claim in implied}
    testable = _with_enough_rows(rows, data)
    outcomes = dict(_outcomes(study, gaps, testable, method))
    in_order = ((claim, outcomes[claim]) for claim in testable)
    ps = {claim: p for claim, p in in_order if isinstance(p, float)}
    adjusted = dict(zip(ps, holm(list(ps.values())), strict=True))

    def judged(claim: Independence) -> Claim:
        used = min(rows[claim], MOST_ROWS) if method == "gcm" else rows[claim]
        if claim not in outcomes:
            return Claim(claim, "untested", None, None, "too few rows hold all of its variables", (), used)
        if claim not in ps:
            return Claim(claim, "degenerate", None, None, str(outcomes[claim]), (), used)
        if adjusted[claim] > alpha:
            return Claim(claim, "kept", ps[claim], adjusted[claim], "", (), used)
        return Claim(
            claim, "rejected", ps[claim], adjusted[claim], "", _equations_behind(ordered, claim), used
        )

    claims = tuple(map(judged, implied))
    behind = [claim.equations for claim in claims if claim.verdict == "rejected"]
    shared = set(behind[0]).intersection(*behind) if behind else set()
    complete = data.rows - len(data.incomplete)
    used = max(
        (claim.rows for claim in claims), default=min(complete, MOST_ROWS) if method == "gcm" else complete
    )
    cautions = _cautions(claims, max(rows.values()), used) if ps else ()
    return DataTests(
        model=ordered.model.name,
        data=data.name,
        method=method,
        alpha=alpha,
        variables=ordered.named(shown),
        rows=complete,
        rows_used=used,
        rows_missing=len(data.incomplete),
        claims=claims,
        shared_equations=tuple(label for label in ordered.system.labels if label in shared),
        warnings=(*separations.warnings, *data.warnings, *cautions),
        _model=ordered.model,
        _basis=separations.basis,
    )


def _implied(separations: Separations, shown: list[int]) -> list[Independence]:
    found = list(islice(markov_independences(separations, shown, limit=MOST_CLAIMS + 1), MOST_CLAIMS + 1))
    if len(found) > MOST_CLAIMS:
        message = f"the {len(shown):,} variables have more than the limit of {MOST_CLAIMS:,} claims to test"
        raise InputError(message, "choose variables with `--observed`")
    return found


class _Gaps:
    """A claim is tested on the rows that hold its own variables."""

    def __init__(self, data: Data) -> None:
        self.data = data
        self._missing = {
            name: gaps for name, values in data.columns.items() if (gaps := np.isnan(values)).any()
        }

    def of(self, claim: Independence) -> frozenset[str]:
        return frozenset(name for names in claim for name in names if name in self._missing)

    def rows_with(self, names: frozenset[str]) -> NDArray[np.intp]:
        held = np.ones(self.data.rows, dtype=bool)
        for name in names:
            held &= ~self._missing[name]
        return np.flatnonzero(held)


def _with_enough_rows(rows: Mapping[Independence, int], data: Data) -> list[Independence]:
    enough = [claim for claim, held in rows.items() if held >= _LEAST_ROWS + len(claim.given)]
    if rows and not enough:
        best = max(rows, key=lambda claim: rows[claim] - len(claim.given))
        has = f"at most {counted(rows[best], 'row')} with all the cells of a claim"
        has = has if data.incomplete else counted(data.rows, "complete row")
        needed = _LEAST_ROWS + len(best.given)
        raise InputError(f"{data.name} has {has}; the tests need at least {needed}", "give more rows")
    return enough


def _outcomes(
    study: Study, gaps: _Gaps, implied: list[Independence], method: Method
) -> Iterator[tuple[Independence, float | str]]:
    """For each claim a p-value, or why it has none. One regression serves the same rows and given set."""
    if not implied:
        return
    functions, index = Separations(study, deterministic=True), study.plain.system.index
    constant = functions.determined_by(())
    groups: dict[tuple[frozenset[str], tuple[str, ...]], list[Independence]] = {}
    for claim in implied:
        groups.setdefault((gaps.of(claim), claim.given), []).append(claim)

    @lru_cache(maxsize=len(gaps.data.columns))
    def column(name: str, with_gaps: frozenset[str]) -> Column:
        rows = gaps.rows_with(with_gaps)
        return Column(gaps.data.columns[name][seeded(0).permutation(rows)[:MOST_ROWS]])

    for (with_gaps, given), claims in groups.items():
        names = dict.fromkeys(name for claim in claims for side in claim for name in side)
        columns, rows = {name: column(name, with_gaps) for name in names}, gaps.rows_with(with_gaps)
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
                first, second, *others = (gaps.data.columns[name][rows] for name in (x, y, *given))
                yield claim, partial_correlation(first, second, others)


def _function_of(name: str, given: Sequence[str]) -> str:
    return f"{name} is a function of {listing(given)}" if given else f"{name} is constant"


def _equations_behind(ordered: Ordered, claim: Independence) -> tuple[str, ...]:
    """Those solved for the claim's variables and their ancestors: a subsystem that implies it on its own."""
    clusters = ordered.clusters_upstream(ordered.system.index[name] for names in claim for name in names)
    return ordered.labelled(f for c in clusters for f in ordered.ordering.equations[c])


def _cautions(claims: Sequence[Claim], rows: int, used: int) -> Iterator[str]:
    if used < rows:
        yield f"tested on a fixed random sample of {used:,} of the {rows:,} rows, the limit of `--method gcm`"
    fewest = min(claim.rows for claim in claims if claim.p is not None)
    if fewest < _FEW_ROWS:
        some = " of the claims that have so few" if fewest < rows else ""
        yield f"{fewest} rows can show only very strong dependence, so `kept` says little" + some
    sizes = [len(claim.independence.given) for claim in claims if claim.verdict == "rejected"]
    if sizes and min(sizes) >= _MANY_GIVEN:
        yield (
            f"every rejected claim is given {_MANY_GIVEN} or more variables; there a sharp nonlinearity that "
            "both sides share can escape the regression and pass for dependence"
        )
