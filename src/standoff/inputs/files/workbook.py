"""Spreadsheets. Calamine reads the values, and a scan finds what it passes over.

That is error cells, formulas with no stored value, hidden rows, and far cells: calamine fills the whole
rectangle around a sheet's cells, so one stray cell would use up all memory.
"""

import itertools
import re
import zipfile
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from io import BytesIO, StringIO
from typing import Any
from xml.etree import ElementTree

import numpy as np

from standoff.errors import InputError
from standoff.words import count, quote, quoted

from .column import NO_VALUE, as_text, error_text
from .header import sheet_from_rows
from .limits import within_limit
from .sheet import Sheet
from .source import Log, Source

_ROOMY = 4_000_000  # cells; a rectangle up to this size may be as empty as it likes
_EMPTIEST = 20  # a larger one may have this many cells for each that is in use


@dataclass
class Scan:
    """Rows and columns count from 0, as calamine will see them."""

    visible: bool = True
    damage: dict[tuple[int, int], str] = field(default_factory=dict)
    hidden: set[int] = field(default_factory=set)  # by the sheet's own row numbers
    digits: dict[tuple[int, int], str] = field(default_factory=dict)  # cells whose format pads them, as 00000 does
    merged: list[range] = field(default_factory=list)  # the rows of each merged cell that calamine does not see
    numbers: list[int] | None = None  # the sheet's own number of each row, if gaps were closed


def read_workbook(source: Source, archive: zipfile.ZipFile | None, log: Log) -> Sheet:
    from python_calamine import CalamineWorkbook, SheetVisibleEnum

    with source.reading("a spreadsheet"):
        data, scans = source.data, defaultdict[str, Scan](Scan)
        if archive is None:
            scans.update(_scan_xls(data))
        elif "content.xml" in archive.namelist():
            scans.update(_scan_ods(source, archive))
        elif "xl/workbook.xml" in archive.namelist():
            data = _scan_xlsx(source, archive, scans)
        elif "xl/workbook.bin" in archive.namelist():
            log.warnings.append(f"{source.name}: in XLSB, error cells look blank and hidden rows go unseen; use XLSX.")
        else:
            raise InputError(f"{source.name} is an Office document but no spreadsheet: save its table as XLSX or CSV")
        workbook = CalamineWorkbook.from_filelike(BytesIO(data))
        filled = {name: cells for name in workbook.sheet_names if (cells := workbook.get_sheet_by_name(name)).width}
        visible = [each.name for each in workbook.sheets_metadata if each.visible == SheetVisibleEnum.Visible]
        shown = [name for name in filled if name in visible and scans[name].visible]
        name = source.choose(shown if shown and source.part is None else list(filled), "sheet")
        rows = [[as_text(cell) for cell in row] for row in filled[name].to_python(skip_empty_area=False)]
    scan = scans[name]
    for (row, column), text in scan.damage.items():
        rows.extend([] for _ in range(row + 1 - len(rows)))
        rows[row].extend([""] * (column + 1 - len(rows[row])))
        rows[row][column] = text
    width = max(map(len, rows))
    numbered = [
        (number, row + [""] * (width - len(row))) for number, row in zip(scan.numbers or itertools.count(1), rows)
    ]
    sheet = sheet_from_rows(source.name, numbered, f"sheet {name!r}", "row", log)
    _label_padded(sheet, numbered, scan)
    if source.part is None and (unread := filled.keys() - {name}):
        log.warnings.append(f"{source.name}: only {quote(name)} is read, and not the hidden {quoted(sorted(unread))}.")
    _name_merged(sheet, [numbered[row][0] for row in _under_a_merged_cell(filled[name], scan, len(numbered))], log)
    hidden = np.flatnonzero(np.isin(sheet.lines, list(scan.hidden)))
    if len(hidden):
        log.warnings.append(
            f"{source.name}: {count(len(hidden), 'hidden row counts', 'hidden rows count')} like any other "
            f"({sheet.at(hidden)}). A filter does not take a row out."
        )
    return sheet


