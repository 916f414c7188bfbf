"""The table of options. The flags, the rules file and its schema, the library's arguments and the fingerprint all
follow from it, so a new option needs one row here.

The rows that the library takes are fields of a `TypedDict`, so that a type checker knows them too.
"""

from collections.abc import Mapping, Sequence
from typing import Annotated, Any, Literal, TypeAlias, TypedDict, get_type_hints

from .asking import ASK_KEYS
from .formats import LATEST_FORMAT
from .keys import Flag, Key, Values, table_schema
from .kinds import (
    COUNT,
    CRS,
    DESCRIPTIONS,
    DISTANCE,
    FILE,
    FILES,
    FINGERPRINT,
    NAMES,
    PATCH_SIZE,
    PLOTS,
    RANGES,
    SENTENCES,
    TEXT,
    choice,
    table,
    tables,
)
from .layers import LAYER, LAYERS, RESIDENTS, WHERE, WITHOUT, ZONES
from .rule import RULE_KEYS, WITHDRAWN, Rule

# A file, a frame, a geometry, a list of those, or a mapping with the keys of a layer's table.
Layer: TypeAlias = object
Distance: TypeAlias = str | float | None  # a bare number is metres
Text: TypeAlias = str | None
Tables: TypeAlias = Sequence[Mapping[str, Any]] | Mapping[str, Any] | None

SPACES = ("region", "candidates", "along", "distances", "space")
MOVES_SITES, MOVES_NO_SITE = True, False
# Such an option can move a site, but only as part of the ballots, which no fingerprint covers.
READS_BALLOTS = False
# And such a one is added after the notice by design. The result's page lists it.
AFTER_THE_NOTICE = False
PATCH_GAP = 200.0  # metres

PANELS = _WHERE, _RULES, _ANSWERS, _HOMES, _FILES = (
    "Where sites may go (give one)",
    "Planning rules",
    "Answers",
    "Homes",
    "Files",
)


class FrameOptions(TypedDict, total=False):
    """The options of `from_geodataframe`, which takes `region` by itself."""

    candidates: Annotated[
        Layer, Key(LAYER, "A layer or table of candidate points or parcels.", MOVES_SITES, Flag("FILE", _WHERE))
    ]
    along: Annotated[
        Layer,
        Key(
            LAYER, "Roads, a coast or a railway, with distance measured along them.", MOVES_SITES, Flag("FILE", _WHERE)
        ),
    ]
    distances: Annotated[
        Layer,
        Key(
            FILE, "A table with a row for each resident and a column for each site.", MOVES_SITES, Flag("FILE", _WHERE)
        ),
    ]
    space: Annotated[
        Literal["path", "cycle", "square"] | None,
        Key(
            choice("path", "cycle", "square"),
            "The paper's unit path, cycle or square.",
            MOVES_SITES,
            Flag("NAME", _WHERE),
        ),
    ]
    exclude: Annotated[Layer, Key(LAYERS, "Ground where nothing may go.", MOVES_SITES, Flag("FILE", _RULES), ())]
    zone: Annotated[
        Mapping[str, Layer] | Sequence[str] | None,
        Key(ZONES, "Ground that one facility must stay on.", MOVES_SITES, Flag("FACILITY=FILE", _RULES), ()),
    ]
    setback: Annotated[
        Distance,
        Key(
            DISTANCE,
            "The least distance from every home: 300m, 1km, 500ft, 1mi.",
            MOVES_SITES,
            Flag("DISTANCE", _RULES),
            0.0,
        ),
    ]
    rule: Annotated[Tables, Key(tables("rule", RULE_KEYS, Rule), "A rule for the land.", MOVES_SITES, default=())]
    plot: Annotated[
        Mapping[str, str | float] | None,
        Key(PLOTS, "The ground that each facility needs, in m2, ha, km2 or acres.", MOVES_SITES, default={}),
    ]
    apart: Annotated[Distance, Key(DISTANCE, "The least distance between any two plots.", MOVES_SITES)]
    range: Annotated[
        Mapping[str, str | float] | Distance,
        Key(
            RANGES,
            "How far a nuisance carries, for the mechanism fewest: 1.5km, or FACILITY=1.5km.",
            MOVES_SITES,
            Flag("DISTANCE", _RULES),
            since=2,
        ),
    ]
    patch_gap: Annotated[
        Distance,
        Key(
            DISTANCE,
            "Pieces of land at most this far apart are one patch; 200m by default.",
            MOVES_SITES,  # it decides what a withdrawal takes
            default=PATCH_GAP,
            counts_since=3,
        ),
    ]
    patch_size: Annotated[
        Distance, Key(PATCH_SIZE, "A patch that is wider than this is cut up, as in 1km.", MOVES_SITES, since=2)
    ]
    withdrawn: Annotated[
        Tables, Key(WITHDRAWN, "Land that proved unfit after the notice.", AFTER_THE_NOTICE, default=())
    ]
    unasked: Annotated[
        Layer,
        Key(RESIDENTS, "Homes that get no letter. They object to every facility.", MOVES_SITES, since=2),
    ]
    ballots: Annotated[
        Layer,
        Key(
            FILES, "The answers, when the residents are an address register.", READS_BALLOTS, Flag("FILE", _ANSWERS), ()
        ),
    ]
    # The register's own ids are in the fingerprint, as part of the homes.
    id: Annotated[
        Text,
        Key(
            TEXT,
            "The id that joins ballots to homes; A=B if the headings differ.",
            READS_BALLOTS,
            Flag("COLUMN", _ANSWERS),
        ),
    ]
    no_answer: Annotated[
        Literal["indifferent", "objects"] | None,
        Key(
            choice("indifferent", "objects"),
            "What silence means: indifferent (the default) or objects.",
            MOVES_SITES,
            Flag("MEANING", _ANSWERS),
            default="indifferent",
        ),
    ]
    repeats: Annotated[
        Literal["refuse", "first", "last"] | None,
        Key(
            choice("refuse", "first", "last"),
            "Of different ballots for one id: refuse (the default), first, or last (the default from format 2).",
            MOVES_SITES,
            Flag("WHICH", _ANSWERS),
            default="refuse",
            default_from_format_2="last",
        ),
    ]
    unknown: Annotated[
        Literal["refuse", "skip"] | None,
        Key(
            choice("refuse", "skip"),
            "Ballots whose id is not in the register: refuse (the default) or skip (the default from format 2).",
            MOVES_SITES,
            Flag("ACTION", _ANSWERS),
            default="refuse",
            default_from_format_2="skip",
        ),
    ]
    objections: Annotated[
        Sequence[str] | None,
        Key(NAMES, "The multi-select question, or each copy of it.", READS_BALLOTS, Flag("COLUMN", _ANSWERS), ()),
    ]
    ignore: Annotated[
        Sequence[str] | None,
        Key(
            NAMES,
            "A column that names facilities, but asks something else.",
            READS_BALLOTS,
            Flag("COLUMN", _ANSWERS),
            (),
        ),
    ]
    facility: Annotated[
        Sequence[str] | None,
        Key(
            NAMES,
            "A facility: its column, or its label in the question.",
            MOVES_SITES,
            Flag("NAME", _ANSWERS),
            (),
            required=True,
        ),
    ]
    x: Annotated[Text, Key(TEXT, "The column of longitudes or eastings.", MOVES_SITES, Flag("COLUMN", _HOMES))]
    y: Annotated[Text, Key(TEXT, "The column of latitudes or northings.", MOVES_SITES, Flag("COLUMN", _HOMES))]
    point: Annotated[Text, Key(TEXT, "One column of 'lat lon' or WKT.", MOVES_SITES, Flag("COLUMN", _HOMES))]
    crs: Annotated[
        object,
        Key(CRS, "The CRS of files that do not state one, such as EPSG:25832.", MOVES_SITES, Flag("CRS", _HOMES)),
    ]
    weight: Annotated[Text, Key(TEXT, "The column of people at each address.", MOVES_SITES, Flag("COLUMN", _HOMES))]
    encoding: Annotated[
        Text, Key(TEXT, "The code page of text that is not Unicode, such as cp1250.", MOVES_SITES, Flag("NAME", _FILES))
    ]
    decimal: Annotated[
        Literal[".", ","] | None,
        Key(
            choice(".", ","),
            "The decimal mark, . or , where numbers could be read both ways.",
            MOVES_SITES,
            Flag("MARK", _FILES),
        ),
    ]


