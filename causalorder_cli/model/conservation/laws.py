"""Conservation laws: combinations of derivatives that are identically zero.

The balances of such a combination are dependent at equilibrium, although they may have a perfect
matching. The law takes the place of one of them, and brings in what the initial state settles.
"""

from collections.abc import Collection, Mapping
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from textwrap import shorten

import causalorder_cli.limits as limits
from causalorder_cli.errors import counted, listing
from causalorder_cli.expressions.modular import Point
from causalorder_cli.expressions.names import name_after, unused_name
from causalorder_cli.expressions.printer import show
from causalorder_cli.expressions.tree import ONE, ZERO, Apply, Expr, add, multiply, names_in, negate
from causalorder_cli.model.conservation.balances import Balance, balances_of
from causalorder_cli.model.conservation.combinations import Combination, are_contradictory, combinations
from causalorder_cli.model.conservation.pools import conserved
from causalorder_cli.model.equation import Equation
from causalorder_cli.model.knobs import factor_of, unscaled
from causalorder_cli.model.model import Law, Model


def with_conservation_laws(model: Model) -> Model:
    """The model with one balance of each law replaced by the law, and its total as a parameter."""
    if model.laws or not model.is_dynamic:
        return model
    found, drifting, breaking = _find_with_factors(model)
    if breaking:
        model = replace(model, breaking=breaking)
    if drifting:
        model = _with_drift(model, drifting)
    return _with_laws(model, found) if found else model


def _find_with_factors(
    model: Model,
) -> tuple[list[Combination], list[Combination], dict[str, tuple[str, ...]]]:
    """As `_find`, and the factors `scale(v)` that would break a law. Those stay at 1, and the law stays."""
    factors = {e.label: f for e in model.equations if (f := factor_of(e)) and model.parameters.get(f) == 1}

    def find(scaled: Collection[str]) -> tuple[list[Combination], list[Combination]]:
        plain = factors.keys() - scaled
        equations = tuple(unscaled(e) if e.label in plain else e for e in model.equations)
        return _find(equations, tuple(model.endogenous), tuple(model.exogenous))

    found, drifting = find(())
    variables: dict[str, list[str]] = {}
    for law in found:
        for label in (part.equation.label for part in law.balances if part.equation.label in factors):
            variables.setdefault(label, []).extend(law.coefficients)
    scaled: list[str] = []
    for more in [list(variables), *([label] for label in variables)][: limits.FACTOR_TRIALS]:
        if len(scaled) < len(variables) and len(laws := find(scaled + more)[0]) == len(found):
            found, scaled = laws, scaled + more
    return found, drifting, {factors[f]: tuple(names) for f, names in variables.items() if f not in scaled}


def _with_laws(model: Model, found: list[Combination]) -> Model:
    taken = {*model.names, *(name for equation in model.equations for name in equation.form.functions)}
    equations, parameters = dict(model.by_label), dict(model.parameters)
    undetermined, laws = dict(model.undetermined), []
    switched, rows = _switched(model), []
    for combination in found:
        old = combination.balances[-1].equation
        total = name_after("total", combination.variable, taken)
        taken.add(total)
        coefficients = _coefficients(combination, taken)
        rows.append(coefficients)
        equations[old.label] = old.with_sides(_sum(coefficients), total)
        parameters[total] = _initial_total(model, coefficients, taken)
        if moved := next((name for name in coefficients if name in model.undetermined), None):
            undetermined[total] = f"it counts `{moved}`, and {model.undetermined[moved]}"
        elif moved := next((name for name in names_in(*coefficients.values()) if name in switched), None):
            undetermined[total] = f"its law holds only since `{moved}` took its last value"
        balances = tuple(part.equation.label for part in combination.balances)
        laws.append(Law(old.label, balances, total, tuple(coefficients)))
    pools, others = conserved(model, rows)
    sums = [*(_sum(_rounded(pool)) for pool in pools), *(_sum(rows[law]) for law in others)]
    return replace(
        model,
        equations=list(equations.values()),
        parameters=parameters,
        laws=laws,
        undetermined=undetermined,
        pools=pools,
        sums=sums,
        warnings=(*model.warnings, _notice(len(laws), sums)),
    )


def _switched(model: Model) -> set[str]:
    """The switched parameters, and the variables that are set from them and may stand in a coefficient."""
    names = set(model.switched)
    if not names:
        return names
    for equation in model.equations:
        left = equation.sides[0]
        if isinstance(left, str) and not names.isdisjoint(equation.names):
            names.add(left)
    return names


