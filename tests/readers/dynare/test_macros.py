import pytest

from causalorder_cli.errors import InputError, Source
from causalorder_cli.readers.dynare import limits
from causalorder_cli.readers.dynare.macros import expand

MODEL = "var y; model; y = 1; end;\n"


def expanded(text, **defines):
    return " ".join("".join(expand(Source("m.mod", text), defines)[0].pieces).split())


# Each value is what the preprocessor of Dynare 5.3 writes.
@pytest.mark.parametrize(
    ("expression", "text"),
    [
        ("1/3", "0.333333333333333"),
        ("100000*100000", "10000000000"),
        ("-2^2", "-4"),
        ("2^-1", "0.5"),
        ("mod(-5,3)", "-2"),
        ("round(2.5)", "3"),
        ("1:2+1", "[1, 2, 3]"),
        ("3:1", "[]"),
        ("6:-2.1:-1", "[6, 3.9, 1.8, -0.3]"),
        ("1==true", "false"),
        ("!0==1", "false"),
        ("1 && 2", "true"),
        ("1 in [1]", "true"),
        ("[1,2]*[3,4]", "[(1, 3), (1, 4), (2, 3), (2, 4)]"),
        ("[1,2]^2", "[(1, 1), (1, 2), (2, 1), (2, 2)]"),
        ("[1,2]|[2,3]", "[1, 2, 3]"),
        ("[3,2,1]&[1,2]", "[1, 2]"),
        ("v-[2]", "[1, 3]"),
        ("v[2:3]", "[2, 3]"),
        ("s[2:3]", "bc"),
        ("sum(v)", "6"),
        ("length(s)", "3"),
        ("isempty([])", "true"),
        ("defined(other)", "false"),
        ('(string)3+"a"', "3a"),
        ('(real)"2.2"', "2.2"),
        ("(array)5+(array)6", "[5, 6]"),
        ("[i in v when i>1]", "[2, 3]"),
        ("[i^2 for i in v when i>1]", "[4, 9]"),
        ("[(j,i+1) for (i,j) in (1:2)*(1:2) when i<j]", "[(2, 2)]"),
        ('"}"', "}"),
    ],
)
def test_expressions(expression, text):
    assert expanded(f'@#define v = [1, \\\\\n 2, 3]\n@#define s = "abc" // note\n@{{{expression}}}') == text


def test_functions_see_the_variables_of_the_time_of_the_call():
    assert expanded("@#define n = 1\n@#define f(x) = x + n\n@#define n = 5\n@{f(2)}") == "7"


@pytest.mark.parametrize(("n", "text"), [("1", "one"), ("2", "two"), ("3", "many")])
def test_conditions(n, text):
    assert expanded("@#if n == 1\none\n@# elseif n == 2\ntwo\n  @#else\nmany\n@#endif // n", n=n) == text


def test_loops_nest_unpack_and_filter():
    text = '@#for (a, n) in ["x", "y"]*(1:2) when n > 1\n@#for k in 1:n\n@{a}@{k}\n@#endfor\n@#endfor'
    assert expanded(text) == "x1 x2 y1 y2"


def test_a_directive_counts_in_a_block_comment_but_not_in_a_line_comment():
    assert expanded("/*\n@#define a = 1\n*/\n// @#define a = 2\n@{a}").endswith(" 1")


def test_defines_from_outside():
    text = "@#ifndef a\n@#define a = 1\n@#endif\n@{a}"
    assert [expanded(text), expanded(text, a="2+3"), expanded(text, a="US")] == ["1", "5", "US"]
    assert expanded("// --+ options: -Da=7, nolog +--\n" + text).endswith(" 7")


def test_a_define_without_effect_is_reported(read):
    first, second = read("@#define a = 1\n" + MODEL, defines={"a": "2", "b": "1"}).warnings
    assert "`-D a` is overridden" in first and "`-D b` has no effect" in second
    assert not read("@#ifdef a\n@#endif\n" + MODEL, defines={"a": "2"}).warnings


def test_places_lead_back_through_includes_and_loops(read, refusal):
    main = '@#includepath "parts"\nvar long_1 long_2;\nmodel;\n@#include "eq.inc"\nend;'
    part = '// é\r\n@#define n = "long"\r\n@#for i in 1:2\r\n  @{n}_@{i} = %s;\r\n@#endfor'
    place = read(main, {"parts/eq.inc": (part % "1").encode("cp1252")}).equations[1].place
    assert (place.source.name[-6:], place.line, place.column, place.length) == ("eq.inc", 4, 3, 13)
    (problem,) = refusal(main, {"parts/eq.inc": part % "typo"})
    assert (problem.place.line, problem.place.column, problem.place.length) == (4, 15, 4)


def test_a_cycle_of_includes_is_refused(refusal):
    (problem,) = refusal('@#include "a.mod"', {"a.mod": '\n@#include "model.mod"'})
    assert "cycle" in problem.message and problem.place.line == 2


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("@{x}", "not defined"),
        ("@{1", "never closed"),
        ("@#if 1", "never closed"),
        ("@#endfor", "belongs to nothing"),
        ("@#defne a = 1", "no macro directive"),
        ('@#include "absent.mod"', "finds no file"),
        ('@#error "pick a country"', "pick a country"),
        ('@{1 + "a"}', "cannot be applied"),
        ("@{9^(9^9)}", "cannot be applied"),
        ("@{[1][2]}", "index 2"),
        ("@{(}", "ends too soon"),
        ("@{1:1e15}", "limit"),
        ("@{(1:9)^400}", "limit"),
        ("@{" + "(" * 5000 + "}", "limit"),
        ("@#define f(x) = f(x)\n@{f(1)}", "limit"),
        ('@#define s = "ab"\n@#for i in 1:99\n@#define s = s + s\n@#endfor', "limit"),
        ("@#define a = 1\n@#for i in 1:99\n@#define a = [a, a]\n@#endfor", "limit"),
        ("@#for i in 1:999\n@#for j in 1:999\n@#endfor\n@#endfor", "limit"),
        ("@#for i in 1:999\n" + "x" * 9999 + "\n@#endfor", "limit"),
    ],
    ids=lambda text: text[:30],
)
def test_faults_have_a_place(text, said, monkeypatch):
    monkeypatch.setattr(limits, "MACRO_STEPS", 20_000)
    with pytest.raises(InputError, match=said) as caught:
        expanded("\n" + text)
    assert caught.value.problems[0].place.line >= 2


def test_a_define_without_a_value_is_true():
    assert expanded("@#define a\n@{a} @{a == true} @{a + 1} @{b}", b="") == "true true 2 true"


def test_numbers_that_are_not_finite():
    assert (
        expanded("@{Inf > 1e300} @{-inf} @{1/0} @{nan == nan} @{a > 1}", a="inf")
        == "true -inf inf false true"
    )


def test_folders_of_includes(read, run, tmp_path):
    read('// --+ options: -Iother -Iparts +--\n@#include "eq.inc"', {"parts/eq.inc": MODEL})
    (tmp_path / "bare.mod").write_text('@#include "eq.inc"')
    assert "-I" in run("order", tmp_path / "bare.mod").err
    assert run("order", tmp_path / "bare.mod", "-I", tmp_path / "parts").code == 0


def test_options_after_a_percent_sign_count_only_if_the_file_needs_them(read):
    text = "% --+ options: -Dn=2 +--\nvar y; model; y = @{n}; end;"
    plain = read(text.replace("\n", "\n@#ifndef n\n@#define n = 1\n@#endif\n"))
    assert [model.equations[0].text for model in (plain, read(text))] == ["y = 1", "y = 2"]
