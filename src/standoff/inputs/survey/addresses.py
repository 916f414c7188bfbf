"""The lines of an address: from the usual headings of a register, in its country's order, and checked."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from contextlib import suppress

from standoff.errors import InputError
from standoff.inputs.files.sheet import Sheet
from standoff.words import count, fold, quote, quoted

_HEADINGS = {
    "name": r"name|full[ _]?name|occupant|household|addressee|nom|nombre|naam|empfänger",
    "address": r"address([ _]?(line)?[ _]?1)?|street[ _]address|adresse?|anschrift|dirección|direccion|indirizzo",
    "street": r"(addr:)?street([ _]?name)?|road|stra(ss|ß)e(nname)?|rue|(nom[ _])?voie|calle|via|straat",
    "number": r"(addr:)?(house[ _]?)?(number|no\.?)|haus[ _-]?(nummer|nr\.?)|hnr|numéro|n[uú]mero|huisnummer",
    "suffix": r"rep|(number[ _]?)?suffix|(hausnummern?|hnr|adress)?[ _-]?zusatz|huisletter",
    "unit": r"(addr:)?(unit|flat|apt|apartment)|address[ _]?(line)?[ _]?2|wohnung|piso|(huisnummer)?toevoeging",
    "postcode": r"(addr:)?post(al)?[ _]?code|zip([ _]?code)?|plz|postleitzahl|code[ _]postal|c[oó]digo[ _]postal|cp",
    "town": r"(addr:)?city|(post[ _]?)?town|ort|gemeinde|ville|(nom[ _])?commune|ciudad|municipio|localidad|plaats",
    "state": r"(addr:)?(state|province)|region|provincia|estado|prefecture",
}
# Google's address formats say all but this: where the number stands before the street.
_NUMBER_FIRST = frozenset(
    [
        "AU",
        "BF",
        "BJ",
        "BS",
        "CA",
        "CD",
        "CG",
        "CI",
        "CM",
        "DZ",
        "FJ",
        "FR",
        "GA",
        "GB",
        "GF",
        "GG",
        "GH",
        "GI",
        "GP",
        "IE",
        "IM",
        "IN",
        "JE",
        "JM",
        "KE",
        "KM",
        "LK",
        "LU",
        "MA",
        "MC",
        "MG",
        "ML",
        "MQ",
        "MU",
        "MY",
        "NC",
        "NG",
        "NZ",
        "PF",
        "PH",
        "PK",
        "PR",
        "RE",
        "SA",
        "SG",
        "SN",
        "TG",
        "TH",
        "TN",
        "TT",
        "TZ",
        "UG",
        "US",
        "VN",
        "YT",
        "ZA",
        "ZM",
        "ZW",
    ]
)
# Where no country is known, a heading may show it.
_TELLING_HEADINGS = {r"zip([ _]?code)?": "US", r"code[ _]postal|(nom[ _])?voie|rue": "FR", r"post[ _]town|uprn": "GB"}
_USUAL_FORMAT = "%N%n%A%n%Z %C"
_MONTH = r"(jan|feb|fév|m[aä]r|mrz|a[pvb]r|ma[yi]|ju[nli]|a[uoû]g?|sep|o[ck]t|nov|d[eéi][cz]|ene)\w*\.?"
_DATE = rf"\d{{4}}-\d\d-\d\d.*|\d\d?[./]\d\d?[./](19|20)\d\d|\d\d?[-./ ]+{_MONTH}|{_MONTH}[- ]\d\d"


def part_of(heading: str) -> str | None:
    """Return which part of an address a column holds, if its heading says."""
    return next((part for part, pattern in _HEADINGS.items() if re.fullmatch(pattern, fold(heading))), None)


def address_lines(sheet: Sheet, country: str | None = None) -> list[str]:
    """Return templates as `[ask]` has them, or none if no column holds a street."""
    return lines_from([column.name for column in sheet.columns], country)


def lines_from(headings: Sequence[str], country: str | None) -> list[str]:
    blanks = defaultdict[str | None, str](str, {part_of(name): f"{{{name}}}" for name in reversed(headings)})
    if not (blanks["street"] or blanks["address"]):
        return []
    told = (code for mark, code in _TELLING_HEADINGS.items() for name in headings if re.fullmatch(mark, fold(name)))
    country = country or next(told, None)
    number = f"{blanks['number']} {blanks['suffix']}"
    street = [number, blanks["street"]] if country in _NUMBER_FIRST else [blanks["street"], number]
    fields = {
        "N": blanks["name"],
        "A": " ".join([*(street if blanks["street"] else [blanks["address"]]), blanks["unit"]]),
        "C": blanks["town"],
        "S": blanks["state"],
        "Z": blanks["postcode"],
        "n": "\n",
    }
    form = format_of(country) if country else _USUAL_FORMAT
    form += "".join(f" %{field}" for field in "CZ" if f"%{field}" not in form)  # what the register has is never dropped
    filled = re.sub("%(.)", lambda field: fields.get(field[1], ""), form)
    return [" ".join(line.split()).strip(" ,-/") for line in filled.split("\n") if "{" in line]


def format_of(country: str) -> str:
    """Return a country's format, in which %A is the street, %C the town, %S the state and %Z the postcode."""
    import i18naddress

    with suppress(ValueError):
        if re.fullmatch("[A-Z]{2}", country):
            return str(i18naddress.get_validation_rules({"country_code": country}).address_format)
    raise InputError(f"{quote(country)} is no country's code: give its two letters, as in US or DE")


