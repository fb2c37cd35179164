"""What is valid, but most likely not what its writer meant: habits from other tools, and slips."""

import re
import unicodedata
from collections.abc import Collection, Iterator, Sequence
from itertools import chain, islice

from causalorder_cli.errors import Place, Problem, Source, excerpt
from causalorder_cli.expressions.tokens import BUILT_IN
from causalorder_cli.expressions.tree import Apply, walk
from causalorder_cli.model.equation import Equation
from causalorder_cli.model.model import Model

_MOST_OF_A_KIND = 20
_STOCK = "`der(stock) = inflow - outflow`, with `guess: stock = ...`"
# By our spelling: built-ins of ModelingToolkit, Modelica, Vensim, R, MATLAB and spreadsheets, in lower case.
_FUNCTIONS = {
    "`der(x)`": "deriv derivative ddt differential dot",
    "`der(x)`, or `x - x(-1)`": "diff tsdelta",
    "`x(-1)` or `x(+1)`": "lag lead tslag tslead shift pre prev previous delay_fixed",
    _STOCK: "integ integral integrate cumsum cumtrapz",
    "a state, as in `der(y) = (x - y)/time`": "smooth smoothi smooth3 smooth3i smooth_n smth1 smth3 trend "
    "forecast delay1 delay1i delay3 delay3i delay_n delay spatialdistribution",
    "a value under `guess`": "initial init active_initial reinit",
    "`if(condition, then, otherwise)`": "ifelse if_else if_then_else ifthenelse iif ifs piecewise switch "
    "case_when choose where fifelse iferror",
    "`if(b == 0, 0, a/b)`": "zidz xidz safediv",
    "`if(x >= 0, a, b)`": "heaviside step pulse pulse_train ramp semilinear",
    "`a + b`, or `sum(x[i] for i in 1..N)`": "sum plus sumproduct sumsq sumif rowsums colsums",
    "`a*b`, or `prod(x[i] for i in 1..N)`": "prod product times mtimes",
    "`(a + b)/2`": "mean average",
    "`a - b`": "minus",
    "`a/b`": "rdivide mrdivide divide",
    "`x^y`": "pow power mpower realpow nthroot cbrt sqr square abs2 exp2 exp10 pow2 inv",
    "`sqrt(x^2 + y^2)`": "hypot norm",
    "`sqrt(x)`": "realsqrt",
    "`log(x)`": "reallog",
    "`log(1 + x)`": "log1p",
    "`exp(x) - 1`": "expm1",
    "`log(x, base)`": "logb lg",
    "`1/(1 + exp(-x))`": "plogis logistic sigmoid expit",
    "`log(p/(1 - p))`": "qlogis logit",
    "`(1 + erf(x/sqrt(2)))/2`": "pnorm normcdf normsdist norm.s.dist norm.dist normdist",
    "`exp(-x^2/2)/2.5066283`": "dnorm normpdf",
    "`abs(x)`": "fabs",
    "`sign(x)`": "signum",
    "`ceil(x)`": "ceiling roundup ceiling.math",
    "`floor(x)`": "int integer trunc fix rounddown floor.math",
    "`floor(x + 0.5)`": "round mround",
    "`floor(a/b)`": "div quotient idivide fld",
    "`a - b*floor(a/b)`": "mod modulo rem",
    "`max(a, b)`": "pmax maximum fmax vmax",
    "`min(a, b)`": "pmin minimum fmin vmin",
    "`min(max(x, low), high)`": "clamp clip",
    "`atan2(y, x)`": "arctan2",
    "`asinh(x)`, `acosh(x)` or `atanh(x)`": "arcsinh arccosh arctanh",
    "`1/tanh(x)`, `1/cosh(x)` or `1/sinh(x)`": "coth sech csch",
    "an angle in radians, as in `sin(x*0.0174533)`": "sind cosd tand radians degrees deg2rad rad2deg",
    "`(a > 0)*(b > 0)` for and, `max` for or, and `1 - ...` for not": "and or not xor",
    "its first argument alone": "noevent homotopy",
    "`v*x/(K + x)`, or `v*x^n/(K^n + x^n)`": "mm mmr hill hillr",
    "an input, as in `exogenous: u ~ normal(0, 1)`": "rand randn randi random randbetween random_normal "
    "random_uniform rnorm runif rexp rbinom rpois normrnd unifrnd normal uniform lognormal",
}
_SPELLINGS = {
    **{name: spelling for spelling, names in _FUNCTIONS.items() for name in names.split()},
    **{name: f"`{name}`" for name in BUILT_IN},
}
# These have no counterpart. As unknown functions they order rightly, but have no value.
_WITHOUT_VALUE = (
    "gamma lgamma gammaln gamma_ln loggamma digamma factorial fact nchoosek combin binomial besselj bessely "
    "besseli besselk erfinv qnorm norminv normsinv norm.inv lambertw interp1 interp2 approx lookup vlookup "
    "hlookup xlookup with_lookup npv irr pmt median sd std stdev var sample hold edge change"
)
_LIBRARY = re.compile(r"\A(?:np|numpy|math|sp|sympy|scipy|base|nanmath|ifelse|modelica(?:\.\w+)*)\.")
_OF_A_NUMBER = re.compile(r"(?<![\w.])([\w.]++) ?\(([0-9.]++)\)")
_STEP = r"([-+])\s*+([1-9][0-9]?)"
# `k_t-2*x` and `k_t+1/2` are arithmetic. Nobody means `1^a` or `1*x`, and `c_t+1/c_t` is a rate of growth.
_ARITHMETIC = r"(?<![-+]1)\s*+[*/^]|\s*+/(?!\s*+\1_t\b|\s*+\w+_t[-+]1\b)"
_SHIFTED = re.compile(
    rf"(?<![\w.])([\w.]+)_t(?:{_STEP}(?![\w.]|{_ARITHMETIC})|\s++{_STEP}(?=\s*+=(?!=)(?!\s*+0\Z)))"
)
_SPELT_OUT = re.compile(r"(.+?)_t_?(?:(p|plus|next)|(m|minus|prev)|)_?([1-9])")
_LONGEST_GLUED = 40
_OF_TIME = re.compile(r"(?<![\w.])([\w.]++)\s*+\(\s*+t\s*+\)")
_GARBLED = re.compile(r"[\xa1-\xff]{3}|[ÂÃÎÏ][\xa1-\xb1\xb4-\xbf]|\ufffd")
_DOTS = {"\u0307": "'", "\u0308": "''"}


