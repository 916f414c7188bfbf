"""Who gets a letter: each home of the register, with its code, its link and its address."""

import os
import re
from collections.abc import Sequence
from dataclasses import dataclass
from urllib.parse import quote as for_url

import numpy as np

from standoff.consultation.notice import Notice
from standoff.engine.exact.numbers import Floats, Indices
from standoff.errors import InputError
from standoff.inputs.earth.projection import DEGREES
from standoff.inputs.files.column import Column
from standoff.inputs.files.sheet import Sheet
from standoff.inputs.options.asking import BLANK
from standoff.inputs.survey.addresses import address_doubts, address_lines, missing_parts, part_of
from standoff.inputs.survey.codes import bare_code, is_code
from standoff.inputs.survey.ids import id_names
from standoff.outputs.language import Language
from standoff.words import count, fold, quote, quoted, suggestion, tidy


@dataclass(frozen=True)
class Addressee:
    """`resident` counts among the town's homes, and `row` in the register's sheet."""

    resident: int
    row: int
    code: str
    link: str
    lines: list[str]  # one for each of the template's, perhaps blank
    cells: dict[str, str]  # of the columns that the templates name
    by_hand: bool  # the post could not find it


class Directory:
    """The addresses of the register's rows, and the cells that go into their links."""

    def __init__(self, notice: Notice) -> None:
        assert notice.register is not None
        self.sheet, ask = notice.register.sheet, notice.options.ask
        self.templates: Sequence[str] = ask.address or address_lines(self.sheet)
        self.columns = _columns_of([ask.link or "", *self.templates], self.sheet, notice.options.at("ask"))
        self.in_address = [name for line in self.templates for name in BLANK.findall(line) if name != "code"]
        self._streets = [name for name in self.in_address if part_of(name) in ("street", "address")]

    def cells(self, row: int) -> dict[str, str]:
        return {name: _as_printed(shown[row], name in self.in_address) for name, shown in self.columns.items()}

    def lines(self, row: int) -> list[str]:
        """Return one for each of the templates, perhaps blank."""
        cells = self.cells(row) | {"code": ""}
        return [tidy(_with_prefixes_once(line, cells)).replace(" ,", ",").strip(" ,") for line in self.templates]

    def has_address(self, row: int) -> bool:
        return any(self.columns[name][row].strip() for name in self._streets or self.in_address)


def addressees_of(notice: Notice) -> list[Addressee]:
    """Return them in the register's order. Those with no address are, among themselves, in an order to walk."""
    register, ask, log = notice.register, notice.options.ask, notice.log
    assert register is not None
    codes = _secret_codes(notice, register.sheet, register.public_ids)
    directory = Directory(notice)
    if directory.templates and not ask.address:
        log.notes.append(f"Addresses: {quoted(directory.templates)}. To choose other columns, set address in [ask].")
    found: dict[str, Addressee] = {}
    for resident in np.flatnonzero(register.present).tolist():
        row = int(register.rows[resident])
        cells = directory.cells(row) | {"code": codes[row]}
        link = _filled(ask.link or "", {name: for_url(cell, safe="") for name, cell in cells.items()})
        addressee = Addressee(
            resident, row, codes[row], link, directory.lines(row), cells, not directory.has_address(row)
        )
        found.setdefault(bare_code(codes[row]), addressee)
    nobody = len(register.rows) - int(register.present.sum())
    if nobody:
        log.notes.append(f"{count(nobody, 'row')} of weight 0: nobody lives there, so no letter goes there.")
    posted = [each for each in found.values() if not each.by_hand]
    by_hand = [each for each in found.values() if each.by_hand]
    addresses = {each.row: each.lines for each in posted}
    log.warnings += address_doubts(
        register.sheet, addresses, {name: directory.columns[name] for name in directory.in_address}
    )
    log.warnings += missing_parts(directory.templates, addresses.values())
    if posted:
        log.notes.append(f"The first letter goes to: {' / '.join(filter(None, posted[0].lines))}")
    if by_hand and notice.plane and notice.town.layout:
        by_hand = [by_hand[index] for index in walk(notice.town.layout.homes[[each.resident for each in by_hand]])]
    walked = iter(by_hand)
    return [next(walked) if each.by_hand else each for each in found.values()]


def positions_of(notice: Notice, residents: Sequence[int], say: Language) -> list[str]:
    """Without a map, a home is known by its line in the register."""
    assert notice.register is not None
    town, sheet = notice.town, notice.register.sheet
    if notice.plane is None or town.layout is None:
        return [f"{os.path.basename(sheet.file)}, {sheet.at(notice.register.rows[each])}" for each in residents]
    degrees = notice.plane.unproject(town.layout.homes[list(residents)], DEGREES)
    return [say.position(point) for point in degrees]


