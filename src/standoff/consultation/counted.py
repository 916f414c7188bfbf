"""From a consultation's files to a `Case`."""

from dataclasses import dataclass, replace

import numpy as np

from standoff.engine.model.case import Case, read_case
from standoff.errors import InputError
from standoff.inputs.features.store import LayerStore
from standoff.inputs.files.column import Column
from standoff.inputs.files.sheet import Sheet
from standoff.inputs.files.source import Log
from standoff.inputs.options.given import Options
from standoff.naming import option
from standoff.words import count, quoted

from .fingerprint import same_homes
from .notice import Notice, make_notice, with_warnings
from .register import Register, make_register, open_residents
from .replies import read_replies
from .tally import Tally, count_ballots
from .whereabouts import HomesOnEarth

SAME_FILE = (
    "Homes and answers come from the same file. The guarantee needs homes that cannot be misreported, "
    "so it does not hold if people gave their own location."
)


@dataclass(frozen=True)
class Count:
    """A case, and what a report should say of where it came from."""

    notice: Notice
    register: Register
    ids: Column | None  # those of the register by which the ballots were joined
    case: Case
    silent: int  # residents who did not answer
    dropped: int  # rows of the ballots that did not count

    def line_of(self, resident: int) -> str:
        """Say where a resident stands in the file."""
        return self.register.sheet.at(self.register.rows[resident])


def count_replies(store: LayerStore, published: Notice | None = None) -> Count:
    """Read the register and the ballots, and write how into the store's log.

    The land of a `published` notice is used again, if the homes are still the same.
    """
    options, log = store.options, store.log
    if options.residents is None:
        raise InputError(f'{options.at("format")}: the file lacks residents: add residents = "register.csv" at the top')
    file = open_residents(options, store)
    ids, replies = read_replies(file, options, store)
    register = make_register(file, ids, options, store, warn=bool(options.ballots))
    tally = count_ballots(register.sheet, ids, replies, options, log)
    if isinstance(register.homes, HomesOnEarth):  # an objection from nowhere cannot be weighed, and must not be lost
        register.homes.located.require_all(register.sheet, ~tally.silent & tally.matrix.any(axis=1))

    silent = int(np.count_nonzero(tally.silent[register.rows] & register.present))
    _account(register, [each.sheet for each in replies], silent, options, log)
    facilities = replies[0].answers.facilities
    if (
        published
        and published.register
        and published.facilities == facilities
        and same_homes(published.register, register)
    ):
        notice = replace(published, options=options, register=register, store=store).require_room()
    else:
        notice = with_warnings(make_notice(options, register, facilities, store)).require_room()
    case = read_case(notice.after_withdrawals[0], _by_home(tally, register))
    return Count(notice, register, ids, case, silent, tally.dropped)


def _by_home(tally: Tally, register: Register) -> object:
    return tally.matrix if len(register.rows) == len(tally.matrix) else tally.matrix[register.rows]


def _account(register: Register, ballots: list[Sheet], silent: int, options: Options, log: Log) -> None:
    """Say what was left unread, and what silence meant."""
    for sheet in dict.fromkeys([register.sheet, *ballots]):
        if sheet.unused():
            log.notes.append(f"Columns ignored in {sheet.file}: {quoted(sheet.unused(), 40)}.")
    meaning = "objecting to everything" if options.no_answer == "objects" else "objecting to nothing"
    counted = f", and count as {meaning} ({option('no_answer', options.no_answer)})" if silent else ""
    log.notes.append(f"{silent:,} of {count(int(register.present.sum()), 'resident')} did not answer{counted}.")
    if not options.ballots and isinstance(register.homes, HomesOnEarth):
        log.notes.append(SAME_FILE)