def likely_slips(source: Source, used: Collection[str], declared: Collection[str]) -> Iterator[str]:
    """Warnings that, unlike habits, are no findings."""
    if "t" in used or "t" in declared:
        yield from islice(_functions_of_time(source.text, used), 1)
    if not source.text.isascii():
        yield from islice(_dotted(used), 1)
        yield from islice(_garbled(source), 1)


def _functions_of_time(text: str, used: Collection[str]) -> Iterator[str]:
    """`f(t)` is a variable, even where `t` is a name of the model."""
    for name in _OF_TIME.findall(text):
        if name in used or name == "t":
            name = excerpt(name)
            yield f"`{name}(t)` is read as the variable `{name}`; for a function of `t`, write `{name}((t))`"


def _dotted(used: Collection[str]) -> Iterator[str]:
    """A name with a dot above it is no derivative."""
    for name in used:
        parts = unicodedata.normalize("NFD", name[:200])
        if parts[1:2] in _DOTS and (plain := parts[0] + parts[2:]) in used:
            name, derivative = excerpt(name), excerpt(plain) + _DOTS[parts[1]]
            yield f"`{name}` is read as a name of its own; for the derivative, write `{derivative}`"


def _garbled(source: Source) -> Iterator[str]:
    """What is not Unicode is read as Windows-1252, which garbles Greek, Cyrillic and East Asian text."""
    for number, line in enumerate(source.text.split("\n"), 1):
        if (found := _GARBLED.search(line)) and not re.search("#|//", line[: found.start()]):
            yield f"`{found[0]}` on line {number} looks like text in another encoding; save it as UTF-8"


def habits_in(model: Model, used: Collection[str], called: Collection[str]) -> Iterator[Problem]:
    """The `notation` findings. `used` and `called` are the names and the functions in the equations."""
    for kind in (
        _functions(model.equations, set(called) - BUILT_IN),
        _subscripts(model, used),
        _glued(model, used),
    ):
        yield from islice(kind, _MOST_OF_A_KIND)


def _at(equation: Equation, word: str) -> Place | None:
    return equation.place and equation.place.at_word(word)


def _functions(equations: Sequence[Equation], opaque: set[str]) -> Iterator[Problem]:
    """Unknown functions that look like slips. They are opaque, and so no errors."""
    if not opaque:
        return
    unseen, numbered = set(opaque), False
    for equation in equations:
        functions = equation.form.functions
        if opaque.isdisjoint(functions):
            continue
        for function in sorted(unseen & functions):
            name = function.partition("[")[0] if function.endswith("=]") else function
            if remedy := _remedy(name, equation):
                yield Problem(
                    f"`{excerpt(name)}` is read as an unknown function", remedy, _at(equation, name)
                )
        unseen -= functions
        # `x(1)` is a lead in Dynare and an index in MATLAB, and `y = x (1)` a numbered equation.
        calls = (call for call in _OF_A_NUMBER.finditer(equation.text) if call[1] in opaque)
        if not numbered and (call := next(calls, None)) and call[1].lower() not in _SPELLINGS:
            name = excerpt(call[1])
            number = excerpt(call[2])
            numbered = True
            yield Problem(
                f"`{name}({number})` is read as an unknown function of a number, which holds no variable",
                f"an index is written `{name}[1]`, a lead `{name}(+1)` and a product `{name}*{number}`",
                _at(equation, call[1]),
            )


