import pytest

from causalorder_cli.errors import InputError
from causalorder_cli.readers.formats import read_model
from tests.readers.sbml.sbml_writing import (
    CORE,
    EXCHANGE,
    LEVEL_2,
    document,
    function,
    lists,
    package,
    parameter,
    read,
    rule,
    tag,
    texts,
)

COMP = f"{CORE} {package('comp')}"
SUBMODEL = tag("comp:listOfSubmodels", '<comp:submodel comp:id="s" comp:modelRef="m"/>')


def referring(source, *elements, model=None, **options):
    attributes = {"comp:id": "m", "comp:source": source, "comp:modelRef": model}
    after = tag("comp:listOfExternalModelDefinitions", tag("comp:externalModelDefinition", **attributes))
    return document(*elements, root=COMP, inside=SUBMODEL, after=after, **options)


def defining(*elements):
    definitions = tag("comp:listOfModelDefinitions", tag("comp:modelDefinition", lists(*elements), id="m"))
    return {"root": COMP, "inside": SUBMODEL, "after": definitions}


@pytest.fixture
def read_files(tmp_path):
    def read_files(main, others):
        for name, text in {"main.xml": main, **others}.items():
            (path := tmp_path / "models" / name).parent.mkdir(parents=True, exist_ok=True)
            path.write_text(text)
        return read_model(str(tmp_path / "models" / "main.xml"))

    return read_files


@pytest.mark.parametrize(
    ("main", "others"),
    [
        (referring("a.xml"), {"a.xml": document(*EXCHANGE)}),
        (referring("file:a%20b.xml", id="x"), {"a b.xml": document(*EXCHANGE, id="x")}),
        (referring("a.xml", model="m"), {"a.xml": document(**defining(*EXCHANGE))}),
        (referring("d/a.xml", model="m"), {"d/a.xml": referring("../b.xml"), "b.xml": document(*EXCHANGE)}),
    ],
    ids=["main model", "same id", "definition", "chain"],
)
def test_a_file_beside_the_model_reads_as_a_definition_in_it(read_files, main, others):
    model = read_files(main, others)
    assert texts(model)["f_s__v"] == "s__v = s__k*s__A - s__B"
    assert texts(model) == texts(read(**defining(*EXCHANGE)))


def test_replacements_reach_into_other_files(read_files):
    inner = tag("comp:sBaseRef", **{"comp:idRef": "k"})
    replaced = tag("comp:replacedElement", inner, **{"comp:submodelRef": "s", "comp:idRef": "s"})
    own = tag("parameter", tag("comp:listOfReplacedElements", replaced), id="q", value=1, constant="true")
    model = read_files(referring("a.xml", own), {"a.xml": referring("b.xml"), "b.xml": document(*EXCHANGE)})
    assert texts(model)["f_s__s__v"] == "s__s__v = q*s__s__A - s__s__B"


def test_a_fault_is_shown_in_its_own_file(read_files):
    text = document(parameter("y"), rule("y", "z"))
    with pytest.raises(InputError, match="z`") as raised:
        read_files(referring("a.xml"), {"a.xml": text})
    place = raised.value.problems[0].place
    assert place.source.name.endswith("a.xml") and place.offset == text.index("<assignmentRule")


@pytest.mark.parametrize(
    ("source", "text", "message"),
    [
        ("urn:example:a.xml", "", "never fetched"),
        ("/a.xml", "", "never fetched"),
        ("../outside.xml", "", "no file in the model's folder"),
        ("b.xml", "", "no file in the model's folder"),
        ("a.xml", referring("main.xml"), "hold themselves"),
        ("a.xml", referring("main.xml", id="m"), "declared twice"),
        ("a.xml", "<!DOCTYPE sbml>" + document(*EXCHANGE), "DOCTYPE"),
        ("a.xml", document(parameter("k", 1), root=LEVEL_2), "level or version"),
    ],
    ids=lambda text: text[:20],
)
def test_refusals(read_files, source, text, message):
    with pytest.raises(InputError, match=message):
        read_files(referring(source), {"a.xml": text, "../outside.xml": document(*EXCHANGE)})


def test_a_function_of_a_submodel_keeps_the_meaning_of_its_annotation():
    annotation = tag("annotation", '<distribution xmlns="http://sbml.org/annotations/distribution"/>')
    draw = function("draw", "lambda(m, m)", annotation)
    assert "s__y" in read(**defining(draw, parameter("y"), rule("y", "draw(1)"))).undetermined
