"""Long names: accepted for ids, and shown for those that say nothing."""

import pytest

from causalorder_cli import InputError, Model
from causalorder_cli.model.naming import select_in, shown_names

NAMES = {
    "species_1": "Fructose-1,6 bisphosphate",
    "species_2": "insulin",
    "species_3": "bound",
    "species_4": "bound",
    "species_5": "ATP",
    "ATP": "energy",
    "E1": "Ras*",
    "reaction_1": "docking",
}
MODEL = Model("m", [], list(NAMES), parameters={"reaction_1.k": None}, long_names=NAMES)


@pytest.mark.parametrize(
    ("option", "ids"),
    [
        ("Fructose-1,6 bisphosphate", ["species_1"]),
        ('insulin,"Fructose-1,6 bisphosphate"', ["species_2", "species_1"]),
        ("ATP", ["ATP"]),
        ("Ras*", ["E1"]),
        ("docking.k,energy", ["reaction_1.k", "ATP"]),
    ],
)
def test_a_long_name_stands_for_its_id(option, ids):
    assert select_in(MODEL, [option], MODEL.names, "name") == ids


@pytest.mark.parametrize(("option", "said"), [("bound", "species_3, species_4"), ("insuline", "`insulin`")])
def test_a_shared_or_mistyped_name_is_refused(option, said):
    with pytest.raises(InputError) as raised:
        select_in(MODEL, [option], MODEL.names, "name")
    assert said in " ".join(raised.value.problems[0][:2])


def test_only_serial_numbers_give_way_and_only_to_names_that_can_be_typed_back():
    assert shown_names(MODEL) == {
        "species_1": '"Fructose-1,6 bisphosphate"',
        "species_2": "insulin",
        "reaction_1": "docking",
        "reaction_1.k": "docking.k",
    }


DYNARE = """var x1 (long_name='output') x2 (long_name='price, in logs');
varexo e; parameters a (long_name='slope');
a = 2; model; x1 = e + a; x2 = a*x1; end;"""


def test_the_text_has_names_and_json_has_ids(run):
    options = ("solve", "-", "--input-format", "dynare", "--numeric", "--set", "slope=3")
    assert '"price, in logs"' in (text := run(*options, stdin=DYNARE).out)
    assert "x1" not in text
    assert run(*options, "-f", "json", stdin=DYNARE).json["solutions"]["x2"]["value"] == 9


def test_a_name_in_quotes_may_stand_in_an_expression(run, tmp_path):
    path = tmp_path / "m.mod"
    path.write_text("var y (long_name='real output'); parameters a; a = 3; model; y = 2*a; end;")
    assert run("sensitivity", path, "--let", 'r = "real output"/a', "-f", "json").json["values"]["r"] == 2
    assert run("calibrate", path, "--match", '"real output"/2 = 5', "-f", "json").json["values"] == {"a": 5}
    assert "no name `real outpt`" in run("solve", path, "--let", 'r = "real outpt"/a').err
