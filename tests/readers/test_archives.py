import gzip
import io
import struct
import tracemalloc
import zipfile

import pytest

import causalorder_cli as causalorder
import causalorder_cli.limits as limits
from tests.readers.sbml.sbml_writing import EXCHANGE, document, parameter, rule, tag
from tests.readers.sbml.test_composition import referring

MODEL = document(*EXCHANGE)
OTHER = document(parameter("y"), rule("y", "1"))
FORMATS = "http://identifiers.org/combine.specifications/"
RUN = '<sedML><listOfModels><model id="m" source="../b.xml"/></listOfModels></sedML>'


def manifest(*locations, master=None):
    entries = (
        tag(
            "content",
            location=location,
            format=FORMATS + ("sed-ml" if location.endswith(".sedml") else "sbml.level-3"),
            master=str(location == master).lower(),
        )
        for location in locations
    )
    itself = tag("content", location=".", format=FORMATS + "omex")
    return {"manifest.xml": tag("omexManifest", itself + "".join(entries), xmlns=FORMATS + "omex-manifest")}


def packed(files, method=zipfile.ZIP_DEFLATED):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", method) as archive:
        for name, text in files.items():
            archive.writestr(name, text)
    return data.getvalue()


@pytest.fixture
def load(tmp_path):
    def load(data, name="m.omex"):
        (tmp_path / name).write_bytes(data)
        try:
            return causalorder.load(tmp_path / name)
        finally:
            assert [path.name for path in tmp_path.iterdir()] == [name]

    return load


@pytest.mark.parametrize(
    "files",
    [
        {"b.xml": MODEL, "notes.xml": "<notes/>", "__MACOSX/._b.xml": "\0"},
        manifest("./a/b c.xml") | {"a/b c.xml": MODEL},
        manifest("b%20c.xml") | {"b c.xml": MODEL},
        manifest("/b.xml") | {"b.xml": MODEL.encode("utf-16")},
        manifest("a.xml", "b.xml", master="b.xml") | {"a.xml": OTHER, "b.xml": MODEL},
        manifest("a.xml", "b.xml", "s/r.sedml", master="s/r.sedml")
        | {"a.xml": OTHER, "b.xml": MODEL, "s/r.sedml": RUN},
    ],
)
def test_model_is_found(load, files):
    model = load(packed(files))
    assert (model.name, model.endogenous) == ("m", ["A", "B", "v"])
    assert any("not a.xml" in warning for warning in model.warnings) == ("a.xml" in files)


def test_parts_come_from_the_archive(load):
    files = {
        "parts/c.xml": MODEL,
        "main/a.xml": referring("b/b.xml"),
        "main/b/b.xml": referring("../../parts/c.xml"),
    }
    model = load(packed(manifest(*files) | files))
    assert model.endogenous == ["s__s__A", "s__s__B", "s__s__v"]
    assert model.equations[0].place.source.name.endswith("m.omex/parts/c.xml")


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"", "broken archive"),
        (packed({"a.xml": MODEL})[:-30], "broken archive"),
        (packed({"a.xml": MODEL}, zipfile.ZIP_STORED).replace(b"species", b"spexies"), "broken archive"),
        (packed({"a.xml": MODEL}, zipfile.ZIP_BZIP2), "another method"),
        (packed({}), "no SBML"),
        (packed(manifest() | {"a.cellml": "<model/>"}), "no SBML"),
        (packed(manifest("a.xml")), "not in the archive"),
        (packed({"manifest.xml": "<omexManifest>", "a.xml": MODEL}), "well-formed"),
        (packed({"manifest.xml": "<!DOCTYPE a><a/>", "a.xml": MODEL}), "DOCTYPE"),
        (packed({"a.xml": MODEL, "b.xml": OTHER}), "several models"),
        (packed({"a.xml": MODEL, "b/../../c.txt": ""}), "outside"),
        (packed({"a.xml": MODEL, "..\\c.txt": ""}), "outside"),
        (packed({"/a.xml": MODEL}), "outside"),
        (packed(manifest("../a.xml") | {"a.xml": MODEL}), "outside"),
        (packed(manifest("/models/a.xml") | {"a.xml": MODEL}), "outside"),
        (packed({"a.xml": referring("../m.omex")}), "no file in the archive"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_archive_is_refused(load, data, message):
    with pytest.raises(causalorder.InputError, match=message):
        load(data)


def test_gzip(load, run):
    assert load(gzip.compress(MODEL.encode()), "m.xml.gz").name == "m"
    assert run("order", "-", stdin=gzip.compress(MODEL.encode())).code == 0
    with pytest.raises(causalorder.InputError, match="broken gzip"):
        load(gzip.compress(MODEL.encode())[:-20], "m.xml.gz")


@pytest.mark.parametrize("kind", ["gzip", "zip", "zip with a false size"])
def test_what_unpacks_past_the_limit_is_never_held(load, monkeypatch, kind):
    monkeypatch.setattr(limits, "FILE_BYTES", 12 << 20)
    content = b" " * (16 << 20)
    data = gzip.compress(content, 1) if kind == "gzip" else packed({"a.xml": content})
    if "false" in kind:
        data = data.replace(struct.pack("<I", len(content)), struct.pack("<I", 1000))
    tracemalloc.start()
    try:
        with pytest.raises(causalorder.InputError, match="broken" if "false" in kind else "limit of 12 MB"):
            load(data)
        assert tracemalloc.get_traced_memory()[1] < 8 << 20
    finally:
        tracemalloc.stop()


def test_folder_is_searched_for_packed_models(run, tmp_path):
    (tmp_path / "a.omex").write_bytes(packed({"a.xml": MODEL}))
    (tmp_path / "b.xml.gz").write_bytes(gzip.compress(MODEL.encode()))
    (tmp_path / "c.xml.gz").write_bytes(gzip.compress(b"<urlset/>"))
    (tmp_path / "d.omex").write_bytes(packed({"a.cellml": "<model/>"}))
    (tmp_path / "build.ant").write_text("<project/>")
    document = run("check", tmp_path, "--structural", "-f", "json").json
    assert [file["model"] for file in document["files"]] == ["a", "b"]
    assert "d.omex is passed over" in document["warnings"][0]
