"""`-f` and `-o`."""

import errno
import io
import json
import os
import sys
import threading

import pytest

from causalorder_cli.cli.streams import Progress
from tests.asking import EXAMPLES, call, refusal


@pytest.mark.parametrize(
    ("name", "kind"),
    [
        ("a.json", "json"),
        ("a.DOT", "dot"),
        ("a.gv", "dot"),
        ("a.mmd", "mermaid"),
        ("a.graphml", "graphml"),
        ("a.dagitty", "dagitty"),
        ("a.csv", "csv"),
        ("a.md", "markdown"),
    ],
)
def test_the_suffix_picks_the_format(run, tmp_path, name, kind):
    assert call(run, "markov", "bathtub", "-o", tmp_path / name) == (0, "", "")
    assert (tmp_path / name).read_text("utf-8") == call(run, "markov", "bathtub", "-f", kind).out
    assert os.listdir(tmp_path) == [name]


def test_a_format_overrides_the_suffix_and_a_dash_is_standard_output(run, tmp_path):
    call(run, "order", "bathtub", "-f", "json", "-o", tmp_path / "a.txt")
    assert json.loads((tmp_path / "a.txt").read_text())["command"] == "order"
    assert call(run, "order", "bathtub", "-o", "-") == call(run, "order", "bathtub")


@pytest.mark.parametrize(("suffix", "mark"), [("svg", b"<svg"), ("png", b"\x89PNG"), ("pdf", b"%PDF")])
def test_pictures_go_through_graphviz(run, dot, tmp_path, suffix, mark):
    assert call(run, "order", "bathtub", "-o", tmp_path / f"a.{suffix}").code == 0
    assert mark in (tmp_path / f"a.{suffix}").read_bytes()[:500]


def test_without_graphviz_the_error_says_how_to_get_it(run, tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    assert "install graphviz" in refusal(run, "order", "bathtub", "-o", tmp_path / "a.svg")
    assert os.listdir(tmp_path) == []


def test_a_failure_leaves_the_old_file_whole(run, tmp_path, monkeypatch):
    def full(*paths):
        raise OSError(errno.ENOSPC, "No space left on device")

    path = tmp_path / "a.json"
    path.write_text("old")
    refusal(run, "order", "x = = 1", "-o", path)
    monkeypatch.setattr(os, "replace", full)
    assert "No space left" in refusal(run, "order", "bathtub", "-o", path)
    assert path.read_text() == "old" and os.listdir(tmp_path) == ["a.json"]


@pytest.mark.skipif(os.name != "posix", reason="needs modes and links")
def test_a_replaced_file_keeps_its_mode_and_its_links(run, tmp_path):
    path = tmp_path / "a.json"
    path.touch()
    path.chmod(0o640)
    link = tmp_path / "link.json"
    link.symlink_to(path)
    call(run, "order", "bathtub", "-o", link)
    assert link.is_symlink() and path.stat().st_mode & 0o777 == 0o640
    assert json.loads(path.read_text())["model"] == "bathtub"


def test_a_wrong_destination_is_refused(run, tmp_path):
    assert "suffix" in refusal(run, "order", "bathtub", "-o", tmp_path / "a.xyz")
    assert "cannot write" in refusal(run, "order", "bathtub", "-o", tmp_path / "missing" / "a.json")
    assert "cannot write" in refusal(run, "order", "bathtub", "-o", tmp_path)
    assert "no format `dagitty`" in refusal(run, "order", "bathtub", "-f", "dagitty")


@pytest.mark.parametrize("arguments", [["convert"], ["intervene", "--do", "f_D:D"]])
def test_the_model_is_never_overwritten(run, tmp_path, arguments):
    original = (EXAMPLES / "bathtub.eq").read_bytes()
    path = tmp_path / "a.eq"
    path.write_bytes(original)
    assert run(*arguments, path, "-o", path).code == 2 and path.read_bytes() == original


def test_warnings_go_to_standard_error_and_into_the_document(run):
    done = call(run, "order", "three_parts", "-f", "json")
    assert done.err.count("warning: ") == len(done.json["warnings"]) == 3
    assert "warning" not in call(run, "order", "three_parts", "-f", "dot").out


def test_the_sign_of_progress_leaves_the_streams_alone(monkeypatch):
    """Text is laid out for the stream's encoding while the spinner runs."""
    drawn = threading.Event()

    class Terminal(io.StringIO):
        def isatty(self):
            return True

        def write(self, text):
            if "Working" in text:
                drawn.set()
            return len(text)

    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(sys, "stderr", Terminal())
    streams, progress = (sys.stdout, sys.stderr), Progress(patience=0)
    progress.show("Working")
    try:
        assert drawn.wait(30) and (sys.stdout, sys.stderr) == streams
    finally:
        progress.stop()
