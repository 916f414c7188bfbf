"""The lines of an address: from the usual headings of a register, in its country's order, and checked."""

import re
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress

from standoff.errors import InputError
from standoff.inputs.files.column import Column
from standoff.inputs.files.sheet import Sheet
from standoff.inputs.options.asking import BLANK
from standoff.words import count, fold, quote, quoted

from . import vocabulary

_HEADINGS = {
    "name": r"name|full[ _]?name|occupant|household|addressee|nom|nombre|naam|empfänger",
    "address": r"address([ _]?(line)?[ _]?1)?|street[ _]address|adresse?|anschrift|dirección|direccion|indirizzo",
    "street": r"(addr:)?street([ _]?name)?|st[ _]?name|road|nombre[ _](de[ _])?v[ií]a|"
    r"stra(ss|ß)e(nname)?|rue|(nom[ _])?voie|calle|via|straat",
    "number": r"(addr:)?((house|street|st|civic|building|addr?(ess)?)[ _]?)?(number|num|no\.?)|"
    r"haus[ _-]?(nummer|nr\.?)|hnr|numéro|n[uú]mero|huisnummer",
    # The other words of a street's name, which stand in the order of their columns.
    "street word": r"(street|st)[ _]?((pre|post?)[ _]?)?(type?|dir(ection(al)?)?|prefix|suffix)|"
    r"(pre|post)[ _]?(type|dir(ection(al)?)?)|(type|tipo)[ _](de[ _])?(voie|v[ií]a)",
    "suffix": r"rep|(number[ _]?)?suffix|(hausnummern?|hnr|adress)?[ _-]?zusatz|huisletter",
    "unit": r"(addr:)?(unit|flat|apt|apartment)|address[ _]?(line)?[ _]?2|wohnung|piso|(huisnummer)?toevoeging",
    "postcode": r"(addr:)?post(al)?[ _]?code|zip([ _]?code)?|plz|postleitzahl|code[ _]postal|c[oó]digo[ _]postal|cp",
    "town": r"(addr:)?city|(post[ _]?)?town|ort|gemeinde|ville|(nom[ _])?commune|ciudad|municipio|localidad|plaats",
    "state": r"(addr:)?(state|province)|region|provincia|estado|prefecture",
}
# Google's address formats say all but this: where the number stands before the street.
_NUMBER_FIRST = (
    "AU BF BJ BS CA CD CG CI CM DZ FJ FR GA GB GF GG GH GI GP IE IM IN JE JM KE KM LK LU MA MC "
    "MG ML MQ MU MY NC NG NZ PF PH PK PR RE SA SG SN TG TH TN TT TZ UG US VN YT ZA ZM ZW"
)
# Where no country is known, a heading may show it.
_TELLING_HEADINGS = {r"zip([ _]?code)?": "US", r"code[ _]postal|(nom[ _])?voie|rue": "FR", r"post[ _]town|uprn": "GB"}
_USUAL_FORMAT = "%N%n%A%n%Z %C"
_NEVER_AN_ADDRESS = rf"code|osm_id|{vocabulary.ID}"
_OF_AN_ADDRESS = r"street|house|haus|add?r|num|nr\b|post|zip|unit|floor|block|box"  # in the heading of numbers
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
    name = " ".join(
        f"{{{each}}}" for each in headings if part_of(each) == "street word" or f"{{{each}}}" == blanks["street"]
    )
    first_part = next(part for part in map(part_of, headings) if part in ("number", "street", "address"))
    # Where no country is known, a register that splits up the street is most likely in the order of its post.
    is_number_first = (
        country in _NUMBER_FIRST.split() if country else bool(blanks["street word"]) and first_part == "number"
    )
    street = [number, name] if is_number_first else [name, number]
    fields = {
        "N": blanks["name"],
        "A": " ".join([*(street if blanks["street"] else [blanks["address"]]), blanks["unit"]]),
        "C": blanks["town"],
        "S": blanks["state"],
        "Z": blanks["postcode"],
        "n": "\n",
    }
    form = _with_every_field(format_of(country) if country else _USUAL_FORMAT)
    filled = re.sub("%(.)", lambda field: fields.get(field[1], ""), form)
    return [" ".join(line.split()).strip(" ,-/") for line in filled.split("\n") if "{" in line]


def _with_every_field(form: str) -> str:
    """Add the town, the postcode and the state where a format has none, so that a register's are never dropped."""
    lacking = " ".join(f"%{field}" for field in "CZS" if f"%{field}" not in form)
    runs_from_large_to_small = form.index("%N") > form.index("%A")  # as in Japan, where the name comes last
    return form.replace("%A", f"{lacking}%n%A") if runs_from_large_to_small else f"{form} {lacking}"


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
    doubts = _shared_addresses(sheet, addresses) + _unprinted_columns(sheet)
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


def missing_parts(templates: Sequence[str], addresses: Collection[Sequence[str]]) -> list[str]:
    """Say if most addresses have no house number, or no town. Each address has a line for each template."""
    parts = [set(map(part_of, BLANK.findall(line))) for line in templates]
    streets = [row for row, own in enumerate(parts) if own & {"street", "address"}]
    if not streets or not addresses:
        return []
    others = [row for row, own in enumerate(parts) if row not in streets and own != {"name"}]
    is_on_one_line = any(parts[row] & {"town", "postcode"} for row in streets)

    def has_number(lines: Sequence[str]) -> bool:
        return any(re.search(r"\d", lines[row]) for row in streets)

    def has_town(lines: Sequence[str]) -> bool:
        return is_on_one_line or any(lines[row] for row in others) or any("," in lines[row] for row in streets)

    lacking = {
        part: sum(not has_it(lines) for lines in addresses)
        for part, has_it in (("house number", has_number), ("town", has_town))
    }
    return [
        f"{times:,} of {count(len(addresses), 'address', 'addresses')} have no {part}: add it to address in [ask]."
        for part, times in lacking.items()
        if 2 * times > len(addresses)
    ]


def _unprinted_columns(sheet: Sheet) -> list[str]:
    """No list of headings knows every part of an address. So each column that could be one is named."""

    def could_be_one(column: Column) -> bool:
        if re.fullmatch(_NEVER_AN_ADDRESS, fold(column.name)) or not column.filled().any():
            return False
        has_words = any(re.search(r"[^\W\d_]", cell) for cell in column.first(500))
        return has_words or bool(re.search(_OF_AN_ADDRESS, fold(column.name)))

    unprinted = list(filter(could_be_one, sheet.unused()))
    if not unprinted:
        return []
    return [
        f"No letter prints {quoted(unprinted, 30)} of {sheet.file}. If an address needs one of them, add it to "
        "address in [ask]."
    ]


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
    hint = f" They differ in {quoted(differing, 5)}." if differing else ""
    return [
        f"{sheet.file}: {count(sum(map(len, groups)), 'home')} share an address with another, so one household could "
        f"get another's code. The first are on {sheet.at(first)}, at "
        f"{quote(', '.join(filter(None, addresses[first[0]])))}.{hint}"
    ]
