import pytest

from causalorder_cli.errors import InputError, Source
from causalorder_cli.readers.data.header import Titles
from causalorder_cli.readers.data.table import parse_data
from causalorder_cli.readers.files import decode


def read(text, names=("K", "D"), **options):
    source = Source("data.csv", decode(text if isinstance(text, bytes) else text.encode(), "data.csv"))
    return parse_data(source, Titles(names, {"g", "d"}), names, **options)


def values(text, **options):
    return {name: column.tolist() for name, column in read(text, **options).columns.items()}


@pytest.mark.parametrize(
    "text",
    [
        "K,D\n1.5,-2\n0.25,1234.5\n",
        "K\tD\r\n1,5\t-2\r\n0,25\t1234,5".encode("utf-16"),
        "Größe;K;D\nä;1,5;-2\nö;0,25;1.234,5\n".encode("cp1252"),
        "\ufeffsep=;\nK;D;\n1,5;−2;\n0,25;1\u00a0234,5;\n;;\n",
        'Levels of K, by day\n\n"k" , "D (m)"\n 1.5 , -2e0\n\n25%,"1,234.5"\n',
        "K,\n,\nK,D\n1.5,-2\n# a remark\nK,D\n.25,1234.5\n",
        "# K D\n1.5   -2\n0.25 1234.5\n",
        'id,D,note,K,g,d\n#1,-2,"two\nlines",1.5,x,?\n#2,1234.5,5" pipe,0.25\n',
        'K,D\n"1,5",-2\n"0,25","1234,5"\n',
    ],
)
def test_one_table_however_it_was_saved(text):
    assert values(text) == {"K": [1.5, 0.25], "D": [-2, 1234.5]}


@pytest.mark.parametrize(
    ("text", "decimal", "expected"),
    [
        ("K;D\n1,234;1\n2,5;2", None, [1.234, 2.5]),
        ("K;D\n1.234;1\n950,5;2", None, [1234, 950.5]),
        ("K;D\n1.234;1\n0.234;2", None, [1.234, 0.234]),
        ("K;D\n1.234;1,5\n950;2", None, [1234, 950]),
        ("K,D\n1.234,1\n2.345,2", None, [1.234, 2.345]),
        ("K;D\n1,234;1\n2;2", "comma", [1.234, 2]),
        ("K;D\n1,234;1\n2;2", "point", [1234, 2]),
        ("K,D\nTRUE,1\nfalse,2", None, [1, 0]),
    ],
)
def test_what_settles_a_number(text, decimal, expected):
    assert values(text, decimal=decimal)["K"] == expected


@pytest.mark.parametrize(
    ("text", "place", "words"),
    [
        ("K;D\n1;2\n3;1,234", "3:3", "row 3, column 2 (D): `1,234` is ambiguous"),
        ("K;D\n1.234;2", "2:1", "may be 1.234 or 1234"),
        ('K,D\n"1,234",2', "2:1", "ambiguous"),
        ("K;D\n1,5;2\n1.234;2", "3:1", "ambiguous"),
        ("K;D\n1,5;2\n2,5;2\n1.5;2", "4:1", "the rest of its column"),
        ('title\n\nnote,K,D\n"a,b",1,about 2', "4:9", "row 4, column 3 (D): `about 2` is no finite number"),
        *(
            (f"K,D\n{cell},2", "2:1", "no finite")
            for cell in ("inf", "1e999", "1_0", "#DIV/0!", "1.2.3", "1 2")
        ),
        ("K,D\n1,5,2,5", "2:5", "4 cells, and the header 2"),
        ('K,D,note\n1,2,"a\n3,4,b\n5,6,c"', "2:5", "not closed"),
        ("k,K,D\n1,2,3", "1:3", "may both be `K`"),
        ("K,D,K\n1,2,3", "1:5", "may both be `K`"),
        ("K,D\n\n", "1:1", "no rows"),
        ("K,D\nNA,NA", "1:1", "no values for K, D"),
    ],
)
def test_a_fault_is_placed(text, place, words):
    with pytest.raises(InputError) as caught:
        read(text)
    assert str(caught.value).startswith(f"data.csv:{place}:") and words in str(caught.value)


def test_headers_that_differ_in_case():
    assert values("k,K\n1,2", names=("K", "k")) == {"k": [1], "K": [2]}
    assert values("k,K,Depth\n1,2,3", chosen={"K": "k", "D": "Depth"}) == {"K": [1], "D": [3]}
    with pytest.raises(InputError, match="may be Ab or aB"):
        read("ab,K\n1,2", names=("Ab", "aB", "K"))


def test_rows_with_missing_cells_are_counted():
    data = read("K,D,note\n1,2,\n,3,a\n4,NA,b\n\n5\n#N/A,1,c\n6,7,d")
    assert str(data.columns["K"].tolist()) == "[1.0, nan, 4.0, 5.0, nan, 6.0]" and data.incomplete == [
        3,
        4,
        6,
        7,
    ]
    assert "4 rows with missing cells" in data.warnings[0]


def test_an_empty_column_costs_no_rows():
    data = read("K,D\n1,\n2,")
    assert list(data.columns) == ["K"] and data.rows == 2 and "D" in data.warnings[0]


def test_a_row_of_totals_is_no_observation():
    data = read("day,K,D\n" + "".join(f"{n},{n},{n * n}\n" for n in range(1, 7)) + "Total,21,91")
    assert data.rows == 6 and "row 8" in data.warnings[0]
