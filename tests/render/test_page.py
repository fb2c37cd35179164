import re

import pytest

from causalorder_cli.readers.formats import read_model
from causalorder_cli.render.page import Page, Screen

SCREENS = [Screen(50), Screen(50, terminal=True), Screen(50, unicode=False, terminal=True)]
TRICKY = ["c[i]", "[bold]x[/bold]", ":smile:", "a\\[b]"]


@pytest.mark.parametrize("screen", SCREENS)
def test_users_text_stays_text_in_tables_and_trees(screen):
    page = Page(screen)
    page.table(["[red]", "b"], [[name, ("x\x1b[2J " * 9, "red")] for name in TRICKY])
    page.tree(enumerate(TRICKY))
    text = str(page)
    assert all(text.count(name) == 2 for name in TRICKY) and "[red]" in text and "\x1b" not in text
    assert max(map(len, page.lines)) <= 50
    assert text.isascii() != (screen.terminal and screen.unicode)


@pytest.mark.parametrize("screen", SCREENS)
def test_a_long_name_stays_whole_and_moves_no_column(screen):
    page = Page(screen)
    page.table(["a", "b", "c"], [["long_" * 9, "B", "C " * 30], ["x", "B", "C"]])
    assert "long_" * 9 in page.lines
    assert {line.index("B") for line in page.lines if "B" in line} == {page.lines[0].index("b")}


def test_rich_draws_on_a_terminal_but_not_thousands_of_rows():
    for rows, ruled in ((10, True), (2000, False)):
        page = Page(Screen(colour=True, terminal=True))
        page.table(["a"], [["x"]] * rows, ["green"])
        assert ("─" in str(page)) == ruled and str(page).count("\x1b[32mx") == rows


def test_an_unlabelled_equation_is_cited_by_line_and_captioned_by_text(tmp_path):
    file = tmp_path / "m.eq"
    file.write_text("\na = 1\nb = a\nc = b\nf9: d = c\ne = d\n")
    model = read_model(str(file), None, {})
    assert model.cite(list(model.by_label)) == "f9, f1..f3, f5 (lines 2-4, 6)"
    assert model.cite(["f1", "f3", "f5"], most=1) == "f1 (line 2) and 2 more"
    assert [model.caption("f2"), model.caption("f9")] == ["f2: b = a", "f9"]
    assert [each.cited for each in model.equations[2:4]] == ["`f3` (line 4)", "`f9`"]


def test_dynares_long_names_are_kept_and_an_included_line_names_its_file(tmp_path):
    (tmp_path / "block.inc").write_text("model;\ny = c;\n[name='rule'] c = 1;\nend;\n")
    main = "var y $y$ (long_name='output (real)') c (long_name='C');\n@#include \"block.inc\"\n"
    file = tmp_path / "m.mod"
    file.write_text(main)
    model = read_model(str(file), None, {})
    assert [model.long_name("y"), model.long_name("c")] == ["output (real)", ""]
    assert re.fullmatch(r"rule, f1 \(.*block\.inc:2\)", model.cite(["f1", "rule"]))