def address_doubts(
    sheet: Sheet, addresses: Mapping[int, Sequence[str]], columns: Mapping[str, Sequence[str]]
) -> list[str]:
    """Say what could keep letters from arriving. `addresses` has each row's lines, and `columns` their cells."""
    doubts = _shared_addresses(sheet, addresses)
    for name, cells in columns.items():
        filled = {row: cells[row].strip() for row in addresses if cells[row].strip()}
        faults = {
            "has become a date": [row for row, cell in filled.items() if re.fullmatch(_DATE, fold(cell))],
            "has been rounded by a spreadsheet": [row for row, cell in filled.items() if re.search(r"\dE\+\d", cell)],
            "is in a garbled encoding": [
                row for row, cell in filled.items() if re.search("[ÃÂ][\x80-\xbfŸœ–]|\ufffd", cell)
            ],
            "is no part of an address": [
                row for row, cell in filled.items() if fold(cell) in ("nan", "null", "n/a", "none")
            ],
        }
        if part_of(name) == "postcode":
            faults["may have lost a leading zero"] = _short_postcodes(filled)
        for fault, rows in faults.items():
            if rows:
                doubts.append(
                    f"{sheet.file}, {sheet.at(rows)}: {quote(filled[rows[0]])} in {quote(name)} {fault}. "
                    "Correct it before you print."
                )
        lacking = [row for row in addresses if row not in filled]
        if lacking and (part_of(name) == "number" or (filled and part_of(name) in ("postcode", "town"))):
            doubts.append(
                f"{sheet.file}, {sheet.at(lacking)}: {quote(name)} is blank, so the post may not find the home."
            )
    return doubts


def _short_postcodes(filled: Mapping[int, str]) -> list[int]:
    digits = {row: len(match[1]) for row, cell in filled.items() if (match := re.fullmatch(r"(\d+)(\.0)?", cell))}
    longest = max(digits.values(), default=0)
    return [row for row, length in digits.items() if length < longest]


def _shared_addresses(sheet: Sheet, addresses: Mapping[int, Sequence[str]]) -> list[str]:
    """Whatever part of an address was dropped, the sign is that two homes have the same."""
    rows_at = defaultdict[str, list[int]](list)
    for row, lines in addresses.items():
        rows_at[fold(" ".join(lines))].append(row)
    groups = [rows for rows in rows_at.values() if len(rows) > 1]
    if not groups:
        return []
    first = groups[0]
    differing = [
        each for each in sheet.unused() if len({each.cell(row) for row in first}) > 1 and fold(each.name) != "code"
    ]
    hint = (
        f" They differ in {quoted(differing, 5)}: if that is part of the address, add it to address in [ask]."
        * bool(differing)
    )
    return [
        f"{sheet.file}: {count(sum(map(len, groups)), 'home')} share an address with another, so one household could "
        f"get "
        f"another's code. The first are on {sheet.at(first)}, at "
        f"{quote(', '.join(filter(None, addresses[first[0]])))}.{hint}"
    ]
