"""Who gets a letter: each home of the register, with its code, its link and its address."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from urllib.parse import quote as for_url

from standoff.consultation.notice import Notice
from standoff.errors import InputError
from standoff.inputs.files.column import Column
from standoff.inputs.files.sheet import Sheet
from standoff.inputs.options.asking import BLANK
from standoff.inputs.survey.addresses import address_lines, is_street
from standoff.inputs.survey.codes import bare_code, is_code
from standoff.inputs.survey.ids import id_names
from standoff.words import count, quote, quoted, suggestion, tidy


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


def addressees_of(notice: Notice) -> list[Addressee]:
    """Return them in the register's order."""
    register, ask, log = notice.register, notice.options.ask, notice.log
    assert register is not None
    sheet = register.sheet
    codes = _secret_codes(notice, sheet, register.public_ids)
    address = ask.address or address_lines(sheet)
    if address and not ask.address:
        log.notes.append(f"Addresses: {quoted(address)}. To choose other columns, set address in [ask].")
    columns = _columns_of([ask.link or "", *address], sheet, notice.options.at("ask"))
    streets = [name for name in columns if is_street(name)]

    found: dict[str, Addressee] = {}
    for resident, row in enumerate(register.rows.tolist()):
        if not register.present[resident]:
            continue
        cells = {name: _as_printed(shown[row]) for name, shown in columns.items()} | {"code": codes[row]}
        link = _filled(ask.link or "", {name: for_url(cell, safe="") for name, cell in cells.items()})
        lines = [tidy(_filled(line, cells)).strip(" ,") for line in address]
        has_address = any(cells[name] for name in streets or {name for line in address for name in BLANK.findall(line)})
        found.setdefault(
            bare_code(codes[row]), Addressee(resident, row, codes[row], link, lines, cells, not has_address)
        )

    nobody = len(register.rows) - int(register.present.sum())
    if nobody:
        log.notes.append(f"{count(nobody, 'row')} of weight 0: nobody lives there, so no letter goes there.")
    return list(found.values())


def _secret_codes(notice: Notice, sheet: Sheet, ids: Column | None) -> list[str]:
    """The codes must be the ids by which ballots are joined, or no reply would find its home."""
    options = notice.options
    codes = ids.shown() if ids else []
    wrong = [row for row, code in enumerate(codes) if not is_code(bare_code(code))]
    if codes and not wrong:
        return codes
    if ids and len(wrong) < len(codes):
        raise sheet.refuse(wrong, ids, "this is no secret code; take the column out, and run `standoff codes` again")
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


def _as_printed(cell: str) -> str:
    """Take off the apostrophe that keeps a spreadsheet from running text as a formula."""
    return re.sub(r"^'(?=[=+@-])", "", tidy(cell))
