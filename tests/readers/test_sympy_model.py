import pytest
import sympy as sp

from causalorder_cli import InputError, effects, from_sympy, order

t, u, k, a, b = sp.symbols("t u k a b")
x, y, f = sp.symbols("x y f", cls=sp.Function)
c, i = sp.IndexedBase("c"), sp.Symbol("i", integer=True)


@pytest.mark.parametrize(
    ("equation", "text"),
    [
        (sp.Eq(x(t).diff(t, 2), u - 0.1 * x(t)), "der(der(x)) = u - 0.1*x"),
        (x(t + 1) - f(x(t), u), "x(+1) - f(x, u) = 0"),
        (sp.Eq(a, sp.Sum(c[i], (i, 1, 3))), "a = c[1] + c[2] + c[3]"),
        (sp.Eq(c[t], c[t - 1] / 2), "c = c(-1)/2"),
        (sp.Eq(a, sp.Piecewise((u, u > 0), (0, True))), "a = if(u > 0, u, 0)"),
        (sp.Eq(sp.Symbol("I"), sp.exp(sp.Symbol("E"))), "I = exp(E)"),
    ],
)
def test_an_equation_is_translated(equation, text):
    assert from_sympy(equation).equations[0].text == text


def test_roles_values_and_labels_are_kept():
    equations = {"control": x(t).diff(t) - (k - y(t)), "plant": sp.Eq(y(t).diff(t), x(t) + u - y(t))}
    model = from_sympy(equations, exogenous=[u], parameters={k: 0.5})
    assert [(c.equations, c.variables) for c in order(model).clusters] == [
        (("control",), ("y",)),
        (("plant",), ("x",)),
    ]
    assert effects(model, target="u").rows[0].unaffected == ("y",)
    assert model.parameter_values == {"k": 0.5}


def test_a_matrix_is_its_rows_and_a_positive_symbol_stays_so():
    p = sp.Symbol("p", positive=True)
    model = from_sympy(sp.Eq(sp.Matrix([a, b]), sp.Matrix([u, a * p])), "u", "p")
    assert ([e.text for e in model.equations], model.positive) == (["a = u", "b = a*p"], {"p"})


@pytest.mark.parametrize(
    ("equations", "roles", "says"),
    [
        (["a - b"], {}, "no equation"),
        ([a == b], {}, "a == b"),
        ([a > b], {}, "no equation"),
        ([], {}, "no equations"),
        ([a - sp.I], {}, "cannot be read"),
        ([a - sp.Sum(c[i], (i, 1, k))], {}, "no number"),
        ([f(a, t).diff(a) - f(a, t).diff(t)], {}, "derivatives by a, t"),
        ([sp.Derivative(x(t) ** 2, t)], {}, "doit"),
        ([x(t) - x(2 * t)], {}, "both as a variable and as a function"),
        ([a - sp.Symbol("a", positive=True)], {}, "two different symbols"),
        ([x(t).diff(t) - a], {"parameters": [x(t)]}, "lag or a derivative"),
        ([a - u], {"exogenous": "v"}, "no name `v`"),
        ([a - u], {"exogenous": u, "parameters": u}, "both"),
    ],
)
def test_what_is_no_model_is_refused(equations, roles, says):
    with pytest.raises(InputError, match=says):
        from_sympy(equations, **roles)


def test_a_marginal_product_is_not_taken_for_a_rate_in_time():
    equations = [sp.Eq(k, u), sp.Eq(a, f(k)), sp.Eq(b, f(k).diff(k))]
    with pytest.raises(InputError, match="time="):
        from_sympy(equations, parameters=[u])
    assert from_sympy(equations[1:], time=k).equations[1].text == "b = der(f)"
