"""`check` as a user meets it: findings, exit codes, folders and options."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
import yaml

from causalorder_cli.analysis.checking.findings import RULES
from causalorder_cli.model.model import FINDING_CODES

GOOD = "exogenous: u\nx = u\n"
BROKEN_PROMISE = "exogenous: a, b\nA = a\nB = A + b\nexpect: A independent of B\n"
DYNARE = "var y;\nvarexo e;\nmodel;\ny = e;\nend;\n"


@pytest.fixture
def findings(run):
    def of(text, *options):
        return run("check", "-", "--structural", "-f", "json", *options, stdin=text).json["files"][0][
            "findings"
        ]

    return of


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def fill(files):
        for name, content in files.items():
            Path(name).parent.mkdir(parents=True, exist_ok=True)
            Path(name).write_bytes(content.encode() if isinstance(content, str) else content)

    return fill


def brief(found):
    return [(f["code"], f["line"], f["column"], f["equations"], f["variables"]) for f in found]


def test_every_code_that_a_model_may_ignore_has_a_rule():
    assert {*RULES, "unit-root"} == set(FINDING_CODES)


def test_all_findings_come_in_one_run_in_the_order_of_the_file(findings):
    text = "exogenous: u, idle\none: x = 1\ntwo: 2*x = 2\nthree: y - z = x\nno: x = x\nfour: w = u + 0*x\n"
    assert brief(findings(text + "expect: u affects x\n")) == [
        ("unused", 1, 15, [], ["idle"]),
        ("overdetermined", 3, 6, ["one", "two"], ["x"]),
        ("underdetermined", 4, 8, ["three"], ["y", "z"]),
        ("trivial", 5, 5, ["no"], []),
        ("cancelled", 6, 17, ["four"], ["x"]),
        ("expectation", 7, 9, [], ["x"]),
    ]


def test_an_input_is_used_through_values_distributions_and_guesses(findings):
    text = (
        "parameters: a = 1, b = 2*a, s, g, c = 1, d = c\nexogenous: u ~ normal(0, s)\nguess: x = g\nx = b*u\n"
    )
    assert [f["variables"] for f in findings(text)] == [["c"], ["d"]]


def test_options_do_not_make_an_input_unused(findings):
    assert findings(GOOD, "--do", "x=1") == []


def test_what_cancels_only_at_equilibrium_is_no_finding(findings):
    assert findings("exogenous: u\nx = x(-1) + y - u\ny = 2*x\n") == []


@pytest.mark.parametrize(
    ("text", "hint", "line"),
    [
        ("exogenous: u\npressure = u\nflow = 2*presure", "`presure` a typo for `pressure`", 3),
        ("exogenous: rate\nx = rtae\ny = rtae + rate", "`rtae` a typo for `rate`", 2),
        ("exogenous: u\ntemperature = u\nx = temprture", "`temprture` a typo for `temperature`", 3),
        ("exogenous: u\nP = u\nx = 2*p", "`p` and `P` differ only in case", 3),
        ("endogenous: P, p\nP = 1", "`p` and `P` differ only in case", 1),
        ("exogenous: r\nA = pi*r^2", "parameters: pi = 3.14159", 2),
        ("tau_k = 1\nx = tau_l", "add 1 equation", 2),
        ("level1 = 1\nx = level2", "add 1 equation", 2),
    ],
)
def test_the_likely_cause_of_a_missing_equation(findings, text, hint, line):
    (found,) = findings(text)
    assert (found["code"], found["line"]) == ("underdetermined", line)
    assert hint in found["remedy"]
    assert "1 equation missing" in found["message"]


def test_a_typo_is_found_behind_many_other_faults(run, findings):
    text = "".join(f"a{i} = b{i}\n" for i in range(3000)) + "pressure = 1\nflow = presure\n"
    found = findings(text)
    assert len(found) == 3001
    assert "typo for `pressure`" in found[-1]["remedy"]
    assert "2,993 more `underdetermined`" in run("check", "-", "--structural", stdin=text).out


@pytest.mark.parametrize(
    ("text", "options", "code"),
    [
        (GOOD, ["--strict"], 0),
        (GOOD + "parameters: idle", [], 0),
        (GOOD + "parameters: idle", ["--strict"], 1),
        (GOOD + "parameters: idle", ["--strict", "--ignore", "trivial,UNUSED"], 0),
        (GOOD + "parameters: idle\nignore: unused", ["--strict"], 0),
        (BROKEN_PROMISE, [], 1),
        (GOOD, ["--ignore", "unsued"], 2),
        (GOOD, ["--timeout", "nan"], 2),
        ("x = 2y", ["--ignore", "syntax"], 2),
    ],
)
def test_exit_codes(run, text, options, code):
    assert run("check", "-", "--structural", *options, stdin=text).code == code


def test_unreadable_files_give_2_after_the_others_were_checked(run, folder):
    folder({"bad.eq": "x = 2y\nz = (1\n", "promise.eq": BROKEN_PROMISE})
    done = run("check", "bad.eq", "gone.eq", "promise.eq", "--structural", "-f", "json")
    found = [[(f["code"], f["line"]) for f in file["findings"]] for file in done.json["files"]]
    assert found == [[("syntax", 1), ("syntax", 2)], [("syntax", None)], [("expectation", 4)]]
    assert done.code == 2
    assert "bad.eq:1:" in done.err
    assert "gone.eq" in done.err


def test_the_text_has_place_caret_chain_remedy_and_summary(run):
    lines = run("check", "-", "--structural", stdin=BROKEN_PROMISE).out.splitlines()
    assert lines[0].startswith("<stdin>:4:9: error[expectation]:")
    assert lines[2].index("^") == lines[1].index("A independent")
    assert lines[3] == "  chain: A -> B  f2: B = A + b  (line 3)"
    assert lines[4].startswith("  help: ")
    assert lines[-1].startswith("failed: 1 error in 1 file; 0 of 1 expectation kept")


OTHER_FILES = {
    "go.mod": "module example.org/x\n\ngo 1.22\n",
    "fortran.mod": b"\x1f\x8b\x08\0\0\0",
    "part.mod": "y = e;\n",
    "settings.mod": '@#include "part.mod"\n',
    "ci.yml": "name: equations\nparameters: {a: 1}\njobs:\n  equations: {}\n",
    "tagged.yaml": "key: !secret equations\n---\nmath:\n  equations: true\n",
    "broken.yaml": "a: [1\n",
    "empty.yaml": "",
    "list.json": '[{"equations": 1}]',
    "pom.xml": "<?xml version='1.0'?>\n<project><!-- <sbml> --></project>",
}


def checked(done):
    return [file["file"].replace(os.sep, "/") for file in done.json["files"]]


def test_a_folder_is_searched_for_models_alone(run, folder):
    hidden = ["notes.txt", ".git/a.eq", ".#lock.eq", "env/lib/a.eq", "env/pyvenv.cfg", "node_modules/a.eq"]
    models = {
        "A.EQ": GOOD,
        "main.mod": 'var y;\nvarexo e;\n@#include "block.mod"\n',
        "wide.yaml": "Equations: [x = 1]\n".encode("utf-16"),
        "sub dir/m.json": '{"name": "m", "equations": ["x = 1"]}',
    }
    folder({**OTHER_FILES, **dict.fromkeys(hidden, "x = "), **models, "block.mod": "model;\ny = e;\nend;\n"})
    os.symlink(".", "loop")
    os.symlink("self.eq", "self.eq")
    done = run("check", ".", "A.EQ", "--structural", "-f", "json")
    assert (done.code, checked(done)) == (0, list(models))
    assert [warning.split()[0] for warning in done.json["warnings"]] == ["block.mod", "self.eq"]


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("m.yaml", "equations:\n  - x = 1\n - y = 2\n"),
        ("m.yaml", "name: m\n  equations:\n  - x = 1\n"),
        ("m.yaml", "exogenous: [u]\nequatoins:\n  - x = u\n"),
        ("m.json", '{"name": "m", "equations": ["x = 1"'),
        ("m.mod", DYNARE.replace("y = e", "y = = e")),
        ("m.mod", DYNARE.replace("model;", "model")),
        ("m.xml", "<!-- cut short -->\n<sbml level='3'"),
        ("m.eq", ""),
    ],
)
def test_a_broken_model_in_a_folder_is_not_passed_over(run, folder, name, text):
    folder({name: text, "z.eq": GOOD})
    done = run("check", ".", "--structural", "-f", "json")
    assert (done.code, checked(done)) == (2, [name, "z.eq"])


def test_a_folder_without_models_is_an_error(run, folder):
    folder(OTHER_FILES)
    done = run("check", ".")
    assert (done.code, done.out) == (2, "")
    assert "no model" in done.err


def test_the_hook_passes_other_files_and_stops_a_broken_promise(run, folder, examples):
    (hook,) = yaml.safe_load((examples.parent / ".pre-commit-hooks.yaml").read_text())
    folder({**OTHER_FILES, "m.eq": BROKEN_PROMISE})
    assert all(re.search(hook["files"], name) for name in [*OTHER_FILES, "m.eq"])
    command = [*hook["entry"].split()[1:], "--structural"]
    assert run(*command, *OTHER_FILES).code == 0
    assert run(*command, *OTHER_FILES, "m.eq").code == 1


def test_the_report_never_replaces_a_model(run, folder):
    folder({"m.json": (text := '{"equations": ["x = 1"]}')})
    assert run("check", ".", "-o", "m.json").code == 2
    assert Path("m.json").read_text() == text


def test_macros_go_to_the_dynare_files_alone(run, folder):
    folder({"a.eq": GOOD, "b.mod": DYNARE.replace("y = e", "y = @{n}*e")})
    assert run("check", ".", "--structural", "-D", "n=2").code == 0


@pytest.mark.parametrize(
    ("text", "verdict", "codes"),
    [
        (GOOD, "unique", []),
        ("x + y = 1\n2*x + 2*y = 2", "singular", ["singular"]),
        ("x^2 = 4", "multiple", ["multiple-solutions"]),
        ("x^2 = -4", "none", ["no-solution"]),
    ],
)
def test_solvability_becomes_findings(run, text, verdict, codes):
    (file,) = run("check", "-", "-f", "json", stdin=text).json["files"]
    assert [cluster["solvability"] for cluster in file["clusters"]] == [verdict]
    assert [finding["code"] for finding in file["findings"]] == codes


def test_the_summary_counts_what_is_proved(run):
    assert "2 clusters: 1 proved unique, 1 unknown" in run("check", "-", stdin=GOOD + "f(x, y) = 0").out


def test_a_structural_check_imports_no_algebra(examples):
    script = (
        "import sys; from causalorder_cli.cli.main import run;"
        "code = run(['check', sys.argv[1], '--structural']);"
        "sys.exit(code or bool({'sympy', 'numpy', 'scipy', 'networkx'} & set(sys.modules)))"
    )
    done = subprocess.run([sys.executable, "-c", script, examples / "bathtub.eq"], capture_output=True)
    assert done.returncode == 0