def _under_a_merged_cell(cells: Any, scan: Scan, rows: int) -> set[int]:
    """Return the rows that show a cell of the row above."""
    spans = [range(top, bottom + 1) for (top, _), (bottom, _) in cells.merged_cell_ranges or ()]
    return {row for span in spans + scan.merged for row in range(span.start + 1, min(span.stop, rows))}


def _name_merged(sheet: Sheet, lines: list[int], log: Log) -> None:
    merged = np.flatnonzero(np.isin(sheet.lines, lines))
    if len(merged):
        log.warnings.append(
            f"{sheet.file}, {sheet.at(merged)}: a cell that is merged with the one above counts as blank. "
            "If its value is meant for each row, unmerge it and fill it in."
        )


def _label_padded(sheet: Sheet, rows: list[tuple[int, list[str]]], scan: Scan) -> None:
    """A cell may hold 11208 and show 0011208."""
    labels: dict[int, dict[str, str]] = defaultdict(dict)
    for (row, column), digits in scan.digits.items():
        cell = rows[row][1][column] if row < len(rows) and column < len(rows[row][1]) else ""
        if cell.isdecimal():
            labels[column][cell] = _padded(cell, digits)
    if not labels:
        return
    first = dict(rows)[int(sheet.lines[0])]
    heading = next(cells for number, cells in reversed(rows) if number < sheet.lines[0] and any(cells))
    for place, own in labels.items():
        for named in sheet.named([heading[place]]):
            if named.cell(0) == first[place].strip():
                named.labels = own


def _mask_of(code: str) -> str | None:
    """Return "00000" or "D-00000" for a number format that is only zeros and fixed text, as those of postcodes are."""
    code = re.sub(r"\[\$-[^]]*\]|;.*", "", code)
    is_mask = re.fullmatch(r'([0 -]|\\[^0]|"[^"0]*")+', code) and code.count("0") > 1
    return re.sub(r'["\\]', "", code) if is_mask else None


def _padded(number: str, mask: str) -> str:
    spare = max(len(number) - mask.count("0"), 0)
    digits = number.zfill(mask.count("0"))
    places = iter([digits[: spare + 1], *digits[spare + 1 :]])
    return re.sub("0", lambda _: next(places), mask)


def _padded_styles(archive: zipfile.ZipFile) -> dict[bytes, str]:
    """Return the mask of each style that has one."""
    if "xl/styles.xml" not in archive.namelist():
        return {}
    styles = ElementTree.fromstring(archive.read("xl/styles.xml"))
    codes = {each.get("numFmtId"): each.get("formatCode", "") for each in styles.iterfind("{*}numFmts/*")}
    used = [codes.get(each.get("numFmtId"), "") for each in styles.iterfind("{*}cellXfs/*")]
    return {b"%d" % number: mask for number, code in enumerate(used) if (mask := _mask_of(code))}


def _padded_cells(xml: bytes, styles: Mapping[bytes, str]) -> Iterator[tuple[tuple[int, int], str]]:
    for token in _TOKEN.finditer(xml) if styles else ():
        place = re.fullmatch(rb"([A-Z]+)(\d+)", _attribute(token[2] or b"", b"r") or b"")
        digits = styles.get(_attribute(token[2] or b"", b"s") or b"")
        if place and digits:
            yield (int(place[2]) - 1, _column(place[1]) - 1), digits


def _is_sparse(cells: int, spanned: int) -> bool:
    return spanned > max(_ROOMY, _EMPTIEST * cells)


def _check_span(source: Source, cells: int, rows: int, columns: int) -> None:
    if _is_sparse(cells, rows * columns):
        raise InputError(
            f"{source.name} spans {rows:,} rows and {columns:,} columns that are nearly all empty: "
            "delete the stray cells far from the table"
        )
    within_limit(source.name, rows * columns, "spreadsheet cells")


