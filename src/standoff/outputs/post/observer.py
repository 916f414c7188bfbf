"""The list for an independent observer: whom to ask, and what each must confirm. It is secret."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from standoff.consultation.counted import Count
from standoff.engine.exact.numbers import Mask
from standoff.engine.result import Result
from standoff.outputs.gis import write_csv
from standoff.outputs.language import built_in

from .addressees import Directory, positions_of


def write_observers_list(result: Result, listed: Sequence[Mask], counted: Count, path: Path) -> None:
    write_csv(*observers_list(result, listed, counted), path)


def observers_list(result: Result, listed: Sequence[Mask], counted: Count) -> tuple[list[str], list[list[Any]]]:
    """Return the headings and the rows."""
    notice, register, ids = counted.notice, counted.register, counted.ids
    directory = Directory(notice)
    rows = []
    for facility, (name, mask) in enumerate(zip(result.town.facilities, listed)):
        objects = result.ballots.objectors(facility)
        residents = sorted(np.flatnonzero(mask).tolist(), key=lambda resident: not objects[resident])
        for resident, position in zip(residents, positions_of(notice, residents, built_in("en"))):
            row = int(register.rows[resident])
            id = ids.labels.get(ids.cell(row), ids.cell(row)) if ids else register.sheet.at(row)
            rows.append([name, id, "yes" if objects[resident] else "no", *directory.lines(row), position])
    lines = [f"address_{number}" for number in range(1, len(directory.templates) + 1)]
    return ["facility", "id", "objects", *lines, "position"], rows
