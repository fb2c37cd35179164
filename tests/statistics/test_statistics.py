import numpy as np
import pytest
from scipy import stats

from causalorder_cli.statistics.conditioning import Conditioning
from causalorder_cli.statistics.scales import Column
from causalorder_cli.statistics.significance import generalised_covariance, holm, partial_correlation

pytestmark = pytest.mark.filterwarnings("error")


def normals(seed=0, rows=500):
    return np.random.default_rng(seed).normal(size=(7, rows))


def p_of(x, y, *given):
    conditioning, x, y = Conditioning(list(map(Column, given))), Column(x), Column(y)
    assert not conditioning.determines(x) and not conditioning.determines(y)
    return generalised_covariance(x, y, conditioning)


def determined(x, *given):
    return Conditioning(list(map(Column, given))).determines(Column(x))


# Each side is a function of what is given and of a noise of its own, u or v.
INDEPENDENT = {
    "squares": lambda u, v, a, *_: (a**2 + 0.3 * u, a**2 + 0.3 * v, a),
    "precise": lambda u, v, a, *_: (np.exp(a) + 0.005 * u, np.exp(a) + 0.005 * v, a),
    "step": lambda u, v, a, *_: ((a > 0.3) + 0.05 * u, (a > 0.3) + 0.05 * v, a),
    "spread": lambda u, v, a, *_: (a * u, a * v, a),
    "heavy tails": lambda u, v, a, b, c, d, _: (a / b + u / c, a / b + v / d, a / b),
    "outliers": lambda u, v, a, b, c, *_: (a + u + 1e9 * (b > 2), a + v + 1e9 * (c > 2), a),
    "binary": lambda u, v, a, *_: (1.0 * (u < 3 * a), 1.0 * (v < 3 * a), a),
    "rare": lambda u, v, *_: (1.0 * (u > 2), 1.0 * (v > 2)),
    "rounded cause": lambda u, v, a, *_: (a + 0.05 * u, a + 0.05 * v, a.round(1)),
    "saturated sum": lambda u, v, *z: (np.tanh(sum(z)) + 0.1 * u, np.tanh(sum(z)) + 0.1 * v, *z),
}
DEPENDENT = {
    "hidden cause": lambda u, v, a, b, *_: (a**2 + b + u, a + b + v, a),
    "collider": lambda u, v, a, *_: (u, v, u + v + a),
    "in spread alone": lambda u, v, a, *_: (u, u * v, a),
    "not monotone": lambda u, v, *_: (u, u**2 + v),
    "binary": lambda u, v, a, *_: (1.0 * (u > 0), 1.0 * (u + v > 0), 1.0 * (a > 0)),
    "beside an outlier": lambda u, v, a, *_: (u + 1e9 * (a == a.max()), u + v),
    "five given": lambda u, v, *z: (sum(z) + u, z[0] * z[1] + u + v, *z),
}


@pytest.mark.parametrize("kind", INDEPENDENT)
def test_a_true_claim_is_seldom_rejected(kind):
    # At the nominal rate, more than 2 of 10 has a chance of 1%.
    assert sum(p_of(*INDEPENDENT[kind](*normals(seed))) < 0.05 for seed in range(10)) <= 2


@pytest.mark.parametrize("kind", DEPENDENT)
def test_dependence_is_found(kind):
    assert p_of(*DEPENDENT[kind](*normals())) < 1e-3


@pytest.mark.parametrize("unit", [1e-200, 1e200])
def test_units_do_not_matter(unit):
    u, v, a, *_ = normals()
    columns = (a + u, a + v + 0.15 * u, a)
    x, y, z = (column * unit for column in columns)
    assert p_of(x, y, z) == pytest.approx(p_of(*columns), rel=1e-3)
    assert partial_correlation(x, y, [z]) == pytest.approx(partial_correlation(*columns[:2], [a]))


def test_what_is_evidently_determined():
    u, a, b, *_ = normals()
    p, q = np.exp(a / 3), np.exp(b / 3)
    assert determined(np.ones(500)) and determined(a, a) and determined(np.tanh(5 * a), a, b)
    assert determined(5 + 1e-15 * a)
    assert determined(a * b + a, a, b) and determined(p**2 / q, p, q)
    assert determined((3 * p * q).round(2), p.round(2), q.round(2))
    assert determined(1.0 * ((a > 0) ^ (b > 0)), 1.0 * (a > 0), 1.0 * (b > 0))
    assert not determined(a * b + 0.01 * u, a, b) and not determined(a, np.ones(500))


def test_partial_correlation_agrees_with_its_recursive_formula():
    u, v, a, *_ = normals(rows=40)
    x, y = a + u, a + v + 0.3 * u
    (_, xy, xz), (_, _, yz), _ = np.corrcoef([x, y, a])
    r = (xy - xz * yz) / np.sqrt((1 - xz**2) * (1 - yz**2))
    expected = 2 * stats.t.sf(abs(r) * np.sqrt(37 / (1 - r**2)), 37)
    assert partial_correlation(x, y, [a]) == pytest.approx(expected)
    assert partial_correlation(x, y, [a, 2 * a, np.ones(40)]) == pytest.approx(expected)
    assert partial_correlation(x, y, []) == pytest.approx(stats.pearsonr(x, y).pvalue)


def test_holm():
    assert holm([0.01, 0.04, 0.03, 0.005]) == pytest.approx([0.03, 0.06, 0.06, 0.02])
    assert holm([0.6, 0.7]) == [1, 1] and holm([]) == []