def _secret_codes(notice: Notice, sheet: Sheet, ids: Column | None) -> list[str]:
    """The codes must be the ids by which ballots are joined, or no reply would find its home."""
    options = notice.options
    codes = ids.shown() if ids else []
    wrong = [row for row, code in enumerate(codes) if not is_code(bare_code(code))]
    if codes and not wrong:
        return codes
    if ids and len(wrong) < len(codes):
        way_out = (
            f"leave the cell blank, and `standoff codes {sheet.file} --out NEW.csv` fills it in and keeps the others"
        )
        raise sheet.refuse(wrong, ids, f"this home has no secret code; {way_out}")
    if options.id and any(is_code(bare_code(column.cell(0))) for column in sheet.named(["code"])):
        raise InputError(
            f"{options.at('id')} joins ballots by {quote(id_names(sheet, options.id)[0])}, which anyone can guess: "
            'write id = "code"'
        )
    if sheet.is_extract:
        raise InputError(f"the homes in {sheet.file} have no secret codes: `standoff new` makes a register with codes")
    raise InputError(
        f"{sheet.file} has no secret codes, so anyone could answer for any home: run "
        f'`standoff codes {sheet.file} --out coded.csv`, and write residents = "coded.csv" and id = "code"'
    )


def _columns_of(templates: Sequence[str], sheet: Sheet, what: str) -> dict[str, list[str]]:
    columns = {}
    for name in dict.fromkeys(name for template in templates for name in BLANK.findall(template) if name != "code"):
        if not sheet.named([name]):
            raise InputError(
                f"{what} names the column {quote(name)}, which {sheet.file} lacks: "
                f"{suggestion(name, map(str, sheet.columns))}choose from {quoted(sheet.columns, 30)}"
            )
        columns[name] = sheet.use(sheet.named([name])[0]).shown()
    return columns


def _filled(template: str, cells: dict[str, str]) -> str:
    return BLANK.sub(lambda blank: cells[blank[1]], template)


def _with_prefixes_once(template: str, cells: dict[str, str]) -> str:
    """Fill in a line such as "LT-{postcode}", whose prefix a register may have too. A blank cell gets none."""

    def filled(blank: re.Match[str]) -> str:
        prefix, cell = blank[1] or "", cells[blank[2]]
        has_one = fold(cell).startswith(fold(prefix)) or re.match(r"[A-Z]{1,3}-", cell)
        return cell if has_one or not cell else prefix + cell

    return re.sub(rf"(\b[A-Z]{{1,3}}-|〒)?{BLANK.pattern}", filled, template)


def _as_printed(cell: str, is_address: bool) -> str:
    """Take off the apostrophe that keeps a spreadsheet from running text as a formula, and the .0 of a float."""
    cell = re.sub(r"^'(?=[=+@-])", "", tidy(cell))
    return re.sub(r"^(\d+)[.,]0+$", r"\1", cell) if is_address else cell


_ROUNDS = 3
_NEIGHBOURS = 8  # among so many, the next stop is usually found
_AHEAD = 300  # stops within which a detour is looked for


def walk(homes: Floats) -> list[int]:
    """Start at the most western home, always go on to the nearest, and then undo the detours."""
    spots = homes[:, 0] + 1j * homes[:, 1]
    order = _nearest_first(homes)
    for _ in range(_ROUNDS):
        for start in range(len(order) - 3):
            # Walking a stretch backwards changes only the two steps at its ends.
            ahead = spots[order[start : start + _AHEAD]]
            now = abs(ahead[0] - ahead[1]) + np.abs(ahead[2:-1] - ahead[3:])
            reversed_ = np.abs(ahead[0] - ahead[2:-1]) + np.abs(ahead[1] - ahead[3:])
            best = int((now - reversed_).argmax())
            if now[best] - reversed_[best] > 1e-6:
                order[start + 1 : start + best + 3] = order[start + 1 : start + best + 3][::-1].copy()
    return list(order.tolist())


def _nearest_first(homes: Floats) -> Indices:
    from scipy.spatial import KDTree  # slow to load

    tree = KDTree(homes)
    neighbours = np.reshape(tree.query(homes, min(_NEIGHBOURS, len(homes)))[1], (len(homes), -1))
    is_left = np.ones(len(homes), dtype=bool)
    order = [int(homes[:, 0].argmin())]
    for _ in range(len(homes) - 1):
        is_left[order[-1]] = False
        near, wanted = neighbours[order[-1]], 8 * _NEIGHBOURS
        while not is_left[near].any():
            near = np.asarray(tree.query(homes[order[-1]], min(wanted, len(homes)))[1])
            wanted *= 8
        order.append(int(near[is_left[near]][0]))
    return np.array(order)
