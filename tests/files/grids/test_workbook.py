"""Small workbooks that describe gigabytes, in every format, are refused for their size."""

import io
import struct
import sys
import zipfile

import pytest

import ldexact as ld
from tests.files.grids.test_sources import workbook
from tests.support import ROOT

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs an enforced memory cap")

THREE = '<table:table-cell office:value-type="float" office:value="3" {}/>'
TEXT = '<table:table-cell office:value-type="string" {}><text:p>{}</text:p></table:table-cell>'


def archive(parts):
    with zipfile.ZipFile(stream := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as file:
        for name, content in parts.items():
            file.writestr(name, content)
    return io.BytesIO(stream.getvalue())


def ods(*sheets):
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text")
    )
    tables = "".join(
        f'<table:table table:name="S{n}">{rows}</table:table>' for n, rows in enumerate(sheets)
    )
    return archive(
        {
            "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
            "META-INF/manifest.xml": "<manifest/>",
            "content.xml": f"<office:document-content {spaces}><office:body><office:spreadsheet>"
            f"{tables}</office:spreadsheet></office:body></office:document-content>",
        }
    )


def row(cells, times=1):
    return f'<table:table-row table:number-rows-repeated="{times}">{cells}</table:table-row>'


def across(times):
    return f'table:number-columns-repeated="{times}"'


def corner(height, width):
    gap = f"<table:table-cell {across(width)}/>"
    three = THREE.format("")
    return row(three) + row("<table:table-cell/>", height) + row(gap + three)


def xlsx(rows, strings=""):
    with zipfile.ZipFile(workbook(one=[["a"]])) as file:
        parts = {name: file.read(name) for name in file.namelist()}
    parts["xl/worksheets/sheet1.xml"] = f"<worksheet><sheetData>{rows}</sheetData></worksheet>"
    parts["xl/sharedStrings.xml"] = f"<sst><si><t>{strings}</t></si></sst>"
    return archive(parts)


def xls(line, column):
    """The sample, with its last number moved."""
    data = (ROOT / "tests/data/inputs/blocks.xls").read_bytes()
    record = b"\x7e\x02\x0a\x00"  # RK, a cell with a small number
    at = data.rindex(record) + len(record)
    return io.BytesIO(data[:at] + struct.pack("<HH", line, column) + data[at + 4 :])


def xlsb(line, column):
    def record(kind, body=b""):
        head = bytes([kind]) if kind < 128 else bytes([kind & 127 | 128, kind >> 7])
        return head + bytes([len(body)]) + body

    def text(value):
        return struct.pack("<I", len(value)) + value.encode("utf-16-le")

    def three(line, column):
        return record(0, struct.pack("<I", line) + bytes(21)) + record(
            5, struct.pack("<IId", column, 0, 3)
        )

    sheets = record(156, bytes(8) + text("rId1") + text("S")) + record(144)
    cells = three(0, 0) + three(line, column)
    return archive(
        {
            "_rels/.rels": '<Relationships><Relationship Id="rId1" Target="xl/workbook.bin" Type='
            '"http://schemas.openxmlformats.org/officeDocument/2006/relationships/officeDocument"/>'
            "</Relationships>",
            "xl/workbook.bin": sheets + record(157, bytes(26)) + record(132),
            "xl/_rels/workbook.bin.rels": '<Relationships><Relationship Id="rId1" '
            'Target="worksheets/sheet1.bin" Type="http://schemas.openxmlformats.org/'
            'officeDocument/2006/relationships/worksheet"/></Relationships>',
            "xl/worksheets/sheet1.bin": record(129)
            + record(148, bytes(16))
            + record(145)
            + cells
            + record(146)
            + record(130),
        }
    )


def declared(size):
    with zipfile.ZipFile(stream := workbook(one=[[1]]), "a") as file:
        file.writestr("padding", "")
        file.getinfo("padding").file_size = size
    return io.BytesIO(stream.getvalue())


SHARED = '<c t="s"><v>0</v></c>'
HUGE = {
    "ods, far corner": lambda: ods(corner(1_048_574, 80)),
    "ods, last cell": lambda: ods(corner(1_048_574, 16_382)),
    "ods, repeated number": lambda: ods(row(THREE.format(across(1000)), 90_000)),
    "ods, repeated text": lambda: ods(row(TEXT.format(across(100), "a" * 30_000), 1000)),
    "ods, many sheets": lambda: ods(*[corner(40_000, 99)] * 2),
    "xlsx, far row": lambda: xlsx(
        f'<row>{SHARED}</row><row r="1000000">{"<c/>" * 999}{SHARED}</row>', "a"
    ),
    "xlsx, shared text": lambda: xlsx(f"<row>{SHARED * 100}</row>" * 30, "a" * 30_000),
    "xlsx, padding": lambda: declared(257 * 10**6),
    "xls, far corner": lambda: xls(65_535, 60_000),
    "xlsb, far corner": lambda: xlsb(1_000_000, 16_000),
}


@pytest.mark.parametrize("kind", HUGE)
def test_refused_for_its_size(kind):
    import resource

    with pytest.raises(ld.LimitError, match="limit of"):
        ld.read_counts(HUGE[kind]())
    assert resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss < 2 * 10**6  # in KB


def test_the_same_formats_are_read_at_an_ordinary_size():
    for source in ods(row(THREE.format(""), 2)), xlsb(1, 0):
        assert ld.read_counts(source)[0].counts == (3, 3)