@lru_cache(maxsize=1)
def _find(
    equations: tuple[Equation, ...], endogenous: tuple[str, ...], exogenous: tuple[str, ...]
) -> tuple[list[Combination], list[Combination]]:
    """The laws, and the combinations that would be laws but for exogenous terms.

    The laws of the balances alone come first, since they outlast any change to a rate law.
    No value counts, so a model that gains `init(S)` or other values is not searched again.
    """
    variables = {*endogenous, *exogenous}
    parameters = dict.fromkeys(name for e in equations for name in e.names if name not in variables)
    model, point = Model("", equations, endogenous, dict.fromkeys(exogenous), parameters), Point()
    every = balances_of(model, point)
    balances = sorted((balance for balance in every if balance.rates), key=_is_of_own_variable)
    found = combinations(balances, point)
    algebraic = [balance for balance in every if not balance.rates]
    if algebraic and not are_contradictory(algebraic):
        found += combinations([*algebraic, *_remaining(balances, found)], point)
    noise = {point[name] for name in model.exogenous}
    if all(noise.isdisjoint(balance.terms) for balance in balances):
        return found, []
    quiet = [
        balance._replace(terms={key: c for key, c in balance.terms.items() if key not in noise})
        for balance in _remaining(balances, found)
    ]
    return found, combinations(quiet, point)


def _remaining(balances: list[Balance], found: list[Combination]) -> list[Balance]:
    replaced = {combination.balances[-1].equation for combination in found}
    return [balance for balance in balances if balance.equation not in replaced]


def _with_drift(model: Model, drifting: list[Combination]) -> Model:
    """The model with these variables undetermined: their balances contradict each other at equilibrium."""
    names = list(dict.fromkeys(name for combination in drifting for name in combination.coefficients))
    reason = "it counts in a total that exogenous terms keep moving"
    warning = (
        f"exogenous terms keep a total of {listing(names)} moving, so these have no equilibrium and are "
        "undetermined; `--random-parameters` keeps conservation laws, and `--noise` does not"
    )
    undetermined = {**dict.fromkeys(names, reason), **model.undetermined}
    return replace(model, undetermined=undetermined, warnings=(*model.warnings, warning))


def _is_of_own_variable(balance: Balance) -> bool:
    """Whether the balance holds its subject's rate. `y = x(-1)` does not, and should rather stay."""
    return balance.equation.subject in (None, *balance.rates)


def _coefficients(combination: Combination, taken: Collection[str]) -> dict[str, Expr]:
    """Each variable's coefficient. If one is too large to write down, all are opaque functions."""
    known = {name: value for name, value in combination.coefficients.items() if value is not None}
    if len(known) == len(combination.coefficients):
        return known
    parts = (
        c for balance in combination.balances for c in (*balance.rates.values(), *balance.terms.values())
    )
    sources = names_in(*(part.expression for part in parts))
    return {
        name: Apply(name_after("coefficient", f"{combination.variable}_{name}", taken), sources or (ONE,))
        for name in combination.coefficients
    }


def _times(coefficient: Expr, value: Expr) -> Expr:
    if isinstance(coefficient, Apply) and coefficient.op == "-":
        return negate(_times(coefficient.args[0], value))
    return value if coefficient == 1 else multiply(coefficient, value)


def _sum(coefficients: Mapping[str, Expr]) -> Expr:
    return add(*(_times(coefficient, name) for name, coefficient in coefficients.items()))


def _rounded(pool: Mapping[str, Fraction]) -> dict[str, Expr]:
    return {name: Fraction(f"{Decimal(c.numerator) / c.denominator:.6g}") for name, c in pool.items()}


def _initial_total(model: Model, coefficients: dict[str, Expr], taken: Collection[str]) -> Expr | None:
    if all(name in model.guess for name in coefficients):
        # A parameter beside a zero stays: with any other initial value it would count.
        return add(*(_times(coefficient, model.guess[name]) for name, coefficient in coefficients.items()))
    sources = names_in(*coefficients.values(), *(model.guess.get(name, ZERO) for name in coefficients))
    return Apply(unused_name("initial_total", taken), sources) if sources else None


def _notice(count: int, sums: list[Expr]) -> str:
    shown = ", ".join(f"`{shorten(show(each), 60, placeholder=' ...')}`" for each in sums[:3])
    more = f" and {len(sums) - 3:,} more" if len(sums) > 3 else ""
    keep = "keep" if count > 1 else "keeps"
    return f"{counted(count, 'conservation law')} {keep} {shown}{more} constant, so initial values matter"
