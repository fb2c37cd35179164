"""How the inputs move some variables, and whether they can set them independently."""

import random
from collections.abc import Iterator, Sequence
from typing import Any

from flint import arb

import causalorder_cli.limits as limits
from causalorder_cli.analysis.calibration.result import CalibrationStep, Tie
from causalorder_cli.claims.exact import Matrix
from causalorder_cli.claims.study import Study
from causalorder_cli.claims.verdicts import Verdicts
from causalorder_cli.errors import listing
from causalorder_cli.expressions.balls import precision
from causalorder_cli.expressions.elimination import combined, dependencies
from causalorder_cli.expressions.names import is_name
from causalorder_cli.model.interventions import Change
from causalorder_cli.solving.precise.significance import EXACT_ZEROS, FEWEST_BITS, ZERO
from causalorder_cli.structure.ordering import causal_ordering


class Levers:
    """Of the variables `matches`, among all inputs of a study."""

    def __init__(self, study: Study, matches: Sequence[str]) -> None:
        self.matches, self.model, system = matches, study.plain.model, study.plain.system
        inputs = [u for u in system.exogenous + system.parameters if u not in self.model.sizes]
        self.verdicts = Verdicts(study, [Change(inputs=[u]) for u in inputs], matches, limits.ASKED_PRODUCTS)
        rows = dict(zip(inputs, (row.verdicts for row in self.verdicts.rows()), strict=True))
        self.verdict = {m: {u: row[m] for u, row in rows.items()} for m in matches}
        self.of = {m: tuple(u for u in inputs if rows[u][m] == "affected") for m in matches}
        self._exact = exact = self.verdicts.exact
        self.values = exact.solution.floats if exact else {}
        self.seeded = exact.solution.seeded if exact else set()
        self._bits = exact.solution.bits if exact else FEWEST_BITS
        self.slopes = self._matrix(inputs, nearby=False)

    def _matrix(self, inputs: Sequence[str], nearby: bool) -> Matrix:
        found = self._exact.matrix(inputs, nearby) if self._exact else {}
        matrix: Matrix = {m: {} for m in self.matches}
        for m, row in matrix.items():
            for u in inputs:
                if self.verdict[m][u] == "undetermined" or (self.verdict[m][u] == "affected" and not found):
                    row[u] = None
                elif self.verdict[m][u] == "affected" and u in found[m]:
                    row[u] = found[m][u]
        return matrix

    def is_known(self, name: str) -> bool:
        """Whether each match has a derivative by this input, at the given values."""
        return all(row.get(name, 0) is not None for row in self.slopes.values())

    def elasticities(self, match: str) -> dict[str, float]:
        """By those of its levers for which they are known."""
        slopes = {u: self.slopes[match].get(u, ZERO) for u in self.of[match]}
        return {u: self._elasticity(match, u, slope) for u, slope in slopes.items() if slope is not None}

    def _elasticity(self, match: str, name: str, slope: arb) -> float:
        """What has the value 0 counts in units, and not in shares."""
        return float(slope) * (self.values[name] or 1) / (self.values[match] or 1)

    def _preference(self, match: str, name: str, slope: arb) -> tuple[bool, bool, float]:
        """Highest for a parameter without a value, and lowest for a shock."""
        return name in self.model.parameters, name in self.seeded, abs(self._elasticity(match, name, slope))

    def moving(self, match: str) -> tuple[str, ...]:
        """Its levers. Where derivatives are taken, only those that show an effect at the given values."""
        return self._separating([match], ()) if self._exact else self.of[match]

    def ties(self, free: Sequence[str]) -> list[Tie]:
        """What keeps these inputs from setting the matches, whatever the unknown derivatives are."""
        if self._pivots(self.slopes, list(filter(self.is_known, free))):
            return []
        rows, vague = list[Any](), set[str]()
        for m, row in self._matrix(free, nearby=True).items():
            if any(slope is None for slope in row.values()):
                # Past a kink every slope may differ, and random numbers have the highest rank of all.
                vague.add(m)
                reaching = (u for u in free if self.verdict[m][u] in ("affected", "undetermined"))
                row = {u: arb(random.Random(f"{m} {u}").uniform(1, 2)) for u in reaching}
            rows.append(row)
        ties, bits = [], self._exact.near_solution.bits if self._exact else FEWEST_BITS
        with precision(bits):
            found = dependencies(rows, EXACT_ZEROS)
        for last, multiples in found.items():
            weights = {self.matches[i]: x for i, x in sorted({**multiples, last: arb(1)}.items())}
            paths = {u for u in free for m in weights if self.verdict[m][u] != "unaffected"}
            cancels = len(paths) >= len(weights) and vague.isdisjoint(weights)
            equations = self._exact.support(weights) if self._exact and cancels else []
            # The equation of a match such as `k/y` says nothing.
            equations = [label for label in equations if is_name(label) or label not in weights]
            ties.append(Tie(tuple(weights), tuple(equations), self._separating(list(weights), free)))
        return ties

    def _separating(self, matches: Sequence[str], free: Sequence[str]) -> tuple[str, ...]:
        """The inputs that move a combination of the matches which the free ones leave alone."""
        rows: list[Any] = [{u: x for u, x in self.slopes[m].items() if self.is_known(u)} for m in matches]
        left: dict[str, arb] = {}
        with precision(self._bits):
            by_free: list[Any] = [{u: row[u] for u in free if u in row} for row in rows]
            for last, multiples in dependencies(by_free, EXACT_ZEROS).items():
                left |= combined(rows, last, multiples, EXACT_ZEROS)
        others = (u for u in left if u not in self.model.unnamed_totals and matches[-1] in self.values)
        return tuple(sorted(others, key=lambda u: self._preference(matches[-1], u, left[u]), reverse=True))

    def explained(self, tie: Tie, free: Sequence[str], are_named: bool = True) -> tuple[str, str]:
        """What is wrong, and what would work."""
        who, what = quoted(free) if are_named else "the file's own inputs", quoted(tie.matches)
        by = f", by {self.model.cite(tie.equations)}" if tie.equations else ""
        moving = [u for u in free if any(self.verdict[m][u] != "unaffected" for m in tie.matches)]
        others = quoted(tie.others, "or")
        if len(tie.matches) == 1:
            cancels = "its effect cancels" if are_named and len(free) == 1 else "their effects cancel"
            fault = f"{who} cannot reach {what}: {cancels + by if moving else 'no path leads there'}"
            return fault, others and f"{others} can"
        fault = f"{who} cannot set {what} apart: these move together{by}"
        if len(moving) < len(tie.matches):
            fault = f"{what} take {len(tie.matches)} inputs, and only {quoted(moving)} can move them"
        return fault, others and f"{others} can set them apart, if freed too"

    def choices(self, free: Sequence[str]) -> Iterator[list[str]]:
        """As many inputs as there are matches: the best set, then the best without one of it, and so on."""
        matrix, known = self.slopes, list(filter(self.is_known, free))
        if not self._pivots(matrix, known):
            # The slopes may vanish at the given values alone.
            matrix = self._matrix(known, nearby=True)
            known = [u for u in known if all(row.get(u, 0) is not None for row in matrix.values())]
        waiting, seen = [frozenset[str]()], set()
        for left_out in waiting:
            chosen = self._pivots(matrix, [u for u in known if u not in left_out])
            if chosen and frozenset(chosen) not in seen:
                seen.add(frozenset(chosen))
                yield [u for u in free if u in chosen]
                waiting += (left_out | {u} for u in reversed(chosen))

    def _pivots(self, matrix: Matrix, inputs: Sequence[str]) -> list[str]:
        """Each moves one match most, while the matches before are held. Empty if the rank falls short."""
        rows: dict[str, Any] = {m: {u: r[u] for u in inputs if u in r} for m, r in matrix.items()}
        chosen = []
        while rows:
            if not all(rows.values()):
                return []
            entries = ((m, u, slope) for m, row in rows.items() for u, slope in row.items())
            match, name, slope = max(entries, key=lambda entry: self._preference(*entry))
            pivot = rows.pop(match)
            with precision(self._bits):
                for m, row in rows.items():
                    if name in row:
                        rows[m] = combined([row, pivot], 0, {1: -row[name] / slope}, EXACT_ZEROS)
            chosen.append(name)
        return chosen

    def steps(self, chosen: Sequence[str]) -> tuple[CalibrationStep, ...]:
        """The causal ordering of the matches as equations, with the inputs as their variables."""
        rows = [[j for j, u in enumerate(chosen) if self.verdict[m][u] == "affected"] for m in self.matches]
        ordering = causal_ordering(rows, len(chosen))
        return tuple(
            CalibrationStep(tuple(self.matches[i] for i in matches), tuple(chosen[j] for j in inputs))
            for matches, inputs in zip(ordering.equations, ordering.variables, strict=True)
        )


def quoted(names: Sequence[str], conjunction: str = "and") -> str:
    """Such as "`a`, `b` or `c`"."""
    words = [f"`{name}`" for name in names]
    if not 1 < len(words) <= 8:
        return listing(words)
    return f"{', '.join(words[:-1])} {conjunction} {words[-1]}"
