"""Numbers as people write them: 48.1, 48,1, 1,234.5, 1.234,5 or 1 234,5."""

import re
from fractions import Fraction

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from standoff.engine.exact.numbers import LARGEST, Floats
from standoff.naming import option
from standoff.words import quote

from .column import Column, arrow_text, as_mask, as_numpy
from .sheet import Sheet

_SPACING = " \u00a0\u2009\u202f'’"
_EITHER = r"[-+]?[1-9]\d{0,2}[.,]\d{3}"  # a thousand and more, or three decimals
_SAMPLE = 500
_NOT_DECIMAL_DEGREES = r"[°º:]|^[NSEWO]|[NSEWO]$|\d \d"
_PART = r"(\d+(?:\.\d+)?)"
_SEXAGESIMAL = re.compile(
    rf"([-+NSEW])? ?{_PART} ?(?:[°ºd: ] ?(?:{_PART} ?(?:['′’m: ] ?(?:{_PART} ?(?:''|[\"″”])?)?)?)?)? ?([NSEW])?"
)


def read_decimals(sheet: Sheet, column: Column, what: str, degrees: bool = False) -> Floats:
    """Return a column's numbers. In `degrees` there are no thousands, so any mark is the decimal one."""
    if column.numbers is not None and np.abs(column.numbers).max(initial=0) <= LARGEST:
        return column.numbers.astype(np.float64)
    if len(blank := np.flatnonzero(~column.filled())):
        raise sheet.refuse(blank, column, f"{what} is missing; fill it in, or remove the row")
    mark = "." if degrees else sheet.decimal or _find_mark(sheet, column)
    sheet.marks_seen |= _marks_in(column.first(_SAMPLE))
    try:
        values = pc.cast(column.cells, pa.float64()) if mark == "." else None
    except pa.ArrowInvalid:
        values = None
    if values is None:
        values = _parse(sheet, column, what, mark, degrees)
    floats: Floats = as_numpy(values, np.float64)
    if len(wrong := np.flatnonzero(~(np.abs(floats) <= LARGEST))):
        raise sheet.refuse(wrong[0], column, f"{quote(column.cell(wrong[0]))} is not a finite number; give {what}")
    return floats


def numbers_among(sheet: Sheet, column: Column, cells: list[str]) -> Floats:
    """Return the number in each of a column's distinct cells, or NaN where it holds none."""
    digits = [cell for cell in cells if re.fullmatch(rf"[-+−]?[\d.,{_SPACING}]+", cell)]
    mark = (sheet.decimal or _mark_among(sheet, column, digits)) if column.is_text else "."
    grouping = f"[{_SPACING}{'.' if mark == ',' else ','}]"
    numbers = np.full(len(cells), np.nan)
    for index, cell in enumerate(cells):
        cell = cell.replace("−", "-")
        if re.fullmatch(_number_pattern(mark), cell):
            numbers[index] = float(re.sub(grouping, "", cell).replace(",", "."))
        elif not re.fullmatch(_EITHER, cell) and re.fullmatch(r"[-+]?\d*[.,]\d+", cell):
            numbers[index] = float(cell.replace(",", "."))  # typed with the other mark, and plainly no thousands
    return numbers


def _mark_among(sheet: Sheet, column: Column, digits: list[str]) -> str:
    proven = _marks_in(digits)
    if len(proven) == 1:
        return proven.pop()
    doubtful = [cell for cell in digits if re.fullmatch(_EITHER, cell)]
    return _only_possible_mark(sheet, column, int(column.among({doubtful[0]}).argmax())) if doubtful else "."


def _number_pattern(mark: str) -> str:
    grouping = f"[{_SPACING}{'.' if mark == ',' else ','}]"
    return rf"^[-+]?((\d+|\d{{1,3}}({grouping}\d{{3}})+)([{mark}]\d*)?|[{mark}]\d+)([eE][-+]?\d+)?$"


def _parse(sheet: Sheet, column: Column, what: str, mark: str, degrees: bool) -> pa.Array:
    text = pc.replace_substring(pc.utf8_trim(column.cells, "'°"), "−", "-")
    if degrees:
        text = pc.replace_substring(text, ",", ".")
        if pc.any(pc.match_substring_regex(text, _NOT_DECIMAL_DEGREES)).as_py():
            text = arrow_text([_decimal_degrees(cell) for cell in text.to_pylist()])
    grouping = f"[{_SPACING}{'.' if mark == ',' else ','}]"
    if len(wrong := np.flatnonzero(~as_mask(pc.match_substring_regex(text, _number_pattern(mark))))):
        how = "degrees, as 48.1024 or 48°06′09″N" if degrees else f"digits, with {mark!r} as the decimal mark"
        raise sheet.refuse(wrong[0], column, f"{quote(column.cell(wrong[0]))} is not a number; write {what} in {how}")
    return pc.cast(pc.replace_substring(pc.replace_substring_regex(text, grouping, ""), ",", "."), pa.float64())


def _decimal_degrees(cell: str) -> str:
    """Rewrite degrees, minutes and seconds. Whatever is in doubt stays as it is, and is refused later.

    The letter O is such a case: it is east in German and west in French.
    """
    if not (match := _SEXAGESIMAL.fullmatch(cell)):
        return cell
    before, *numbers, after = match.groups()
    given = [number for number in numbers if number]
    if (before and after) or any("." in number for number in given[:-1]) or any(float(n) >= 60 for n in given[1:]):
        return cell
    value = sum(Fraction(number) / 60**place for place, number in enumerate(given))
    return repr(float(-value if (before or after or "+") in "-SW" else value))


def _marks_in(cells: list[str]) -> set[str]:
    """Return the decimal marks that some cell proves."""
    proven = set()
    for cell in cells:
        marks = re.findall("[.,]", cell)
        if marks and not re.fullmatch(_EITHER, cell):
            proven.add(marks[-1] if marks.count(marks[-1]) == 1 else ".,".replace(marks[-1], ""))
    return proven


def _find_mark(sheet: Sheet, column: Column) -> str:
    """Go by the column itself, then by the file's other numbers, and refuse to guess."""
    proven = _marks_in(column.first(_SAMPLE))
    if not proven:
        marked = column.cells.filter(pc.match_substring_regex(column.cells, "[.,]"))
        if not len(marked):
            return "."
        proven = _marks_in(pc.unique(marked).to_pylist())
    if proven:
        return max(proven)
    row = np.flatnonzero(as_mask(pc.match_substring_regex(column.cells, "[.,]")))[0]
    return _only_possible_mark(sheet, column, int(row))


def _only_possible_mark(sheet: Sheet, column: Column, row: int) -> str:
    """Settle a cell such as 1,250 by the rest of the file, or refuse it."""
    own = "," if "," in column.cell(row) else "."
    if sheet.marks_seen == {own} or (own == "." and "," not in sheet.marks_seen and "semicolon" not in sheet.form):
        return own
    raise sheet.refuse(
        row,
        column,
        f"{quote(column.cell(row))} could be read in two ways; give {option('decimal', '.')} or "
        f"{option('decimal', ',')}",
    )
