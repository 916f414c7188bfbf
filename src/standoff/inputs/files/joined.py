"""Several sheets as one."""

from collections.abc import Sequence

import numpy as np

from standoff.words import fold, listing

from .column import Column, arrow_text
from .sheet import Sheet


def joined(sheets: Sequence[Sheet]) -> Sheet:
    """Put the rows one under another, without their geometry. A column that a file lacks is blank there."""
    columns: dict[str, Column] = {}
    for sheet in sheets:
        for column in sheet.columns:
            columns.setdefault(fold(column.name), column)

    def cells(sheet: Sheet, name: str) -> list[str]:
        found = sheet.named([name])
        return found[0].shown() if found else [""] * len(sheet)

    def incomplete(sheet: Sheet) -> list[str]:
        return sheet.incomplete.shown() if sheet.incomplete else [""] * len(sheet)

    return Sheet(
        listing(sheet.file for sheet in sheets),
        [
            Column(
                column.name, arrow_text([cell for sheet in sheets for cell in cells(sheet, name)]), spare=column.spare
            )
            for name, column in columns.items()
        ],
        np.concatenate([sheet.lines for sheet in sheets]),
        sheets[0].form,
        sheets[0].unit,
        decimal=sheets[0].decimal,
        has_curves=any(sheet.has_curves for sheet in sheets),
        incomplete=Column("", np.array([name for sheet in sheets for name in incomplete(sheet)], dtype=object)),
        files=[sheet.file for sheet in sheets],
        file_of=np.repeat(np.arange(len(sheets)), [len(sheet) for sheet in sheets]),
    )
