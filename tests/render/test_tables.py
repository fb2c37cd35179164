import csv
import io
import json
import re

from tests.asking import call

LABELS = ["=1+1", "@SUM(A1)", "+cmd", "-2+3", 'a, "b"', "a|b", "<i>*x*</i>", "[a](b)"]
AWKWARD = json.dumps({"equations": {label: f"x{n} = 1" for n, label in enumerate(LABELS)}})


def read(text):
    return list(csv.reader(io.StringIO(text)))


def awkward(run, kind):
    return run("order", "-", "--input-format", "yaml", "-f", kind, stdin=AWKWARD).out


def test_csv_of_each_command(run):
    order = read(call(run, "order", "bathtub", "-f", "csv").out)
    assert order[0] == ["id", "part", "equations", "variables", "parents", "parameters"]
    assert order[5:] == [["5", "complete", "f_P", "D", "P, w_1, w_2", "g"]]
    markov = read(call(run, "markov", "bathtub", "--observed", "K,P,D", "-f", "csv").out)
    assert markov == [["x", "y", "given"], ["K", "D", "P"]]
    assert read(call(run, "effects", "three_parts", "--target", "f4", "--kind", "soft", "-f", "csv").out) == [
        ["kind", "target", "v1", "v2", "v3", "v4", "v5"],
        ["soft", "f4", "unaffected", "unaffected", "affected", "undetermined", "undetermined"],
    ]


def test_csv_holds_no_formula(run):
    cells = [row[2] for row in read(awkward(run, "csv"))[1:]]
    assert cells == ["'" + label for label in LABELS[:4]] + LABELS[4:]


def test_markdown_keeps_its_columns_and_holds_no_markup(run):
    _, rule, *lines = awkward(run, "markdown").splitlines()
    assert rule == "| --- " * 6 + "|" and len(lines) == len(LABELS)
    for line in lines:
        unescaped = re.sub(r"\\.", "", line)
        assert unescaped.count("|") == 7 and not re.search(r"[<*\[@]", unescaped)


def test_markdown_of_effects(run):
    text = call(run, "effects", "filling_bathtub", "--target", "w_K", "--adaptation", "-f", "markdown").out
    header, _, row = ([cell.strip() for cell in line.split("|")[1:-1]] for line in text.splitlines())
    cells = dict(zip(header, row, strict=True))
    assert [cells[key] for key in ("target", "K", "I", "O")] == ["w_K", "affected", "unaffected", "adapts"]
