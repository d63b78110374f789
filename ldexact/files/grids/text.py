"""Split text into a grid: find its comments, separator and quotes, and a list's brackets."""

import csv
import re
from collections.abc import Iterator

from ldexact.common.errors import InputError
from ldexact.files.grids.grid import Grid, GridRow, check_cells, tidy
from ldexact.files.grids.numerals import bin_ends, is_entry, is_value

_DECLARED = re.compile(r'"?sep=([^\w"])"?[,;\s]*', re.IGNORECASE)
# Not a comment: a header "#", a label "#1", a spreadsheet's "#N/A", "#DIV/0!" or "####".
_COMMENT = re.compile(r"\s*(?:#(?! ?[,;\t]|\d|N/A|[\w/]+[!?]|#{2,}\s*$)|%|//|```)[#%\s]*(.*)")
_REMARK = re.compile(r"(?<=\d) +# [^\"]*$")
# An object, or a list of lists. A flat list is read, whichever language printed it.
_JSON = re.compile(r'[\s\[]*\{\s*["}]|\s*\[\s*\[[^\[\]]*\]\s*,\s*\[')
_R_INDEX = re.compile(r"\s*\[(\d+)\]\s")
_OPENING = re.compile(r"\s*(?:[\w.]+ *(?:=|<-) *)?(?:c\(|array\(\[|[\w{}]*\[)(?![\d,]+\] +\S)")
_CLOSING = re.compile(r"(?:\](?:\)|\.?')?|\));?\s*$")  # MATLAB's ' transposes a vector
_WORD = re.compile(r'"((?:[^"]|"")*)"|([^ \t]+)')
_GAP = re.compile(r'[,;"\s]+', re.ASCII)
_RUN_TOGETHER = re.compile(r"[-+.\deE>]*[,;\s][-+.\deE>,;\s]*")
_QUOTED_CELL = re.compile(r'(?<![^,;\t\n ])"[^"]*(?:""[^"]*)*"(?![^,;\t\n ])')
_BEYOND_A_GAP = re.compile(r"\s*\d+([,;\t])\1+\s*[^\W\d]")  # a remark beside a list
_SAMPLE = 40  # lines from each end that decide the separator


def text_grid(text: str, name: str) -> Grid:
    """Split text into cells."""
    text = tidy(text).replace("\r\n", "\n").replace("\r", "\n")
    check_cells(max(map(text.count, "\n\t,;")), name)
    if _JSON.match(text):
        raise InputError(f"{name} looks like JSON, and JSON is not read; save the values as CSV")
    lines = text.split("\n")
    grid = Grid(name, lines=lines)
    declared = _DECLARED.fullmatch(lines[0])
    if declared:
        lines[0] = ""
    if any(mark in text for mark in ("#", "%", "//", "```")):
        _take_comments(lines, grid)
    if "[" in text or "c(" in text:
        grid.listed = _take_r_indices(lines, grid) or _take_brackets(lines)
    separator = grid.separator = declared[1] if declared else _separator(_joined(lines))
    rows: Iterator[GridRow]
    if separator == " ":
        check_cells(len(text.split(maxsplit=10**7)), name)
        rows = (GridRow(number, words(line)) for number, line in enumerate(_joined(lines, " "), 1))
    elif '"' in text:
        rows = _quoted_rows(lines, separator or "\t", grid)
    else:
        rows = (
            GridRow(number, list(map(str.strip, line.split(separator or "\n"))))
            for number, line in enumerate(lines, 1)
        )
    grid.rows = [row for row in rows if any(row.cells)]
    if not separator and any(line.lstrip().startswith('"') and "," in line for line in lines):
        grid.separator = ","  # nothing else would have put "1,234" in quotes
    return grid


def words(line: str) -> list[str]:
    """A line split at white space outside quotes. A thin space parts only thousands."""
    if '"' not in line and line.isascii():
        return line.split()
    return [(bare or quoted.replace('""', '"')).strip() for quoted, bare in _WORD.findall(line)]


def _take_comments(lines: list[str], grid: Grid) -> None:
    quoted = False
    for index, line in enumerate(lines):
        if not quoted and (comment := _COMMENT.match(line)):
            lines[index] = ""
            grid.comments.append(GridRow(index + 1, [comment[1].strip()]))
        elif "# " in line and _REMARK.search(line):
            lines[index] = _REMARK.sub("", line)
            grid.comments.append(GridRow(index + 1, [""]))
        elif line.count('"') % 2:
            quoted = not quoted


def _take_r_indices(lines: list[str], grid: Grid) -> bool:
    """Remove the [1] that R prints before each line of a vector."""
    seen = 0
    for index, line in enumerate(lines):
        if position := _R_INDEX.match(line):
            if position[1] != str(seen + 1):
                cause = f"the line should start with [{seen + 1}] to go on with one printed vector"
                raise grid.error(index + 1, cause)
            lines[index] = line[position.end() :]
            seen += len(words(lines[index]))
    return seen > 0


def _take_brackets(lines: list[str]) -> bool:
    """Remove the brackets from a file that is one list, such as [1, 2] or c(1, 2)."""
    filled = [index for index, line in enumerate(lines) if line.strip()]
    if not (filled and _OPENING.match(lines[filled[0]]) and _CLOSING.search(lines[filled[-1]])):
        return False
    lines[filled[0]] = _OPENING.sub("", lines[filled[0]], count=1)
    lines[filled[-1]] = _CLOSING.sub("", lines[filled[-1]])
    lines[:] = [re.sub(r"np\.\w+\(([^()]*)\)", r"\1", line) for line in lines]
    return True


