"""The one way in: any text file or spreadsheet as a grid."""

from ldexact.common.errors import InputError
from ldexact.files.grids.grid import Grid
from ldexact.files.grids.source import Source, decode, read_source
from ldexact.files.grids.text import text_grid

_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")  # a zip archive, and the container of an xls


def read_grid(source: Source, sheet: str | None = None) -> Grid:
    """The cells of a file. Its content says what it is, whatever its extension."""
    name, content = read_source(source)
    if isinstance(content, bytes) and content.startswith(_WORKBOOKS):
        from ldexact.files.grids.sheets import sheet_grid

        grid = sheet_grid(content, name, sheet)
    elif sheet is not None:
        raise InputError(f"{name} is text and has no sheets; leave out --sheet")
    else:
        text, notes = (content, []) if isinstance(content, str) else decode(content, name)
        grid = text_grid(text, name)
        grid.notes += notes
    if not grid.rows:
        raise InputError(f"{name} is empty" + " but for comments" * bool(grid.comments))
    return grid