class ReadOptions(FrameOptions, total=False):
    """The options of `read_problem`."""

    region: Annotated[
        Layer,
        Key(
            LAYER,
            "A layer of the allowed area. FILE:LAYER picks one of several layers.",
            MOVES_SITES,
            Flag("FILE", _WHERE),
        ),
    ]


_CONTEXT_KEYS = {
    "show": Key(LAYER, "It names the layer to draw.", MOVES_NO_SITE, required=True),
    "where": WHERE,
    "without": WITHOUT,
    "label": Key(TEXT, "The column of names to write on the map.", MOVES_NO_SITE),
}

_NOT_ASKING = Values({name: key.default for name, key in ASK_KEYS.items()}, "[ask]")

_FIELDS = get_type_hints(ReadOptions, include_extras=True)
LIBRARY_KEYS: dict[str, Key] = {name: _FIELDS[name].__metadata__[0] for name in ["region", *_FIELDS]}

# A rules file also says how to decide and how to show the result, which a `Problem` does not hold.
KEYS = {
    "format": Key(
        COUNT, f"The format of this file. New files have {LATEST_FORMAT}.", MOVES_SITES, default=1, required=True
    ),
    "residents": Key(RESIDENTS, "The register of homes.", MOVES_SITES),
    "mechanism": Key(TEXT, "One of `standoff mechanisms`; maximin by default.", MOVES_SITES, default="maximin"),
    "title": Key(TEXT, "The heading of the pages and maps.", MOVES_NO_SITE),
    "about": Key(
        DESCRIPTIONS, "What each facility is, for the letter, the form and the notice.", MOVES_NO_SITE, default={}
    ),
    "caveats": Key(SENTENCES, "What the data lacks. Both pages show each sentence.", MOVES_NO_SITE, default=()),
    "language": Key(TEXT, "en, de, fr or es, or a .toml catalog of your own.", MOVES_NO_SITE, default="en"),
    "context": Key(tables("context", _CONTEXT_KEYS), "A layer that is only drawn.", MOVES_NO_SITE, default=()),
    # It moves no first site, but decides how many objectors the result gives away.
    "shortlist": Key(
        COUNT, "How many patches to rank for each facility, each with its best site.", MOVES_SITES, counts_since=3
    ),
    "fingerprint": Key(
        FINGERPRINT,
        "The published one. Letters and the count are refused if anything public has changed.",
        MOVES_NO_SITE,
    ),
    "ask": Key(table(ASK_KEYS), "What the letters say.", MOVES_NO_SITE, default=_NOT_ASKING),
    **LIBRARY_KEYS,
}


def rules_schema() -> dict[str, Any]:
    """Return the JSON Schema of a rules file, in the draft that most editors know."""
    schema = table_schema(KEYS)
    schema["properties"]["format"]["maximum"] = LATEST_FORMAT
    return {"$schema": "http://json-schema.org/draft-07/schema#", "title": "A standoff rules file", **schema}