def _joined(lines: list[str], separator: str | None = None) -> list[str]:
    """The lines, with no break inside a quoted cell. Empty ones keep the rest in their places.

    Given the separator, rows between stray quotes are left as they are.
    """
    text = "\n".join(lines)
    if '"' not in text:
        return lines
    result, line, seen = list(lines), 0, 0
    spans = []
    for cell in _QUOTED_CELL.finditer(text):
        if breaks := cell[0].count("\n"):
            line, seen = line + text.count("\n", seen, cell.start()), cell.start()
            spans.append(slice(line, line + breaks + 1))
    for span in reversed(spans):
        if separator is None or not _are_rows(lines[span], separator):
            result[span] = [" ".join(result[span]), *[""] * (len(result[span]) - 1)]
    return result


def _separator(lines: list[str]) -> str:
    """The separator that best sets the numbers apart, or "" if each line is one cell."""
    filled = [line for line in lines if line and not line.isspace()]
    ends = filled[:_SAMPLE] + filled[_SAMPLE:][-_SAMPLE:]
    numeric = [line for line in ends if re.search(r"\d", line)]
    bare = [line for line in numeric if _is_bare(line)]
    sample = bare if 2 * len(bare) >= len(numeric) else numeric  # a title must not decide it
    scores = {separator: _separator_score(sample or ends, separator) for separator in "\t;, "}
    best = max(scores, key=scores.__getitem__)
    if best == " " and sample[1:]:  # nor must a header, whose names may be such as "plate 1"
        below = {one: _separator_score(sample[1:], one) for one in "\t;, "}
        other = max(below, key=below.__getitem__)
        best = other if below[other][0] > 0 and all(other in line for line in sample) else best
    if not scores[best][2]:
        remarks = (_BEYOND_A_GAP.match(line) for line in filled if not line.isdigit())
        return next((remark[1] for remark in remarks if remark), "")
    if (
        best == " "
        and all(map(is_entry, map(str.strip, sample)))
        and any(map(_is_spaced_bin, sample))
    ):
        return ""
    if sample is bare and len(bare) > 1 and all(is_entry(line.strip()) for line in bare):
        # The commas or spaces may lie inside the numbers of a single column.
        whole = sum(len(_fields(line, best)) == 1 for line in bare)
        above = ends[: ends.index(bare[0])]
        if best != " " and above and best in above[-1]:
            return best  # the header names several columns, and the later ones are short
        headed = best == "," and above
        if 2 * whole > len(bare) or (headed and all(line.count(",") < 2 for line in bare)):
            return ""
    return best


def _is_spaced_bin(line: str) -> bool:
    return " " in line.strip() and bin_ends(line.strip()) is not None


def _is_bare(line: str) -> bool:
    """Whether a line has no words."""
    return is_entry(line.strip()) or all(map(is_entry, filter(None, _GAP.split(line))))


def _separator_score(lines: list[str], separator: str) -> tuple[int, bool, bool]:
    """How many lines yield numbers, whether any yields two cells, whether any is split at all."""
    rows = [_fields(line, separator) for line in lines]
    score = 0
    for line, cells in zip(lines, rows, strict=True):
        is_number = is_entry if _is_bare(line[:1000]) else is_value  # not so "Plates 1-12"
        others = [cell for cell in cells[:_SAMPLE] if not is_number(cell)]
        score += len(others) < len(cells[:_SAMPLE])
        score -= any(map(_RUN_TOGETHER.fullmatch, others))
    several = any(len(cells) - cells.count("") > 1 for cells in rows)
    return score, several, any(len(cells) > 1 for cells in rows)


def _fields(line: str, separator: str) -> list[str]:
    """A rough split, in which a quoted cell is only a number or a word."""
    line = re.sub(r'"([^"]*)"', lambda quoted: "0" if is_value(quoted[1].strip()) else "a", line)
    return words(line) if separator == " " else list(map(str.strip, line.split(separator)))


def _quoted_rows(lines: list[str], separator: str, grid: Grid) -> Iterator[GridRow]:
    last = len(lines) + 1  # an added line, which only a quote left open can swallow
    ended = (line + "\n" for line in [*lines, ""])
    reader = csv.reader(ended, delimiter=separator, skipinitialspace=True)
    start = 1
    try:
        for cells in reader:
            if reader.line_num > start:
                spanned = lines[start - 1 : reader.line_num]
                if reader.line_num == last or _are_rows(spanned, grid.separator or ""):
                    raise grid.error(start, "a quote is not closed")
                grid.notes.append(f"a quoted cell makes lines {start} to {reader.line_num} one row")
                cells = [" ".join(cell.split()) for cell in cells]
            yield GridRow(start, list(map(str.strip, cells)))
            start = reader.line_num + 1
    except csv.Error:
        raise grid.error(start, "a quote is not closed, or a cell is too long") from None


def _are_rows(lines: list[str], separator: str) -> bool:
    """Whether the lines that a quoted cell spans are really rows, between two stray quotes.

    They are if most of the later ones have several cells, with a number where the first has one.
    """
    separator = separator or "\n"
    opening, closing = lines[0].rpartition('"')[0], lines[-1].partition('"')[0]
    if opening.count(separator) != closing.count(separator):
        lines = [*lines[:-1], closing]  # what follows the quote is the rest of the first row
    first, *later = (
        [is_value(cell.strip(' "')) for cell in line.split(separator)]
        for line in lines
        if line.strip()
    )
    places = [i for i, numeric in enumerate(first) if numeric] or range(len(first))
    alike = sum(
        (len(row) > 1 or len(first) == 1) and any(row[i] for i in places if i < len(row))
        for row in later
    )
    return 2 * alike > len(later) and (any(first) or alike > 1)
