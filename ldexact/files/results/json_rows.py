"""Read probabilities from JSON in the layout of ``ldexact pmf --format json``.

That is one object whose member "rows" lists an object for each row, such as {"r": 0, "p": "0.37"}.
The rows become a grid, with their keys as its header, and are then read as a CSV file would be.
"""

import json
import re

from ldexact.common.errors import InputError
from ldexact.files.grids.grid import Grid, GridRow, check_cells
from ldexact.files.grids.text import text_grid

# The start of "rows", up to a key of its first row that no table of polynomials has.
PROBABILITY_ROWS = re.compile(r'"rows"\s*:\s*\[\s*(?=\{[^{}\[\]]*"(?:p|cdf|sf)"\s*:)')


def results_grid(text: str, name: str) -> Grid:
    """Split text into cells, whether it is such JSON or anything that `text_grid` reads."""
    start = PROBABILITY_ROWS.search(text) if text.lstrip().startswith("{") else None
    if start is None:
        return text_grid(text, name)
    check_cells(text.count(":"), name)
    try:  # numbers stay text, so that none is rounded to a float
        document = json.loads(text, parse_float=str, parse_int=str, parse_constant=str)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{name} is not valid JSON: {error}") from None
    rows = document.get("rows")
    if not (rows and isinstance(rows, list) and all(map(_is_flat_object, rows))):
        raise InputError(f'in {name}, "rows" must list objects whose values are numbers')
    shared = {"m": document["m"]} if isinstance(document.get("m"), str) else {}
    keys, lines = list(shared | rows[0]), _lines_of_objects(text, start.end())
    grid = Grid(name, [GridRow(text.count("\n", 0, start.start()) + 1, keys)])
    for line, row in zip(lines, rows, strict=False):
        if row.keys() != rows[0].keys():
            raise grid.error(line, "each row must have the same keys as the first")
        grid.rows.append(GridRow(line, [(shared | row)[key].strip() for key in keys]))
    if len(grid.rows) <= len(rows):
        raise InputError(f'{name} must have "rows" only once')
    if "model" in document:
        grid.notes.append('the file\'s own "model" was not read: give the model as for a CSV file')
    return grid


def _is_flat_object(row: object) -> bool:
    return isinstance(row, dict) and all(isinstance(value, str) for value in row.values())


def _lines_of_objects(text: str, start: int) -> list[int]:
    """Return the line of each opening brace from `start` on."""
    line, lines = text.count("\n", 0, start) + 1, []
    for mark in re.findall(r"[{\n]", text[start:]):
        if mark == "{":
            lines.append(line)
        else:
            line += 1
    return lines
