"""The layouts of a table of distances: a row for each home, or a row for each pair of a home and a site."""

import re
from dataclasses import replace

import numpy as np

from standoff.errors import InputError
from standoff.inputs.files.column import Column
from standoff.inputs.files.decimals import read_decimals
from standoff.inputs.files.sheet import Sheet
from standoff.inputs.files.source import Log
from standoff.inputs.survey import vocabulary
from standoff.words import fold, quote, quoted

_OF_AN_ID = r"id$|^id|\bid\b|from|origin|source|input|key|code|n[or]\b|num"  # in a heading
_OF_A_SITE = r"\bto|target|dest|ziel|near_?fid|site"
_OF_A_DISTANCE = (r"total_?cost", r"dist|length|länge|km|met(er|re)|miles", r"time|minutes|duration|cost")  # best first
_FEW = 8  # with so few rows of small numbers, the distances to a site can equal the ids by chance


def joining_columns(register: Sheet, ids: Column | None, table: Sheet) -> tuple[Column | None, Column | None]:
    """Return the register's column and the table's by which their rows match: by heading, or else by values."""
    keys = table.named([ids.name]) if ids else []
    keys = keys or table.matching(rf"{vocabulary.ID}|column 1|resident|home|origin")
    if keys:
        return ids, keys[0]
    first = table.columns[0]
    if namesakes := register.named([first.name]):
        return register.only(namesakes, "rename all but one"), first
    for own in [ids] if ids else register.unused():
        if key := next((each for each in table.columns if _holds_the_ids(each, own, table)), None):
            return register.use(own), key
    return ids, None


def _values(column: Column) -> set[str]:
    return {re.sub(r"^0+(?=\d)|\.0+$", "", fold(cell)) for cell in column.distinct()[0]}


def _holds_the_ids(column: Column, ids: Column, table: Sheet) -> bool:
    """Most of its values must be ids. A home that it lacks is named when the rows are joined."""
    own, wanted = _values(column), _values(ids)
    if 2 * len(wanted) <= len(ids.cells) or 2 * len(own & wanted) <= max(len(own), len(wanted)):
        return False
    if re.search(_OF_AN_ID, fold(column.name)) or not _is_numeric(column):
        return True
    is_a_toy = len(table) < _FEW and all(len(cell) < 3 for each in table.columns for cell in each.first(_FEW))
    return own == wanted and not is_a_toy


def _is_numeric(column: Column) -> bool:
    return any(re.match(r"\W*\d", cell) for cell in column.distinct()[0])


def site_columns(table: Sheet, key: Column | None, log: Log) -> list[Column]:
    others = [column for column in table.columns if column is not key]
    remarks = [column for column in others if not _is_numeric(column)]
    if remarks:
        log.warnings.append(f"Columns ignored in {table.file}, as they hold no number: {quoted(remarks)}.")
    if len(remarks) == len(others):
        raise InputError(f"{table.file} has no sites: give a column of distances for each")
    return [column for column in others if column not in remarks]


def with_a_row_for_each_home(table: Sheet, key: Column, log: Log) -> tuple[Sheet, Column]:
    """Pivot a table with a row for each pair, as routing tools write it. Any other is returned as it is."""
    homes, home_of = key.distinct()
    site = _column_of_sites(table, key) if len(homes) < len(table) else None
    if site is None:
        return table, key
    distance = _column_of_distances(table, [key, site])
    log.notes.append(
        f"{table.file} has a row for each pair: the home in {quote(key)}, the site in {quote(site)}, and the distance "
        f"in {quote(distance)}."
    )

    names, site_of = site.distinct()
    rows = np.full((len(homes), len(names)), -1)
    rows[home_of, site_of] = np.arange(len(table))
    for home, lacking in np.argwhere(rows < 0)[:1]:
        raise InputError(
            f"{table.file} has a row for each pair, but none from {quote(homes[home])} to {quote(names[lacking])}: "
            "give the distance from every home to every site"
        )
    cells = read_decimals(table, distance, "the distance")
    for row in np.flatnonzero(cells < 0)[:1]:
        raise table.refuse(row, distance, "a distance cannot be negative")
    in_order = np.argsort(rows.min(axis=0))  # as the sites first come in the file, which settles ties
    columns = [Column(key.name, homes), *(Column(names[each], cells[rows[:, each]]) for each in in_order)]
    return replace(table, columns=columns, lines=table.lines[rows.min(axis=1)], used=set()), columns[0]


def _column_of_sites(table: Sheet, key: Column) -> Column | None:
    """Return the column that tells apart the rows of one home, and has few values of its own."""
    homes, home_of = key.distinct()

    def names_sites(column: Column) -> bool:
        names, site_of = column.distinct()
        pairs = len(np.unique(home_of.astype(np.int64) * len(names) + site_of))
        is_called_so = bool(re.search(_OF_A_SITE, fold(column.name).replace("_", " ").replace("total", "")))
        is_whole = len(homes) * len(names) == len(table)
        return pairs == len(table) and (is_whole or is_called_so) and "rank" not in fold(column.name)

    return next((column for column in table.columns if column is not key and names_sites(column)), None)


def _column_of_distances(table: Sheet, taken: list[Column]) -> Column:
    numbers = [column for column in table.columns if column not in taken and _is_numeric(column)]
    for words in (*_OF_A_DISTANCE, ""):
        found = [column for column in numbers if re.search(words, fold(column.name))]
        if len(found) == 1:
            return found[0]
        if found:
            break
    raise InputError(
        f"{table.file} has a row for each pair, and it is not plain which of {quoted(table.columns)} is the distance: "
        "keep only the columns of the home, the site and the distance"
    )
