"""What a map draws for each of OpenStreetMap's tags. None of it decides a site."""

# For each kind of ground, the values of each key. A feature with several tags is of the first kind that has one.
AREAS = {
    "sea": {"natural": "sea"},
    "water": {"natural": "water", "waterway": "riverbank dock", "landuse": "reservoir basin aquaculture"},
    "wetland": {"natural": "wetland mud", "landuse": "salt_pond"},
    "forest": {"landuse": "forest", "natural": "wood", "landcover": "trees"},
    "scrub": {"natural": "scrub heath fell moor tundra"},
    "rock": {"natural": "bare_rock scree rock shingle sand beach glacier reef"},
    "fields": {"landuse": "farmland farm orchard vineyard plant_nursery greenhouse_horticulture allotments"},
    "grass": {"landuse": "meadow grass greenfield village_green", "natural": "grassland", "landcover": "grass"},
    "park": {
        "leisure": "park garden pitch playground golf_course sports_centre stadium track",
        "landuse": "recreation_ground cemetery winter_sports",
        "amenity": "grave_yard",
    },
    "works": {
        "landuse": "industrial commercial retail quarry landfill brownfield construction railway military",
        "aeroway": "aerodrome apron runway",
        "amenity": "parking",
        "man_made": "works wastewater_plant",
        "power": "plant substation",
    },
    "built": {"landuse": "residential farmyard", "amenity": "school college university hospital"},
}

LINES = {
    "main road": {"highway": "motorway trunk primary motorway_link trunk_link primary_link"},
    "road": {"highway": "secondary tertiary secondary_link tertiary_link", "aeroway": "runway"},
    "street": {"highway": "unclassified residential living_street pedestrian road"},
    "track": {"highway": "service track"},
    "path": {"highway": "path footway cycleway bridleway steps"},
    "rail": {"railway": "rail narrow_gauge light_rail tram funicular"},
    "river": {"waterway": "river canal"},
    "stream": {"waterway": "stream"},
}

PLACES = {
    "town": {"place": "city town"},
    "village": {"place": "village suburb"},
    "hamlet": {"place": "hamlet neighbourhood quarter"},
    "locality": {"place": "locality isolated_dwelling farm island islet", "natural": "peak"},
}

ROADS = ("main road", "road", "street", "track")  # that a lorry may use
SETTLEMENTS = ("town", "village", "hamlet")
BUILDING, TUNNEL = "building", "tunnel"
OTHER_AREA = "other"  # mapped, but as none of the above


def kind_of_area(tag: str) -> str:
    """Return the kind of ground for a tag such as "landuse=forest"."""
    key, _, value = tag.partition("=")
    kinds = (kind for kind, tags in AREAS.items() if value in tags.get(key, "").split())
    return "built" if key == BUILDING else next(kinds, OTHER_AREA)
