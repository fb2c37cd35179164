"""Partial covariances of a linearised model, in which each variable is its gradient times the inputs."""

from collections.abc import Sequence
from functools import cache
from typing import Any

from causalorder_cli.expressions.balls import precision
from causalorder_cli.solving.precise.derivatives import Derivatives
from causalorder_cli.structure.cuts import Steps


class LinearCovariances:
    """`sources` gives each exogenous variable as a sum of independent ones, whose variances are 1."""

    def __init__(self, derivatives: Derivatives, sources: dict[str, dict[str, int]]) -> None:
        self._derivatives, self._sources, self._field = derivatives, sources, derivatives.field
        self._loadings, self._covariance = cache(self._loadings_of), cache(self._covariance_of)
        self._work = 0

    def partial(self, names: Sequence[str], steps: Steps) -> Any:
        """Of the last two, given the others. None if a gradient is not known."""
        tidy, given = self._field.tidy, len(names) - 2
        with precision(self._derivatives.bits):
            if any(self._loadings(name) is None for name in names):
                return None
            # The lower triangle, from which one given variable after another is regressed out.
            rows = [[self._covariance(a, b) for b in names[: i + 1]] for i, a in enumerate(names)]
            for k in range(given):
                if rows[k][k] != 0:
                    inverse = self._field.inverse(rows[k][k])
                    for i, row in enumerate(rows[k + 1 :], k + 1):
                        if (share := tidy(row[k] * inverse)) != 0:
                            self._work += i - k
                            for j in range(k + 1, i + 1):
                                row[j] = tidy(row[j] - share * rows[j][k])
        work, self._work = self._work + len(names) ** 2, 0
        steps.take(4 * work)
        return rows[-1][-2]

    def _loadings_of(self, name: str) -> dict[str, Any] | None:
        if (gradient := self._derivatives.of(name, self._sources)) is None:
            return None
        self._work += self._derivatives.size
        loadings: dict[str, Any] = {}
        for w, slope in gradient.items():
            for source, weight in self._sources[w].items():
                loadings[source] = self._field.tidy(loadings.get(source, 0) + slope * weight)
        return loadings

    def _covariance_of(self, a: str, b: str) -> Any:
        few, many = sorted((self._loadings(a) or {}, self._loadings(b) or {}), key=len)
        self._work += len(few)
        products = [x * many[source] for source, x in few.items() if source in many]
        return self._field.tidy(sum(products)) if products else 0
