"""Antimony, which the `antimony` package turns into SBML (specs/sbml.md)."""

import json
import re
import subprocess
import sys
from dataclasses import replace
from importlib.util import find_spec
from pathlib import Path

from causalorder_cli.errors import InputError, Source, excerpt, listing
from causalorder_cli.model.model import Model
from causalorder_cli.readers.antimony.script import Script
from causalorder_cli.readers.files import default_name
from causalorder_cli.readers.neighbours import ModelFolder
from causalorder_cli.readers.sbml import read_sbml

_ERROR = re.compile(r"Error in model string, line (\d+):\s*(.*)", re.DOTALL)


def read_antimony(source: Source, folder: ModelFolder | None = None) -> Model:
    script = Script(source, folder or ModelFolder(source.name))
    answer = _converted(script.text, source.name)
    if "error" in answer:
        found = _ERROR.match(answer["error"])
        message = " ".join((found[2] if found else answer["error"]).split())
        place = script.place_of_line(int(found[1]) if found else 1)
        raise InputError(f"Antimony: {excerpt(message, 400)}", "mend it here", place)
    model = read_sbml(Source(f"{source.name} (as SBML)", answer["sbml"]), locate=script.place_of)
    if unread := [name for name in script.unused_models if name != answer["main"]]:
        main = "what stands outside all models" if answer["main"] == "__main" else f"`{answer['main']}`"
        model = model.with_warning(
            f"{main} is read, and not {listing(unread)}; `model *NAME` marks the main one"
        )
    return replace(model, name=default_name(source))


def _converted(text: str, name: str) -> dict[str, str]:
    """In a process of its own: the library keeps global state, changes the folder, and can crash."""
    if find_spec("antimony") is None:
        remedy = 'run `pip install antimony`, or `pip install ".[antimony]"` in a clone of causalorder'
        raise InputError("reading Antimony needs the package antimony, which is not installed", remedy)
    command = [sys.executable, "-P", str(Path(__file__).with_name("converter.py"))]
    done = subprocess.run(command, input=text.encode(errors="replace"), capture_output=True, check=False)
    if done.returncode or not done.stdout.endswith(b"}"):
        detail = done.stderr.decode(errors="replace").strip().rpartition("\n")[2] or f"code {done.returncode}"
        message = f"the Antimony library failed on {name}: {excerpt(detail, 200)}"
        raise InputError(message, "export the model as SBML")
    answer: dict[str, str] = json.loads(done.stdout.rpartition(b"\n")[2])
    return answer