def _remedy(name: str, equation: Equation) -> str:
    if name in ("D", "d", "Dt", "Δ"):
        calls = (node.args for node in walk(equation.residual) if isinstance(node, Apply) and node.op == name)
        # With more arguments, `D(price, income)` is a demand, unless the last is time.
        if not (args := next(calls, ())) or args[1:] not in ((), ("t",)):
            return ""
        x = excerpt(args[0]) if isinstance(args[0], str) else "x"
        return f"a derivative is `der({x})`, and a difference `{x} - {x}(-1)`; else rename the function"
    plain = _LIBRARY.sub("", name.lower())
    if plain in _WITHOUT_VALUE.split():
        return "no such function is built in, so it has no value here; `ignore: notation` accepts that"
    return f"did you mean {_SPELLINGS[plain]}?" if plain in _SPELLINGS else ""


def _subscripts(model: Model, used: Collection[str]) -> Iterator[Problem]:
    """Times written as subscripts: `k_t+1` is a sum, and `k_tp1` a name of its own."""
    timelike = [name for name in used if "_t" in name]
    present = {name for name in timelike if name.endswith("_t")}
    for equation in model.equations:
        if not present:
            break
        if present.isdisjoint(equation.names):
            continue
        for found in _SHIFTED.finditer(equation.text):
            # With spaces, it is taken for a slip only as a whole left side.
            if (name := f"{found[1]}_t") in present and (found[2] or not found.start()):
                present.remove(name)
                sign = found[2] or found[4]
                steps = found[3] or found[5]
                stem = excerpt(found[1])
                operation = "plus" if sign == "+" else "minus"
                message = f"`{excerpt(found[0])}` is read as `{stem}_t` {operation} {steps}"
                yield Problem(message, _other_time(stem, sign + steps), _at(equation, name))
    for name in sorted(present):
        if (stub := name[:-1]) in used and stub not in model.places:
            message = f"`{excerpt(stub)}(t+1)` and its like are read as times of a name `{excerpt(stub)}`"
            yield Problem(message, _other_time(excerpt(name[:-2]), "+1"), model.place_of(stub))
    for spelt in filter(None, map(_SPELT_OUT.fullmatch, timelike)):
        name = spelt[0]
        stem, ahead, back, steps = spelt.groups()
        if name not in model.places and (f"{stem}_t" in used or ((ahead or back) and stem in used)):
            remedy = _other_time(
                excerpt(stem), ("-" if back or ("_t_" in name and not ahead) else "+") + steps
            )
            yield Problem(f"`{excerpt(name)}` is read as a name of its own", remedy, model.place_of(name))


def _other_time(name: str, step: str) -> str:
    return f"for another period, write `{name}({step})`, and `{name}` for the present one"


def _glued(model: Model, used: Collection[str]) -> Iterator[Problem]:
    """Products without `*`: `cY` beside `c` and `Y`, if one of them is unused or an equation missing."""
    idle = {name for name in chain(model.exogenous, model.parameters) if name not in used} - model.sizes
    short = len(model.endogenous) > len(model.equations)
    if not (idle or short):
        return
    undeclared = (name for name in model.endogenous if name not in model.places)
    suspects = {name: parts for name in undeclared if (parts := parts_of(name, model.names))}
    if not suspects:
        return
    equations_with: dict[str, list[Equation]] = {name: [] for name in suspects}
    for equation in model.equations:
        for name in filter(suspects.__contains__, equation.names):
            equations_with[name].append(equation)
    for name, parts in suspects.items():
        equations = equations_with[name]
        likely = not idle.isdisjoint(parts) or (short and len(equations) == 1)
        if likely and not any(each.names[0] == name and each.subject == name for each in equations):
            remedy = f"for a product, write `{'*'.join(parts)}`; else rename it"
            yield Problem(f"`{name}` is read as one name", remedy, _at(equations[0], name))


def parts_of(name: str, known: Collection[str]) -> tuple[str, str] | None:
    """Two known names that make this one when they are written together."""
    cuts = range(1, len(name)) if len(name) <= _LONGEST_GLUED else ()
    return next(((name[:k], name[k:]) for k in cuts if name[:k] in known and name[k:] in known), None)
