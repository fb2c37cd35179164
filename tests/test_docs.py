"""The commands shown in the README, `docs` and `specs` are run, and must print what is shown."""

import doctest
import os
import re
import shutil
import subprocess
import sys
from importlib import import_module
from operator import attrgetter
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
MANUAL = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
PAGES = [*MANUAL, *sorted((ROOT / "specs").glob("*.md"))]
# These fetch their own models, as a user without the checkout must.
WORKED = {"README.md", "economics.md", "biology.md", "engineering.md", "causality.md"}
STEP = re.compile(r"^\$ (.*\n(?:> .*\n)*)((?:(?!\$ ).*\n)*)", re.MULTILINE)


def blocks(page, language):
    return re.findall(
        rf"^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"), re.MULTILINE | re.DOTALL
    )


def shell(command, folder):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    return subprocess.run(
        ["bash", "-c", command.replace("\n> ", "\n")],
        cwd=folder,
        env=os.environ | {"PATH": path, "LC_ALL": "C.UTF-8"},
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
    )


@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks(page, "(?:console|pycon)")], ids=lambda page: page.name
)
def test_commands_and_python_print_what_is_shown(page, tmp_path, request, monkeypatch):
    if page.name not in WORKED:
        shutil.copytree(ROOT / "examples", tmp_path / "examples")
    for command, shown in (step for block in blocks(page, "console") for step in STEP.findall(block)):
        if "svg" in command:
            request.getfixturevalue("dot")
        done = shell(command, tmp_path)
        pattern = "(?:.*\n)*?".join(map(re.escape, re.split(r"^\.\.\.\n", shown, flags=re.MULTILINE)))
        assert re.fullmatch(pattern, done.stdout), f"$ {command}{done.stdout}"
        assert done.returncode == 0 or shown, command
    if blocks(page, "pycon"):
        monkeypatch.chdir(tmp_path)
        monkeypatch.syspath_prepend(tmp_path)
        # An empty line inside an answer needs no marker on the page.
        text = re.sub(r"(?m)^\n(?=.)(?!>>>)", "<BLANKLINE>\n", "\n".join(blocks(page, "pycon")))
        session = doctest.DocTestParser().get_doctest(text, {}, page.name, str(page), 0)
        failed, tried = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(session)
        assert tried and not failed


@pytest.mark.parametrize("page", MANUAL, ids=lambda page: page.name)
def test_no_command_is_shown_outside_a_tested_block(page):
    assert not [
        block for block in blocks(page, "(?:sh|bash)") if re.search(r"^causalorder ", block, re.MULTILINE)
    ]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: f"{page.parent.name}/{page.name}")
def test_links_lead_somewhere(page):
    prose = re.sub(r"`[^`\n]*`", "", page.read_text(encoding="utf-8"))
    for path, anchor in re.findall(r"\]\((?!https?:)([\w./-]*)(?:#([\w-]+))?\)", prose):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [
                re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings
            ]


def paper_table():
    text = (ROOT / "docs" / "architecture.md").read_text(encoding="utf-8")
    section = text.partition("## The paper in the code")[2].partition("\n## ")[0]
    return [line.strip("| ").split(" | ") for line in section.splitlines() if line.startswith("| ")][1:]


def defined(package, cell):
    path, name = cell.strip("`").split("::")
    return attrgetter(name)(import_module(f"{package}.{path.removesuffix('.py').replace('/', '.')}"))


def test_the_table_of_the_paper_names_functions_that_cite_it_and_tests_that_exist():
    assert len(paper_table()) > 20
    for source, _, function, test in paper_table():
        assert callable(defined("tests", test))
        cited = " ".join(defined("causalorder_cli", function).__doc__.split())
        for item in re.findall(r"[A-Z][a-z]+ \d+(?: and \d+)?", source):
            assert re.search(rf"{item}\b", cited), (function, item)
