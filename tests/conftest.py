"""`run` calls the command in this process, and holds every JSON document to its schema."""

import io
import json
import os
import shutil
import sys
from functools import cache
from pathlib import Path
from typing import NamedTuple

import pytest
from hypothesis import settings

from causalorder_cli.cli.main import run as run_command

ROOT = Path(__file__).parent.parent
settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@cache
def validator(command):
    from jsonschema import Draft202012Validator

    return Draft202012Validator(json.loads((ROOT / "specs" / "schemas" / f"{command}.json").read_text()))


class Done(NamedTuple):
    code: int
    out: str
    err: str

    @property
    def json(self):
        document = json.loads(self.out)
        validator(document["command"]).validate(document)
        return document


@pytest.fixture
def run(capsys, monkeypatch):
    def call(*arguments, stdin=""):
        data = stdin.encode() if isinstance(stdin, str) else stdin
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(data)))
        capsys.readouterr()
        code = run_command([str(argument) for argument in arguments])
        done = Done(code, *capsys.readouterr())
        assert code != 3, done.err
        return done

    return call


@pytest.fixture
def examples():
    return ROOT / "examples"


@pytest.fixture
def dot():
    program = shutil.which("dot")
    if program is None and not os.environ.get("CI"):
        pytest.skip("Graphviz is not installed")
    assert program, "CI must install Graphviz"
    return program
