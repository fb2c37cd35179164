import json


def test_every_example_is_listed_and_printed_as_it_is(run, examples):
    listing = run("example").out
    for path in examples.iterdir():
        assert path.name in listing
        assert run("example", path.name).out == path.read_text(encoding="utf-8")
    assert "A bathtub whose level has settled" in listing


def test_the_output_suffix_chooses_between_two_forms_of_an_example(run, examples, tmp_path):
    for suffix in ("eq", "yaml"):
        assert run("example", "bathtub", "-o", tmp_path / f"mine.{suffix}").code == 0
        assert (tmp_path / f"mine.{suffix}").read_bytes() == (examples / f"bathtub.{suffix}").read_bytes()


def test_a_mistyped_example_is_suggested(run):
    done = run("example", "bathtab")
    assert done.code == 2 and "did you mean `bathtub`" in done.err


def test_an_example_is_not_written_under_a_suffix_that_would_misread_it(run, tmp_path):
    done = run("example", "market", "-o", tmp_path / "mine.yaml")
    assert done.code == 2 and "market.eq" in done.err and not list(tmp_path.iterdir())


def test_the_schema_is_that_of_models_unless_a_command_is_named(run):
    assert "equations" in json.loads(run("schema").out)["properties"]
    assert "verdict" in json.loads(run("schema", "dsep").out)["properties"]


def test_an_output_file_needs_an_example_to_write(run, tmp_path):
    assert run("example", "-o", tmp_path / "mine.eq").code == 2
