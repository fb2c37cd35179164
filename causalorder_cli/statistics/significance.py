"""P-values for the independence of two columns, and Holm's correction."""

from collections.abc import Sequence

import numpy as np
from scipy.special import stdtr

from causalorder_cli.statistics.conditioning import LEAST_VARIANCE, Conditioning
from causalorder_cli.statistics.scales import TINY, Array, Column, standardised

# Bonferroni's weights, for the level and the size of one residual against those of the other.
_SHARES = np.array([[0.7, 0.1], [0.1, 0.1]])
_COLLINEAR = 1e-10  # Given columns that agree to this many digits count as one.
_LEAST_UNEXPLAINED = 1e-30  # Keeps the statistic of a perfect correlation finite.


def generalised_covariance(x: Column, y: Column, conditioning: Conditioning) -> float:
    """The p-value of the generalised covariance measure.

    After Shah and Peters (2020): under independence, products of residuals have mean zero.

    Errors that the two regressions share would pass for dependence. So rows are compared only with their
    neighbours, which have nearly the same error, and what correlation errors could still explain is let pass.
    """
    first, second = conditioning.remainder(x), conditioning.remainder(y)
    a, b = first.features, second.features
    if conditioning.given:
        a, b = (
            each - each.mean(axis=1, keepdims=True) for each in (a[conditioning.cells], b[conditioning.cells])
        )
        terms = np.einsum("cri,crj->cij", a, b)
        freedom = len(a) * (a.shape[1] - 1)
        shuffled = (a**2).sum(axis=1).T @ (b**2).sum(axis=1) / (a.shape[1] - 1)
    else:
        terms = a[:, :, None] * b[:, None, :]
        freedom = len(a) - 1
        shuffled = np.outer((a**2).sum(axis=0), (b**2).sum(axis=0)) / freedom
    # With rare events, the observed variance is too small when they never meet, and that under
    # shuffling when they do.
    variance = np.maximum(np.maximum(terms.var(axis=0) * len(terms), shuffled), LEAST_VARIANCE)
    allowance = np.sqrt(np.outer(first.uncertain_shares, second.uncertain_shares) * freedom)
    statistics = np.maximum(np.abs(terms.sum(axis=0)) / np.sqrt(variance) - allowance, 0)
    shares = _SHARES[: statistics.shape[0], : statistics.shape[1]]
    return min(float((2 * stdtr(freedom, -statistics) / shares).min() * shares.sum()), 1.0)


def partial_correlation(x: Array, y: Array, given: Sequence[Array]) -> float:
    """Student's test, which is exact for linear relations with normal noise."""
    pair, rank = standardised(np.column_stack([x, y])), 0
    if given:
        design = standardised(np.column_stack(given))
        weights, _, found, _ = np.linalg.lstsq(design, pair, rcond=_COLLINEAR)
        pair, rank = pair - design @ weights, int(found)
    (xx, xy), (_, yy) = pair.T @ pair
    squared, freedom = xy**2 / max(xx * yy, TINY), len(x) - rank - 2
    return float(2 * stdtr(freedom, -np.sqrt(freedom * squared / max(1 - squared, _LEAST_UNEXPLAINED))))


def holm(ps: Sequence[float]) -> list[float]:
    """Adjusted p-values: rejecting those at or below alpha errs at all with chance alpha at most."""
    adjusted, highest = [0.0] * len(ps), 0.0
    for rank, position in enumerate(sorted(range(len(ps)), key=ps.__getitem__)):
        adjusted[position] = highest = max(highest, min((len(ps) - rank) * ps[position], 1.0))
    return adjusted
