"""The lines of an address, from the usual headings of a register."""

import re

from standoff.inputs.files.sheet import Sheet
from standoff.words import fold

_HEADINGS = {
    "name": r"name|full[ _]?name|occupant|household|addressee|nom|nombre|naam|empfänger",
    "address": r"address([ _]?(line)?[ _]?1)?|street[ _]address|adresse?|anschrift|dirección|direccion|indirizzo",
    "street": r"(addr:)?street([ _]?name)?|road|stra(ss|ß)e(nname)?|rue|(nom[ _])?voie|calle|via|straat",
    "number": r"(addr:)?(house[ _]?)?(number|no\.?)|haus[ _-]?(nummer|nr\.?)|hnr|numéro|n[uú]mero|huisnummer",
    "postcode": r"(addr:)?post(al)?[ _]?code|zip([ _]?code)?|plz|postleitzahl|code[ _]postal|c[oó]digo[ _]postal|cp",
    "town": r"(addr:)?city|(post[ _]?)?town|ort|gemeinde|ville|commune|ciudad|municipio|localidad|plaats",
}


def address_lines(sheet: Sheet) -> list[str]:
    """Return templates as `[ask]` has them, or none if no column holds a street."""
    blanks = dict.fromkeys(_HEADINGS, "")
    for part, pattern in _HEADINGS.items():
        names = [column.name for column in sheet.columns if re.fullmatch(pattern, fold(column.name))]
        blanks[part] = f"{{{names[0]}}}" if names else ""
    if not (blanks["street"] or blanks["address"]):
        return []
    street = f"{blanks['street']} {blanks['number']}" if blanks["street"] else blanks["address"]
    lines = [blanks["name"], street, f"{blanks['postcode']} {blanks['town']}"]
    return [line.strip() for line in lines if line.strip()]


def is_street(heading: str) -> bool:
    return any(re.fullmatch(_HEADINGS[part], fold(heading)) for part in ("street", "address"))
