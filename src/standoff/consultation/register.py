"""The residents' file: where each row lives, its weight and its id. All of it is public."""

import numpy as np

from ..errors import InputError
from ..exact.numbers import Floats
from ..files.column import Column
from ..files.decimals import read_decimals
from ..files.formats import open_sheet
from ..files.sheet import Sheet
from ..files.source import Log
from ..survey import vocabulary
from ..survey.ids import first_of_each, id_names
from ..survey.tools import recognise
from ..words import quote
from .options import Options
from .places import GroundPlaces, TablePlaces, UnitPlaces


class Register:
    def __init__(self, residents: object, options: Options, log: Log) -> None:
        self._options, self._log = options, log
        self.export = recognise(open_sheet(residents, "residents", log, options.encoding, options.decimal), log)
        self.sheet = sheet = self.export.sheet
        # The fingerprint must not depend on the ballots' headings, so it cannot wait to see which column joins.
        named = sheet.named([id_names(sheet, options.id)[0] if options.id else "code"]) or sheet.matching(vocabulary.ID)
        self.public_ids = max(named, key=lambda column: len(column.name), default=None)
        self._located: UnitPlaces | GroundPlaces | None = None
        if options.distances is None:
            self._located = UnitPlaces(sheet, options, log) if options.space else GroundPlaces(sheet, options, log)
        self.weights = read_weights(sheet, options.weight, log)

    def identify(self, ids: Column | None, warn: bool) -> None:
        """Keep one row for each id."""
        self.places = self._located or TablePlaces(self.sheet, ids, self._options, self._log)
        public = [self.places.locations, *([] if self.weights is None else [self.weights])]
        self.rows = np.flatnonzero(first_of_each(self.sheet, ids, public, "homes", self._log if warn else None))
        self.present = np.ones(len(self.rows), dtype=bool) if self.weights is None else self.weights[self.rows] > 0


def read_weights(sheet: Sheet, name: str | None, log: Log) -> Floats | None:
    if name is None:
        for column in sheet.matching(vocabulary.WEIGHT):
            log.notes.append(f"Each row counts once. To weigh by {quote(column)}, give --weight.")
        return None
    column = sheet.take(name, "--weight")
    weights = read_decimals(sheet, column, "the weight")
    if len(negative := np.flatnonzero(weights < 0)):
        raise sheet.refuse(negative, column, "a weight cannot be negative")
    if not weights.any():
        raise InputError(f"{sheet.file} has no residents, because every weight in {quote(column)} is 0")
    nobody = np.flatnonzero(weights == 0)
    zeros = f"; weight 0 is nobody, on {sheet.at(nobody)}" if len(nobody) else ""
    log.notes.append(f"Weights: column {quote(column)}, {weights.sum():,.10g} in all{zeros}.")
    return weights
