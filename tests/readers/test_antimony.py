import pytest

import causalorder_cli as causalorder
from causalorder_cli.readers import antimony

PATHWAY = """\
// We import nothing here.
model *pathway()
  make: $X -> A; v0*X
  A => B; import_rate*A
  lose: B -> ; k*B
  total := A + B
  X = 1; v0 = 6; import_rate = 2; k = 1; A = 0; B = 0
  at time > 5: k = 3
  model notes ```
import "elsewhere.ant"
```
end
"""


@pytest.fixture
def load(tmp_path):
    def load(text, **others):
        (folder := tmp_path / "models").mkdir()
        (tmp_path / "outside.ant").write_text("x = 1\n")
        for name, content in {"m": text, **others}.items():
            (folder / f"{name}.ant").write_text(content, encoding="utf-8")
        return causalorder.load(folder / "m.ant")

    return load


def test_values(run):
    done = run("solve", "-", "--input-format", "antimony", "--numeric", "-f", "json", stdin=PATHWAY)
    assert [done.json["solutions"][name]["value"] for name in ("A", "B", "total")] == pytest.approx([3, 2, 5])


def test_places_lie_in_the_antimony_file(load):
    model = load(PATHWAY)
    assert [model.by_label[label].place.line for label in ("f_make", "f__J0", "f_lose", "f_total")] == [
        3,
        4,
        5,
        6,
    ]
    assert model.name == "m"
    assert not any("is read" in warning for warning in model.warnings)


def test_import_from_the_folder(load):
    part = 'import "m.ant"\nmodel step(S)\n  J: S -> ; k*S\nend\nmodel spare()\n  z = 1\nend\n'
    model = load('import "part.ant"\nmodel main()\n  u: step(P)\nend\n', part=part)
    assert model.by_label["f_u_J"].text == "u_J = u_k*P"
    assert str(model.by_label["f_u_J"].place).endswith("part.ant:3:3")
    assert "`main` is read, and not spare" in model.warnings[-1]


PART = "model m(k)\n y := k*q\n z := rateOf(k)\nend\nmodel main()\n {}\nend\n".format


def test_a_name_may_enter_each_submodel_with_a_factor(load):
    model = load(PART("a: m(); b: m(); a.q*c is Q; b.q is Q/d").replace("rateOf", "exp"))
    assert [model.by_label[f"f_{part}_y"].text for part in "ab"] == ["a_y = a_k*(Q/c)", "b_y = b_k*(Q/d)"]


DOUBLING = "".join(f"model m{n + 1}()\n a: m{n}(); b: m{n}()\nend\n" for n in range(40))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x = 1\n\nA -> -> B\n", r"m.ant:3:1: Antimony: syntax error"),
        ("x = 1\nα = 2\n", r"m.ant:2:1: .*unknown character"),
        ("# nothing\n", "is empty"),
        ('import "../outside.ant"\n', "no file in the model's folder"),
        ('import "/outside.ant"\n', "never fetched"),
        ('x = 1; import "../outside.ant"\n', "line of its own"),
        ("import ```../outside.ant```\n", "line of its own"),
        ('import "sbml.ant"\n', "is XML"),
        ("y := x" + " + x" * 6000, "limit of 10,000"),
        (f"model m0()\n x = 1\nend\n{DOUBLING}", "submodels hold more"),
        (PART("a: m(); a.k*c is K; a.q*d is K"), "`K` enters `a` twice"),
        (PART("a: m(K); a.q is K/c"), "`K` enters `a` twice"),
        (PART("a: m(), timeconv=c"), "`rateOf` under `timeconv`"),
    ],
    ids=lambda value: value[:20],
)
def test_refusals(load, text, message):
    with pytest.raises(causalorder.InputError, match=message):
        load(text, sbml="<sbml/>")


def test_missing_package_names_the_remedy(load, monkeypatch):
    monkeypatch.setattr(antimony, "find_spec", lambda name: None)
    with pytest.raises(causalorder.InputError, match="pip install antimony"):
        load(PATHWAY)


def test_under_another_suffix_it_is_named():
    with pytest.raises(causalorder.InputError, match="looks like Antimony"):
        causalorder.loads(PATHWAY)
