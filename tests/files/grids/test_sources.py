"""Paths, streams, encodings, spreadsheets and their limits."""

import datetime
import io

import openpyxl
import pytest

from ldexact import read_counts
from ldexact.common.errors import InputError, LimitError


def workbook(prepare=None, **content):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in content.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    if prepare:
        prepare(sheet)
    book.save(stream := io.BytesIO())
    return io.BytesIO(stream.getvalue())


def counts(source, **options):
    return {group.name: group.counts for group in read_counts(source, **options)}


def test_standard_input_may_be_a_spreadsheet(monkeypatch):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(workbook(one=[["wt"], [3], [1234]])))
    assert counts("-") == {"wt": (3, 1234)}


def test_what_cannot_be_read(tmp_path):
    for source, message in [
        (tmp_path / "absent.csv", "cannot read .*absent.csv"),
        (tmp_path, "cannot read"),
        (3, "path must be"),
        (io.BytesIO(b"\x89PNG\r\n\x1a\n\x00\x00\x00\rIHDR\x01\x02"), "neither text nor"),
        (io.BytesIO(workbook(one=[[1]]).read(900)), "damaged"),
        (io.BytesIO("ééééé\n1\n".encode() + b"\xe9"), "line 3: a byte is not valid UTF-8"),
        (io.BytesIO("1\n2".encode("utf-16")[:-1]), "line 2: a byte is not valid UTF-16"),
    ]:
        with pytest.raises(InputError, match=message):
            read_counts(source)


@pytest.mark.parametrize(
    ("name", "encoding"),
    [("Müller é", "cp1252"), ("штамм дикого типа", "cp1251"), ("野生型のコロニー", "cp932")],
)
def test_legacy_code_pages(name, encoding):
    (group,) = read_counts(io.BytesIO(f"s;count\n{name};3\n{name};4".encode(encoding)), by="s")
    assert (group.name, group.counts) == (name, (3, 4))
    assert encoding in group.notes[0]


def test_limits(tmp_path):
    with (tmp_path / "large.csv").open("wb") as file:
        file.truncate(64 * 10**6 + 1)
    with pytest.raises(LimitError, match="64 MB"):
        read_counts(tmp_path / "large.csv")
    with pytest.raises(LimitError, match="5,000,000 cells"):
        read_counts(io.StringIO("0\n" * 5_000_001))
    with pytest.raises(LimitError, match="5,000,000 cells"):
        read_counts(workbook(lambda sheet: sheet.cell(1_048_576, 16_384, 1), one=[[1]]))


def test_choosing_a_sheet():
    content = {"About": [["Plated on rifampicin"]], "Blank": [], "May": [["wt"], [3]]}
    assert counts(workbook(**content)) == {"wt": (3,)}
    content["June"] = [["wt"], [4]]
    assert counts(workbook(**content), sheet=" june") == {"wt": (4,)}
    with pytest.raises(InputError, match="'May', 'June'; choose one with --sheet"):
        read_counts(workbook(**content))
    with pytest.raises(InputError, match="no sheet 'July'"):
        read_counts(workbook(**content), sheet="July")


def test_merged_labels_are_repeated_but_merged_counts_are_not():
    def merge(sheet):
        sheet.merge_cells("B4:B6")
        sheet.merge_cells("C4:C5")

    rows = [["Title"], [], [None, "s", "c"], [None, "wt", 3], [], [None, None, 5], [None, 7, 9]]
    assert counts(workbook(merge, one=rows), column="c", by="s") == {"wt": (3, 5), "7": (9,)}


@pytest.mark.parametrize(
    ("value", "message"),
    [
        (1.234, "not a whole number"),
        (datetime.date(2021, 3, 4), "date"),
        (True, "not a count"),
        (2**53 + 1, "enter it as text"),
        ("#DIV/0!", "formula with no value"),
        ("=1+1", "formula with no value"),
    ],
)
def test_cells_that_are_not_counts(value, message):
    with pytest.raises(InputError, match=f"sheet 'one', line 4: .*{message}"):
        read_counts(workbook(one=[[], ["count"], [3], [value]]))


def test_a_large_count_typed_as_text():
    assert counts(workbook(one=[["wt"], ["9007199254740993"]])) == {"wt": (2**53 + 1,)}


@pytest.mark.parametrize("separator", [",", ";", "\t"])
@pytest.mark.parametrize(
    "remark",
    ["a\n\nb", "recount\n12\nok", "first, 2\nsecond, 3\nthird, 4", "day 1\nday 2\nday 3", "\nNA\n"],
)
def test_a_quoted_cell_may_have_any_number_of_line_breaks(remark, separator):
    text = f'"mutant\ncolonies"{separator}notes\n5{separator}"{remark}"\n7{separator}x\n'
    assert counts(io.StringIO(text)) == {"mutant colonies": (5, 7)}


@pytest.mark.parametrize(
    "text", ['"count\n3\n4"\n5', 'count\n"1\n234"', 'n,count,notes\n1,5,"\n2,7\n\n3,9,"\n4,0,']
)
def test_rows_between_stray_quotes_are_not_swallowed(text):
    with pytest.raises(InputError, match="a quote is not closed"):
        read_counts(io.StringIO(text))


@pytest.mark.parametrize("row", ['1,"a\nb",7,5', '1,7,"a\n\nb",5', '"a\nb\nc",1,7,5'])
def test_numbers_may_follow_a_cell_with_line_breaks(row):
    assert counts(io.StringIO(f"x,y,z,count\n{row}"), column="count") == {"count": (5,)}


def test_line_breaks_in_a_table_parted_by_spaces():
    with pytest.raises(InputError, match=r"line 5: '7\.5'"):
        read_counts(io.StringIO('count notes\n5 "a\nb\nc"\n7.5 x'))
