import openpyxl
import pytest
from helpers import sample

from sweep.errors import InputError
from sweep.report.imported import imported_samples

OURS = [sample("ours", function, [1.0], suite="cec2017") for function in (1, 5)]
LONG = "algo,function,run,error\nX,1,1,0.5\nX,1,2,1.25e-9\nX,5,1,1200.75\n"
EXPECTED = {("X", 1): [0.5, 1.25e-9], ("X", 5): [1200.75]}


def read(file, ours=OURS):
    return {(s.algo, s.function): list(s.errors) for s in imported_samples(file, ours)[0]}


@pytest.mark.parametrize(
    "content",
    [
        LONG.encode(),
        LONG.encode("utf-8-sig"),
        LONG.replace("\n", "\r\n").replace(",", "\t").encode("utf-16"),
        LONG.replace(",", ";").replace(".", ",").encode(),
        b"Our results, 2024\n\n Algorithm ,FUNCTION,Dim,Error\nX,F1,10,0.5\n,,,\nx,f01,10D,1.25E-09\nX,5.0,10,1200.75",
        b"Function;X\nF1;0,5\nF1;1,25E-9\nF5;1200,75\nF5;\nF7;3\n",
        b'function,X\n1,"0,5"\n1,"1,25e-9"\n5,"1200,75"\n',
    ],
)
def test_files_as_people_save_them(content, write):
    assert read(write("theirs.csv", content)) == EXPECTED


def test_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    for row in (["Title"], [], [None, "Function", "X"], [None, "F1", 0.5], [None, 1, "1.25e-9"], [None, 5, 1200.75]):
        book.active.append(row)
    book.create_sheet("Notes").append(["nothing"])
    book.save(tmp_path / "theirs.xlsx")
    assert read(tmp_path / "theirs.xlsx") == EXPECTED


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("function,X\n1,0,5\n", "row 2: it has more entries"),
        ("function;X\n1;1,234\n5;12\n", "row 2: the mark in 1,234 may group thousands"),
        ("function;X\n1;1,5\n5;2.5\n", "row 2 has 1,5 but row 3 has 2.5"),
        ("function;X\n1;1.234,5\n", "row 2: '1.234,5' is not a plain number"),
        ("function,X\n1,NaN\n", "row 2: 'NaN' is not a plain number"),
        ("function,X\n1,-450\n", "row 2: -450 is negative"),
        ("function,X\nsphere,1\n", "row 2: the function must be a whole number"),
        ("function,mean,std\n1,2,3\n", "row 1: 'mean' is no algorithm"),
        ("function,X,x\n1,2,3\n", "two columns are called x"),
        ("function,ours\n1,2\n", "already has an algorithm called ours"),
        ("function,budget,X\n1,5000,2\n", "row 2: its budget is 5,000 and ours 1,000"),
        ("algo,function,error\nX,1,\n", "row 2: its error is missing"),
        (LONG + "X,1,2,7\n", "row 5: it repeats the run of row 3"),
        ("a,b\n1,2\n", "no row is a header"),
    ],
)
def test_doubt_is_named(text, message, write):
    with pytest.raises(InputError, match=f"theirs.csv: .*{message}"):
        read(write("theirs.csv", text))


def test_the_dimension_must_be_given_where_ours_has_several(write):
    with pytest.raises(InputError, match="row 2: its dim may be 10 or 30"):
        read(write("theirs.csv", LONG), [*OURS, sample("ours", 1, [1.0], suite="cec2017", dim=30)])


def test_an_export_joins_as_it_is(cli, finished, tmp_path):
    cli("export", "--algo", "de")
    (tmp_path / "theirs.csv").write_text((tmp_path / "runs.csv").read_text().replace(",de,", ",twin,"))
    result = cli("report", "--with", "theirs.csv", "--algo", "de,twin", "--test", "signed-rank")
    assert "de and twin share the best mean rank over 8 functions" in result.out
