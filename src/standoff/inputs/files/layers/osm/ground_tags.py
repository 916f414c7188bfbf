"""The tags that say what a feature is on the ground."""

SEA = "sea"  # the layer that is built from the coast
UNMAPPED = "unmapped.geojson"  # where `standoff new` writes the ground that the extract does not cover

# A feature with several is of the first kind.
KIND_KEYS = (
    "building",
    "aeroway",
    "aerialway",
    "piste:type",
    "amenity",
    "leisure",
    "tourism",
    "military",
    "power",
    "man_made",
    "historic",
    "golf",
    "shop",
    "sport",
    "landuse",
    "natural",
    "waterway",
    "landcover",
)

# These name a stretch of the Earth, and say nothing of what covers it.
ONLY_NAMES = frozenset(
    f"natural={name}"
    for name in [
        "archipelago",
        "atoll",
        "basin",
        "bay",
        "cape",
        "desert",
        "gulf",
        "isthmus",
        "massif",
        "mountain_range",
        "peninsula",
        "plain",
        "plateau",
        "strait",
        "valley",
        "volcano",
    ]
)
