"""Reading a table's file. Nothing in the file is evaluated.

1. `document` parses the JSON. For a CSV file, `csv_lines` builds the same object.
2. `heading` reads all but the rows, and rebuilds the model. `constants` reads the constants.
3. `rows` reads the coefficients.

These check the form of the file, and name the place of any damage. They do not check that the
coefficients are right: `ld.verify` does that.
"""

import os
from pathlib import Path

from ldexact.common.errors import InputError, bad_argument
from ldexact.tables.content import StoredRows
from ldexact.tables.reading.document import is_table, read_document
from ldexact.tables.reading.heading import read_heading
from ldexact.tables.reading.rows import read_rows
from ldexact.tables.value import Table

__all__ = ["is_table", "parse_table", "read_table"]


def read_table(path: str | os.PathLike[str]) -> Table:
    """Read a table from a file that `Table.write` or `ldexact table` made.

    Nothing in the file is evaluated. Only its form is checked; `ld.verify` checks its values.

    Parameters
    ----------
    path : str or path
        A JSON file, or the CSV file of an exact table that is not rational.

    Returns
    -------
    Table
        The table, with all its rows in memory.

    Raises
    ------
    InputError
        If the file cannot be read or is damaged. The message says where.

    Examples
    --------
    >>> import tempfile, ldexact as ld
    >>> table = ld.table(ld.LeaCoulson(plating="1/10"), 5)
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     table.write(f"{folder}/t.json")
    ...     ld.read_table(f"{folder}/t.json") == table
    True
    """
    if not isinstance(path, str | os.PathLike):
        raise bad_argument("path", "the path of a JSON file", path)
    try:
        return parse_table(str(path), Path(path).read_bytes())
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror or error}") from error


def parse_table(name: str, content: bytes | str, *, may_be_cut: bool = False) -> Table:
    """Return the table in a file's content. `name` is what a message calls the file.

    `may_be_cut` admits the CSV of a table without constants, in which lost last rows do not show.
    """
    try:
        document = read_document(content, may_be_cut)
        heading, model = read_heading(document)
        return Table(heading, StoredRows(read_rows(document["rows"], heading)), model)
    except InputError as error:
        raise type(error)(f"cannot read {name}: {error}") from None