def local_name(name: str) -> str:
    return name.rpartition("}")[2]


def _attributes(element: ElementTree.Element) -> dict[str, str]:
    return {local_name(key): value for key, value in element.items()}


_ROW = re.compile(rb"<(?:\w+:)?row\b([^>]*)>")
_PLACE = re.compile(rb"""(<(?:\w+:)?c\s(?:[^>]*\s)??r=["'])([A-Z]+)(\d+)""")
_TOKEN = re.compile(rb"<(?:\w+:)?(?:row\b([^>]*)>|c\b([^>]*?)(?:/>|>(.*?)</(?:\w+:)?c>))", re.DOTALL)
_TROUBLE = re.compile(rb"""t=["']e["']|<(?:\w+:)?f[ >/]""")


def _scan_xlsx(source: Source, archive: zipfile.ZipFile, scans: Mapping[str, Scan]) -> bytes:
    """Fill in the scans, and return the workbook, with the gaps of any sparse sheet closed."""
    targets = {
        each.get("Id"): each.get("Target", "").lstrip("/").removeprefix("xl/")
        for each in ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    }
    members, closed = {name.lower(): name for name in archive.namelist()}, {}
    for element in ElementTree.fromstring(archive.read("xl/workbook.xml")).iter():
        about = _attributes(element)
        if local_name(element.tag) != "sheet" or not (
            member := members.get(f"xl/{targets.get(about.get('id'))}".lower())
        ):
            continue
        xml, scan = archive.read(member), scans[about["name"]]
        for number, row in enumerate(_ROW.findall(xml), 1):
            if _attribute(row, b"hidden") in (b"1", b"true"):
                scan.hidden.add(int(_attribute(row, b"r") or number))
        places = _PLACE.findall(xml)
        rows, columns = (
            sorted({int(place[2]) for place in places}),
            sorted(map(_column, {place[1] for place in places})),
        )
        if places and _is_sparse(len(places), rows[-1] * columns[-1]):
            _check_span(source, len(places), len(rows), len(columns))
            xml = closed[member] = _without_gaps(xml, rows, columns)
            scan.numbers = rows
        elif places:
            _check_span(source, len(places), rows[-1], columns[-1])
        scan.digits = dict(_padded_cells(xml, _padded_styles(archive)))
        scan.damage = dict(_damage(xml)) if _TROUBLE.search(xml) else {}
    if not closed:
        return source.data
    with zipfile.ZipFile(copy := BytesIO(), "w") as repacked:
        for name in archive.namelist():
            repacked.writestr(name, closed.get(name) or archive.read(name))
    return copy.getvalue()


def _attribute(tag: bytes, name: bytes) -> bytes | None:
    match = re.search(rb"""\s%s=["']([^"']*)""" % name, tag) if name + b"=" in tag else None
    return match[1] if match else None


def _column(letters: bytes) -> int:
    return sum((letter - 64) * int(26**place) for place, letter in enumerate(letters[::-1]))


