"""Delimited text in any usual encoding, separator and line end."""

import codecs
import csv
import itertools
import re
from collections import Counter
from collections.abc import Iterator
from functools import partial
from io import StringIO
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.csv

from standoff.errors import InputError
from standoff.naming import option
from standoff.process import Setting

from .column import Column
from .header import Row, find_header, sheet_from_rows, with_header
from .limits import within_limit
from .sheet import Sheet
from .source import Log, Source

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
# In order of preference among those that fit equally well.
_CODE_PAGES = [
    "cp1252",
    "cp1250",
    "cp1251",
    "cp1253",
    "cp1254",
    "cp1257",
    "mac_roman",
    "cp850",
    "cp932",
    "gb18030",
    "cp949",
]
_SEPARATORS = {"\t": "tab", ";": "semicolon", ",": "comma", "|": "bar"}
_HEAD = 2**20  # bytes in which to look for the separator and the header
_HEAD_ROWS = 200
_ARROW_FROM = 2**18  # bytes


def decode(source: Source, encoding: str | None, log: Log) -> tuple[bytes, str]:
    """Return the file as UTF-8 with plain line ends, and the name of its own encoding."""
    data = source.data
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if not marked and data[:200].count(0) > 4:
        even, odd = data[:200:2].count(0), data[1:200:2].count(0)
        marked = "utf-16-le" if odd > 4 * even else "utf-16-be" if even > 4 * odd else None
    name = marked or ("utf-8" if is_utf8(data) else encoding or _guess_code_page(source, log))
    try:
        data = data if name == "utf-8" else data.decode(name).encode()
    except LookupError as error:
        raise InputError(f"{option('encoding')} {name} is not known: give a name such as cp1252 or utf-8") from error
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise InputError(
            f"{source.name}, line {line}: this is not {name} text; give its {option('encoding')}"
        ) from error
    if b"\0" in data:
        line = data.count(b"\n", 0, data.index(0)) + 1
        raise InputError(
            f"{source.name}, line {line}: a zero byte shows that this is not text, nor is it any other format "
            "that standoff reads; check the file, or export it again"
        )
    if b"\r" in data:
        data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return data.rstrip(b"\n\x1a"), name.removesuffix("-sig")


def is_utf8(data: bytes) -> bool:
    return data.isascii() or data.decode("utf-8", "replace").encode() == data


def _guess_code_page(source: Source, log: Log) -> str:
    import charset_normalizer

    _refuse_damaged_utf8(source)
    lines = (line for line in source.data.splitlines() if not line.isascii())
    sample = b"\n".join(itertools.islice(lines, 200))
    doubts = {
        name: (_oddities(str(match)), match.chaos + preference / 20)
        for preference, name in enumerate(_CODE_PAGES)
        for match in charset_normalizer.from_bytes(sample, cp_isolation=[name], threshold=10)
    }
    name = min(doubts, key=doubts.__getitem__, default=_CODE_PAGES[0])
    if b"\0" not in source.data:
        log.notes.append(
            f"{source.name} does not state its encoding. If names look wrong as {name}, give {option('encoding')}."
        )
    return name


def _refuse_damaged_utf8(source: Source) -> None:
    """Under any code page, UTF-8 with a few stray bytes would spell one name in two ways."""
    text = source.data.decode("utf-8", "replace")
    stray = text.count("\ufffd")
    if len(text) - len(text.encode("ascii", "ignore")) > 3 * stray:
        line = text.count("\n", 0, text.index("\ufffd")) + 1
        raise InputError(
            f"{source.name}, line {line}: this line is not UTF-8, though most of the file is; "
            f"type it again, or give the file's {option('encoding')}"
        )


def _oddities(text: str) -> int:
    """Count what real words lack. A few headings are too little text for statistics alone."""
    latin, accented = "[A-Za-z]", "[\u00c0-\u024f]"
    foreign = "[^\0-\u00a0\u00c0-\u024f’–—“”°€]"  # a symbol, or a letter of another script
    mixed = re.findall(f"{latin}{foreign}|{foreign}{latin}|{accented}{{3}}|[\uff61-\uff9f]", text)
    return len(mixed) + sum(one.islower() and other.isupper() for one, other in itertools.pairwise(text))


