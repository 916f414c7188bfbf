"""The layers that the page may offer for a new rule. A ballot, a code or an address is never among what it shows."""

import os
import re
from collections import Counter
from pathlib import Path
from typing import Any

from standoff.consultation.area import rules_vicinity
from standoff.consultation.notice import Notice
from standoff.inputs.features.layer import Layer
from standoff.inputs.files.layers.osm.ground_tags import KIND_KEYS
from standoff.inputs.files.layers.raster_files import is_raster
from standoff.inputs.files.source import Source
from standoff.inputs.options.given import Options
from standoff.inputs.options.origin import without_layer
from standoff.inputs.survey.ids import id_names
from standoff.starting.starters import SECRET
from standoff.system import as_named_from

# A table is not offered, as it could be a survey's export that the rules do not name yet.
_LAYERS = (".geojson", ".gpkg", ".shp", ".kml", ".kmz", ".gml", ".fgb", ".gdb", ".pbf", ".osm", ".tif", ".tiff", ".asc")
TAGS = (*KIND_KEYS, "highway", "railway", "boundary")  # of an extract
_PERSONAL = re.compile(r"(?i)^(secret.?)?code$|ad+r|street|stra(ss|ß)e|^rue$|calle|direcci|house|haus|post.?code|owner")
_MOST_VALUES, _MOST_DEPTH = 200, 3


def named_layers(options: Options) -> list[str]:
    """Return the layers of the rules and of the context, each as a rule would name it."""
    named = [*(rule.layer for rule in options.written_rules), *(each.show for each in options.context)]
    return _public([path for layer in filter(None, named) for path in layer.paths], options)


def offered_layers(options: Options) -> list[str]:
    """Return those, and the others in the folder."""
    return list(dict.fromkeys(named_layers(options) + _public(_layers_in(Path(_folder(options))), options)))


def _folder(options: Options) -> str:
    return os.path.dirname(options.file or "") or "."


def _public(paths: list[str], options: Options) -> list[str]:
    return list(dict.fromkeys(_as_named(path, _folder(options)) for path in paths if not _is_private(path, options)))


def _as_named(path: str, folder: str) -> str:
    is_elsewhere = os.path.isabs(path) and not Path(path).is_relative_to(os.path.abspath(folder))
    return path.replace(os.sep, "/") if is_elsewhere else as_named_from(folder, path)


def _layers_in(folder: Path, depth: int = 1) -> list[str]:
    """A link is not followed, since it may lead out of the folder."""
    found = []
    for path in sorted(folder.iterdir()) if os.access(folder, os.R_OK) else []:
        if path.is_symlink() or path.name.startswith(".") or path.name.lower() == SECRET:
            continue
        if path.suffix.lower() in _LAYERS:
            found.append(str(path))
        elif path.is_dir() and depth < _MOST_DEPTH:
            found += _layers_in(path, depth + 1)
    return found


def _is_private(name: str, options: Options) -> bool:
    private = [*map(os.fspath, options.ballots), *(options.residents.paths if options.residents else [])]
    file = without_layer(name)
    if not os.path.exists(file):
        return False
    same = [
        each for each in private if os.path.exists(without_layer(each)) and Path(file).samefile(without_layer(each))
    ]
    # An extract may stand in for the register, and is public all the same.
    return bool(same) and not file.lower().endswith((".pbf", ".osm"))


def open_layer(name: str, notice: Notice) -> Layer | None:
    """Read an offered layer, unless it is a raster."""
    options = notice.options
    assert options.file is not None and notice.area is not None
    path = os.path.join(os.path.dirname(options.file), name)
    if is_raster(Source(path)):
        return None
    with notice.store.quietly():
        return notice.store.layer(path, name, None, rules_vicinity(notice.area, options), None)


def columns_of(name: str, notice: Notice) -> dict[str, Any]:
    """Return the values of each column that sorts features into kinds, the commonest first."""
    layer = open_layer(name, notice)
    if layer is None:
        return {"raster": True, "columns": {}}
    secret = _own_codes(notice)
    columns = {}
    for column in layer.sheet.columns:
        is_wanted = (
            column.name in TAGS if layer.sheet.is_extract else not (column.spare or _PERSONAL.search(column.name))
        )
        counts = Counter(filter(None, column.written.to_pylist())) if is_wanted else Counter()
        if 0 < len(counts) <= _MOST_VALUES and secret.isdisjoint(counts):
            columns[column.name] = counts.most_common()
        elif secret & counts.keys() and not layer.sheet.is_extract:  # a copy of the register, or answers
            return {"raster": False, "columns": {}}
    return {"raster": False, "columns": columns}


def _own_codes(notice: Notice) -> set[str]:
    """Short ids are left out, as a class 1 is not household 1."""
    register, given = notice.register, notice.options.id
    columns = register.sheet.named(id_names(register.sheet, given)[:1]) if register and given else []
    ids = [cell for column in columns for cell in column.written.to_pylist()]
    return {each for each in ids if each and len(each) > 5}
