"""The labels of coded values, which a GIS shows in place of the codes that a file stores."""

import sqlite3
from collections import defaultdict
from collections.abc import Iterable
from xml.etree import ElementTree

Labels = dict[str, dict[str, str]]  # by column, and then by code


def geopackage_labels(database: sqlite3.Connection, layer: str) -> Labels:
    found: Labels = defaultdict(dict)
    query = (
        "SELECT column_name, value, c.description FROM gpkg_data_columns JOIN gpkg_data_column_constraints c "
        "USING (constraint_name) WHERE table_name = ? AND constraint_type = 'enum' AND c.description != ''"
    )
    try:
        for column, code, label in database.execute(query, [layer]):
            found[column][str(code)] = str(label)
    except sqlite3.OperationalError:  # most files have no such tables
        return {}
    return found


def geodatabase_labels(definitions: Iterable[str | None], layer: str) -> Labels:
    """`definitions` is the XML of each item in the geodatabase's own catalogue."""
    items = [ElementTree.fromstring(text) for text in definitions if text and text.lstrip().startswith("<")]
    domains = {item.findtext("DomainName"): _pairs(item, "CodedValue", "Code", "Name") for item in items}
    found: Labels = defaultdict(dict)
    for item in items:
        if item.findtext("Name") != layer:
            continue
        for field in item.iter("GPFieldInfoEx"):
            if domain := field.findtext("DomainName"):
                found[field.findtext("Name", "")] |= domains.get(domain, {})
        found[item.findtext("SubtypeFieldName", "")] |= _pairs(item, "Subtype", "SubtypeCode", "SubtypeName")
    return found


def _pairs(item: ElementTree.Element, tag: str, code: str, label: str) -> dict[str, str]:
    return {each.findtext(code, ""): each.findtext(label, "") for each in item.iter(tag)}
