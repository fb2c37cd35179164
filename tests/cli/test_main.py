"""Exit codes, help, and the command as a process."""

import os
import re
import shlex
import shutil
import subprocess
import sys

import pytest

from causalorder_cli import __version__
from causalorder_cli.cli import main
from causalorder_cli.cli.job import Job
from tests.asking import EXAMPLES, call, refusal

CORE = ("order", "markov", "dsep", "intervene", "effects", "convert")


def process(*arguments, stdout=subprocess.PIPE, **environment):
    command = [sys.executable, "-m", "causalorder_cli", *arguments]
    return subprocess.run(
        command, stdout=stdout, stderr=subprocess.PIPE, cwd=EXAMPLES, env=os.environ | environment, timeout=60
    )


def plain(text):
    return " ".join(re.sub("\x1b\\[[0-9;]*m", "", text).split())


@pytest.mark.parametrize(
    ("arguments", "code"),
    [
        ("dsep bathtub K O", 0),
        ("dsep bathtub K O --given D", 1),
        ("dsep three_parts v1 v4", 1),
        ("order three_parts", 0),
        ("order missing", 2),
        ("dsep bathtub K", 2),
        ("order bathtub --view sideways", 2),
        ("markov bathtub --limit -1", 2),
        ("markov bathtub --limit 99999999999999999999", 2),
    ],
)
def test_exit_codes(run, arguments, code):
    done = call(run, *arguments.split())
    assert done.code == code and bool(done.out) == (code < 2)


@pytest.mark.parametrize("debug", [[], ["--debug"]])
def test_a_bug_gives_3_and_a_traceback_only_on_request(capsys, monkeypatch, debug):
    monkeypatch.setattr(Job, "read", lambda *_: 1 / 0)
    assert main.run(["order", "model.eq", *debug]) == 3
    out, err = capsys.readouterr()
    assert out == "" and "a bug in causalorder" in err and ("Traceback" in err) == bool(debug)


def test_errors_come_all_at_once_with_place_caret_and_remedy(run, tmp_path):
    path = tmp_path / "bad.eq"
    path.write_text("y = 2x\nz = 1\nt = 3y\n")
    done = run("order", path)
    assert (done.code, done.out) == (2, "")
    assert re.findall(r"bad\.eq:(\d):\d: error", done.err) == ["1", "3"]
    assert "1 | y = 2x\n" in done.err and len(re.findall(r"\| +\^+\n +help: ", done.err)) == 2


@pytest.mark.parametrize(
    ("arguments", "meant"),
    [
        ("dsep market prise sold", "price"),
        ("dsep market price sold --given harvets", "harvest"),
        ("markov market --observed revenu", "revenue"),
        ("intervene market --do suply:price", "supply"),
        ("intervene market --do supply:prise", "price"),
        ("intervene market --soft demnd", "demand"),
        ("intervene market --set rat=1", "rate"),
        ("effects market --target tast", "taste"),
        ("effects market --on bougt", "bought"),
        ("effects market --kind perfekt", "perfect"),
        ("order market --exogenous rte", "rate"),
        ("order market --positive prise", "price"),
        ("order market -f mermiad", "mermaid"),
        ("ordr market", "order"),
    ],
)
def test_a_mistyped_name_gets_a_suggestion(run, arguments, meant):
    assert re.search(f"did you mean [`']{meant}[`']", plain(refusal(run, *arguments.split())).lower())


def test_version(run):
    assert run("--version") == (0, f"causalorder {__version__}\n", "")


def test_help_lists_the_commands(run):
    done = run("--help")
    assert done.code == 0 and set(CORE) <= set(plain(done.out).split())


@pytest.mark.parametrize("command", CORE)
def test_the_example_in_each_help_runs(run, request, tmp_path, monkeypatch, command):
    example = plain(run(command, "--help").out).partition("Example: causalorder ")[2]
    assert example.startswith(command)
    if ".svg" in example:
        request.getfixturevalue("dot")
    monkeypatch.chdir(shutil.copytree(EXAMPLES, tmp_path / "examples"))
    assert run(*shlex.split(example)).code == 0


@pytest.mark.parametrize(
    ("line", "offered"), [("causalorder mar", "markov"), ("causalorder dsep --gi", "--given")]
)
def test_shell_completion(line, offered):
    position = str(line.count(" "))
    done = process(_CAUSALORDER_COMPLETE="complete_bash", COMP_WORDS=line, COMP_CWORD=position)
    assert done.stdout.decode().split() == [offered]


@pytest.mark.parametrize(
    ("arguments", "code"), [("order bathtub.eq -f json", 0), ("dsep bathtub.eq I O", 1), ("--help", 0)]
)
def test_a_closed_pipe_ends_the_run_quietly_and_keeps_the_answer(arguments, code):
    reading, writing = os.pipe()
    os.close(reading)
    with open(writing, "wb") as pipe:
        done = process(*arguments.split(), stdout=pipe)
    assert (done.returncode, done.stderr) == (code, b"")


@pytest.mark.parametrize("environment", [{"PYTHONIOENCODING": "ascii"}, {"LC_ALL": "C"}])
def test_an_ascii_terminal_gets_ascii(environment):
    done = process("markov", "bathtub.eq", **environment)
    assert done.stdout.isascii() and b"K, I, O _||_ D | P" in done.stdout


def test_the_hash_seed_changes_nothing():
    arguments = [
        "markov",
        "market.eq",
        "--random-parameters",
        "--show-exogenous",
        "--graph=directed",
        "-fjson",
    ]
    first, second = (process(*arguments, PYTHONHASHSEED=seed) for seed in "12")
    assert first.returncode == 0 and first.stdout == second.stdout