# A cell may hold a whole outline.
_LONG_CELLS = Setting(lambda: partial(csv.field_size_limit, csv.field_size_limit(2**30)))


def read_delimited(source: Source, data: bytes, encoding: str, log: Log) -> Sheet:
    """Read decoded text. Arrow reads it when each line is one whole row, and Python's `csv` otherwise."""
    with _LONG_CELLS:
        return _read_delimited(source, data, encoding, log)


def _read_delimited(source: Source, data: bytes, encoding: str, log: Log) -> Sheet:
    lines = data.count(b"\n") + 1
    within_limit(source.name, lines, "rows")
    head = data[:_HEAD].decode("utf-8", "ignore")
    stated = re.match(r'"?sep=(.)"?[^\w\n]*(\n|$)', head, re.IGNORECASE)
    separator = stated[1] if stated else _find_separator(head)
    form = f"{encoding.upper()} text, {_SEPARATORS.get(separator, repr(separator))}-separated"
    rows = _first_rows(head, separator)[bool(stated) :]
    if rows and len(data) > _ARROW_FROM:
        header = find_header(rows)
        line, names = rows[header]
        within_limit(source.name, len(names), "columns")
        table = _read_with_arrow(data, separator, line, len(names))
        if table is not None and len(table) == lines - line and not _opens_quote(data, separator):
            columns = [Column(name, cells) for name, cells in zip(names, table.columns)]
            return with_header(Sheet(source.name, columns, np.arange(line, lines) + 1, form), rows[:header], log)
    every = list(_rows(source.name, data.decode(), separator))[bool(stated) :]
    return sheet_from_rows(source.name, every, form, "line", log)


def _reader(text: str, separator: str, strict: bool) -> Any:
    return csv.reader(StringIO(text), delimiter=separator, skipinitialspace=True, strict=strict)


def _numbered(reader: Any) -> Iterator[Row]:
    line = 1
    for cells in reader:
        yield line, cells
        line = reader.line_num + 1


def _first_rows(head: str, separator: str) -> list[Row]:
    return list(itertools.islice(_numbered(_reader(head, separator, strict=False)), _HEAD_ROWS))


def _rows(file: str, text: str, separator: str) -> Iterator[Row]:
    # Spaces after a closing quote are harmless, but the strict reader would stop at them.
    reader = _reader(re.sub(rf'" +(?={re.escape(separator)}|\n|$)', '"', text), separator, strict=True)
    start = 1
    try:
        for row in _numbered(reader):
            yield row
            start = reader.line_num + 1
    except csv.Error as error:
        raise InputError(
            f"{file}, line {start}: a quotation mark opens a cell and does not close it properly; "
            "close it, or remove it"
        ) from error


def _find_separator(head: str) -> str:
    """Return the separator that splits the most rows, and splits them alike."""

    def fit(separator: str) -> int:
        widths = Counter(len(cells) for _, cells in _first_rows(head, separator) if len(cells) > 1)
        return 100 * widths.total() + max(widths.values(), default=0)

    best = max(_SEPARATORS, key=fit)
    return best if fit(best) else ","


def _opens_quote(data: bytes, separator: str) -> bool:
    """Tell whether a cell has spaces before its opening quote, which Arrow would keep."""
    return b'"' in data and separator.encode() + b' "' in data


def _read_with_arrow(data: bytes, separator: str, skip: int, width: int) -> Any:
    names = [str(index) for index in range(width)]
    try:
        return pyarrow.csv.read_csv(
            pa.BufferReader(data),
            pyarrow.csv.ReadOptions(column_names=names, skip_rows=skip),
            pyarrow.csv.ParseOptions(delimiter=separator, newlines_in_values=b'"' in data, ignore_empty_lines=False),
            pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string()), check_utf8=False),
        )
    except (pa.ArrowInvalid, ValueError):
        return None
