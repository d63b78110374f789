"""`ld.read_counts`: the checks of its arguments. `counts.groups` does the reading."""

from collections.abc import Sequence
from fractions import Fraction
from typing import cast

from ldexact.common.argument_types import Number
from ldexact.common.errors import bad_argument
from ldexact.common.exact_numbers import whole
from ldexact.files.counts.group import Group
from ldexact.files.counts.groups import read_groups
from ldexact.files.counts.request import ReadOptions, conditions, names, one_name
from ldexact.files.grids.source import Source, SourceContent
from ldexact.models.parameters import PARAMETERS, PLATING


def read_counts(
    path: Source | Sequence[Source],
    *,
    column: str | Sequence[str] | None = None,
    by: str | Sequence[str] | None = None,
    sheet: str | None = None,
    cells_column: str | None = None,
    tntc: int | str | None = None,
    range: str | None = None,
    transpose: bool = False,
    where: str | Sequence[str] | None = None,
    times: str | int | None = None,
    plating_column: str | None = None,
    counting: str | Sequence[str] | None = None,
    settings: Source | None = None,
    plating: Number | None = None,
    upper_column: str | None = None,
    lower_edges: bool = False,
) -> list[Group]:
    """Read groups of counts from text, CSV, TSV or a spreadsheet.

    In the names of columns, letter case and spaces do not matter. A file that can be read in two
    ways raises an InputError that gives the line, the cause and the options that read it.

    Parameters
    ----------
    path : str, path or open file, or a list of them
        The file, or "-" for standard input. Each file of a list is read with the same options, and
        its groups are named after it.
    column : str or list of str, optional
        The column of counts, or several for one group each.
    by : str or list of str, optional
        The columns whose labels divide the rows into groups.
    sheet : str, optional
        The sheet of a workbook.
    cells_column : str, optional
        The column of final cell counts, in the file or in `settings`.
    tntc : int, optional
        The most colonies that can be counted. A plate marked TNTC had more.
    range : str, optional
        The cells to read, such as "A3:C7". In a text file, a row is a line.
    transpose : bool, default False
        Whether rows are read as columns, after `range` is applied.
    where : str or list of str, optional
        Conditions on the rows to read, each "COLUMN=VALUE" or "COLUMN!=VALUE".
    times : str or 1, optional
        The column that says how many cultures had each count; or 1 if each row is one culture.
    plating_column : str, optional
        The column of fractions plated, in the file or in `settings`. It may be a quotient of
        columns and numbers, such as "plated_ml/tube_ml" or "0.1/2/dilution".
    counting : str or list of str, optional
        "COLUMN=VALUE" for the rows that are counting plates. A group's cells are the mean of
        colonies over plating on those.
    settings : str, path or open file, optional
        A second table, with each group's `cells`, `plating` or other parameters of the model. Its
        rows are matched on the `by` columns, or on the names of the groups or of their files.
    plating : number, optional
        The fraction plated of every culture, whatever the file's columns suggest.
    upper_column : str, optional
        The column with the upper ends of bins, whose lower ends are in `column`. Both ends are
        included, and an empty upper end means no limit.
    lower_edges : bool, default False
        Whether each count is the lower edge of a bin that ends just below the next edge. The last
        bin has no upper end. This needs `times`.

    Returns
    -------
    list of Group
        Each has `name`, `counts`, `cells`, `plating`, `parameters` and `notes`.
        `ld.Likelihood(model, group)` uses all that a group has.

    Examples
    --------
    >>> import io
    >>> import ldexact as ld
    >>> table = io.StringIO("mutants,cultures\\n0,3\\n1,1\\n6-10,1")
    >>> [group] = ld.read_counts(table, column="mutants", times="cultures")
    >>> group.counts
    (0, 0, 0, 1, '6-10')
    >>> table = io.StringIO("from,cultures\\n0,2\\n1,1\\n5,1")
    >>> ld.read_counts(table, column="from", times="cultures", lower_edges=True)[0].counts
    (0, 0, '1-4', '>4')
    """
    for name, value in (("transpose", transpose), ("lower_edges", lower_edges)):
        if value not in (True, False):
            raise bad_argument(name, "True or False", value)
    request = ReadOptions(
        column=names(column, "column"),
        by=names(by, "by"),
        sheet=sheet,
        cells_column=one_name(cells_column, "cells_column"),
        tntc=None if tntc is None else whole(tntc, "tntc"),
        range=range,
        transpose=transpose,
        where=conditions(where, "--where"),
        times=one_name(str(times) if times == 1 else times, "times"),
        plating_column=one_name(plating_column, "plating_column"),
        counting=conditions(counting, "--counting"),
        settings=settings,
        plating=None if plating is None else _fraction(plating),
        upper_column=one_name(upper_column, "upper_column"),
        lower_edges=lower_edges,
        parameters={name: one.exact for name, one in PARAMETERS.items() if one is not PLATING},
    )
    if isinstance(path, SourceContent) or not isinstance(path, list | tuple):
        return read_groups(cast(Source, path), request)
    if not path:
        raise bad_argument("path", "a file, or a list of at least one", path)
    return read_groups(list(path), request)


def _fraction(plating: object) -> Fraction:
    value = PLATING.exact(plating)
    if not value.is_Rational:
        raise bad_argument("plating", "a decimal or a fraction", plating)
    return Fraction(int(value.p), int(value.q))
