"""Seeded random MATLAB: broken code gives no traceback, and sound code no wrong value or lost dependence."""

import random
import re

import pytest

from causalorder_cli.errors import InputError
from causalorder_cli.expressions.tree import names_in

HEAD = "var y z; varexo e u; parameters a b c;\nmodel; y = b + e; z = z(-1) + u; end;\na = 2; c = 3; b = 0;\n"
SAMPLE = """for k = 1:M_.param_nbr, eval([M_.param_names{k} ' = M_.params(' int2str(k) ');']); end
V = [a -1; c, 2]'; V(end + 1, :) = linspace(0, 1, 2); s.f(2).g = {V, 'text'}; [m, n] = size(V);
f = @(v, varargin) v.^2 - a; [r, ~, flag] = fzero(f, [0 1]); t = struct('p', diag(V(:, 1)));
if flag < 1 && ~isempty(r), check = 1; return, elseif any(V(:)), w = sum(V(1, :)); else, w = eye(2); end
switch sprintf('%s%d', 'k', 1), case {'k1', 2}, w = find([0 1]); otherwise, error('no'); end
try, load data q; save out V; catch err, global M_ oo_ q; end
while w < c, w = w + 1; if w > 3, break, end, end
M_.Sigma_e(1, strcmp(M_.exo_names, 'u')) = w; oo_.exo_simul(2:3, 1) = s.f(2).g{1}; M_.params(2) = r;
set_param_value(deblank(M_.param_names(2, :)), feval(@max, w, 1)); oo_.exo_steady_state(1) = numel(s);
p = cell2struct(num2cell(M_.params), M_.param_names); n = fieldnames(p); params = M_.params; ys(2) = p.(n{1});
"""
PIECES = re.findall(r"\w+|'[^'\s]*'|\s+|.", SAMPLE)


def damaged(rng):
    pieces = list(PIECES)
    for _ in range(rng.randint(1, 12)):
        at = rng.randrange(len(pieces))
        pieces[at : at + rng.randint(0, 3)] = rng.choices(
            [*PIECES, "\nsteady;\n", "[]", "1e999"], k=rng.randint(0, 2)
        )
    return "".join(pieces)


def test_damaged_code(read):
    rng, models = random.Random(0), 0
    for _ in range(30):
        file = f"function [ys, params, check] = f(ys, exo, M_, options_)\n{damaged(rng)}"
        try:
            model = read(HEAD + damaged(rng), {"model_steadystate.m": file})
        except InputError:
            continue
        models += set(model.parameter_order) == {"a", "b", "c"}
    assert models > 25


@pytest.mark.parametrize(
    "code",
    ["t = " + "(" * 3000, "if c\n" * 3000, "t = " + "-" * 3000 + "a", "while c\n t = t + a;\n" * 30,
     "t = 'x';\n" + "t = [t t];\n" * 60, "t = {a};\n" + "t = {t, t};\n" * 60, "t = 'eval(t)'; eval(t)",
     "s.f = a;\n" + "s.l = s; s.r = s;\n" * 60 + "if c, s = s.l; end",
     "if c\n" + "elseif c\n" * 2000 + "end"],
    ids=lambda code: code[:12],
)  # fmt: skip
def test_code_that_grows_or_nests_without_end(read, code):
    assert read(f"{HEAD}{code}\nsteady;").outside_code.values["a"] == 2


class Leave(Exception):
    pass


def formula(rng):
    """MATLAB's text, and a function of the variables that works it out."""
    left, right = rng.choices(["a", "c", "p", "q", "r", "1", "2"], k=2)
    sign = rng.choice([1, -1])
    return f"{left} {'+-'[sign < 0]} {right}", lambda v: v[left] + sign * v[right]


def statement(rng, depth, in_loop):
    kind = rng.choice(["set"] * 3 + ["if", "for", "some"] * (depth < 3) + ["break", "continue"] * in_loop)
    (text, value), name = formula(rng), rng.choice("pqr")
    if kind == "set":
        return f"{name} = {text};", lambda v: v.update({name: value(v)})
    if kind in ("break", "continue"):

        def leave(v):
            if value(v) > 2:
                raise Leave(kind)

        return f"if {text} > 2, {kind}, end", leave
    body, run = block(rng, depth + 1, in_loop or kind != "if")
    if kind == "if":
        other, otherwise = block(rng, depth + 1, in_loop)
        return f"if {text} > 2\n{body}\nelse\n{other}\nend", lambda v: (run if value(v) > 2 else otherwise)(v)

    def loop(v):
        for _ in range(2 if kind == "for" else min(value(v), 3)):
            try:
                run(v)
            except Leave as leaving:
                if leaving.args == ("break",):
                    break

    return f"for k = 1:{2 if kind == 'for' else f'min({text}, 3)'}\n{body}\nend", loop


def block(rng, depth=0, in_loop=False):
    texts, runs = zip(*(statement(rng, depth, in_loop) for _ in range(rng.randint(1, 3))), strict=True)
    return "\n".join(texts), lambda v: [run(v) for run in runs]


def result(run, a, c):
    run(variables := {"a": a, "c": c, "p": 0, "q": 1, "r": 2, "1": 1, "2": 2})
    return variables["p"]


def test_against_running_the_code(read):
    rng, valued, spared = random.Random(0), 0, 0
    for _ in range(80):
        code, run = block(rng)
        model = read(f"{HEAD}p = 0; q = 1; r = 2;\n{code}\nb = p;")
        assert not model.entangled
        if "b" in model.parameter_values:
            valued += 1
            assert model.parameter_values["b"] == result(run, 2, 3), code
        definition = model.parameters["b"]
        sources = () if definition is None else names_in(definition)
        for name, others in ("a", [(a, 3) for a in range(-3, 7)]), ("c", [(2, c) for c in range(-3, 7)]):
            if name not in sources and not any(source.startswith("step") for source in sources):
                spared += 1
                assert len({result(run, *values) for values in others}) == 1, code
    assert valued > 30 and spared > 30