def _letters(column: int) -> bytes:
    return _letters((column - 1) // 26) + bytes([65 + (column - 1) % 26]) if column else b""


def _without_gaps(xml: bytes, rows: list[int], columns: list[int]) -> bytes:
    row_of = {row: b"%d" % place for place, row in enumerate(rows, 1)}
    column_of = {_letters(column): _letters(place) for place, column in enumerate(columns, 1)}
    xml = re.sub(rb"<(\w+:)?dimension\b[^>]*/>", b"", xml)
    return _PLACE.sub(lambda cell: cell[1] + column_of[cell[2]] + row_of[int(cell[3])], xml)


def _damage(xml: bytes) -> Iterator[tuple[tuple[int, int], str]]:
    row = column = 0
    for token in _TOKEN.finditer(xml):
        if token[1] is not None:
            row, column = int(_attribute(token[1], b"r") or row + 1), 0
            continue
        place = re.fullmatch(rb"([A-Z]+)(\d+)", _attribute(token[2], b"r") or b"")
        row, column = (int(place[2]), _column(place[1])) if place else (row, column + 1)
        if token[3] and _TROUBLE.search(token[0]):
            kind, value = _attribute(token[2], b"t"), re.search(rb"<(?:\w+:)?v\b[^>]*>([^<]*)", token[3])
            if kind == b"e":
                yield (row - 1, column - 1), error_text(value[1].decode() if value else "")
            elif kind != b"inlineStr" and (not value or (not value[1] and kind != b"str")):
                yield (row - 1, column - 1), NO_VALUE


def _scan_ods(source: Source, archive: zipfile.ZipFile) -> dict[str, Scan]:
    scans, unseen, scan = {}, set(), Scan()
    row = rows = columns = cells = 0
    for _, element in ElementTree.iterparse(BytesIO(archive.read("content.xml"))):
        tag = local_name(element.tag)
        if tag == "style" and any(_attributes(each).get("display") == "false" for each in element):
            unseen.add(_attributes(element).get("name"))
        elif tag == "table-row":
            about, column = _attributes(element), 0
            times = int(about.get("number-rows-repeated", 1))
            for cell in element:
                facts = _attributes(cell)
                across = int(facts.get("number-columns-repeated", 1))
                if len(cell) or "value-type" in facts or "formula" in facts:
                    rows, columns, cells = row + times, max(columns, column + across), cells + 1
                    _check_span(source, max(cells, _ROOMY // _EMPTIEST), rows, columns)
                    if re.fullmatch(r"0\d+", shown := "".join(cell.itertext())):
                        scan.digits[row, column] = "0" * len(shown)
                    if "number-rows-spanned" in facts:
                        scan.merged.append(range(row, row + int(facts["number-rows-spanned"])))
                    if text := _ods_damage(cell, facts):
                        spots = itertools.product(range(row, rows), range(column, column + across))
                        scan.damage.update(dict.fromkeys(spots, text))
                column += across
            if about.get("visibility") in ("collapse", "filter") and rows == row + times:
                scan.hidden.update(range(row + 1, rows + 1))
            row += times
            element.clear()
        elif tag == "table":
            about = _attributes(element)
            scans[about["name"]] = replace(scan, visible=about.get("style-name", "") not in unseen)
            scan, row, rows, columns, cells = Scan(), 0, 0, 0, 0
    return scans


def _ods_damage(cell: ElementTree.Element, facts: dict[str, str]) -> str | None:
    shown = "".join(cell.itertext())
    if any(local_name(key) == "value-type" and value == "error" for key, value in cell.items()):
        return error_text(shown)
    if "formula" in facts and shown.startswith(("#", "Err:")) and error_text(shown) == shown:
        return shown
    return NO_VALUE if "formula" in facts and "value-type" not in facts and not len(cell) else None


def _scan_xls(data: bytes) -> dict[str, Scan]:
    import xlrd

    scans = {}
    book = xlrd.open_workbook(file_contents=data, formatting_info=True, ragged_rows=True, logfile=StringIO())
    codes = [getattr(book.format_map.get(style.format_key), "format_str", "") for style in book.xf_list]
    padded = {style: mask for style, code in enumerate(codes) if (mask := _mask_of(code))}
    for sheet in book:
        damage = {
            (row, column): error_text(xlrd.error_text_from_code.get(sheet.cell_value(row, column), ""))
            for row in range(sheet.nrows)
            for column, kind in enumerate(sheet.row_types(row))
            if kind == xlrd.XL_CELL_ERROR
        }
        scans[sheet.name] = Scan(True, damage, {row + 1 for row, info in sheet.rowinfo_map.items() if info.hidden})
        for row in range(sheet.nrows) if padded else ():
            styles = (sheet.cell_xf_index(row, column) for column in range(sheet.row_len(row)))
            scans[sheet.name].digits |= {(row, at): padded[style] for at, style in enumerate(styles) if style in padded}
    return scans
