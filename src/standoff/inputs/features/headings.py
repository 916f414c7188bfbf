"""Patterns for the folded headings of columns that say where a row is, or what a place is called."""

_UNIT = r"([ _]?[\[(]?(°|deg|degrees|dd|wgs ?84|etrs ?89|utm ?\d*|lv95|l93|rd|bng|m|ft)[\])]?)?"
_LONGITUDES = (
    "lon|lng|long|longitude|longitud|longitudine|länge|laenge|längengrad|lengtegraad|długość|längd|længde|pituusaste"
)
_LATITUDES = "lat|latitude|latitud|latitudine|breite|breitengrad|breedtegraad|szerokość|bredd|bredde|leveysaste"
LONGITUDE = rf"(.*[ _.:/-])?({_LONGITUDES}){_UNIT}"
LATITUDE = rf"(.*[ _.:/-])?({_LATITUDES}){_UNIT}"


def _axis(letter: str, words: str) -> str:
    """A letter by itself, or before or after a word for "coordinate"; or one of the words."""
    coordinate = r"coord\w*|koord\w*|coörd\w*|cord|point|pos|utm|geo|wsp|centroid|rd"
    lettered = rf"{letter}|{letter}[ _.-]?({coordinate}|wert|value)|({coordinate})[ _.-]?{letter}"
    return rf"({lettered}|(.*[ _.:/-])?({words})){_UNIT}"


# With the names in the national registers of Austria, Switzerland, Germany, Denmark, Norway and Finland.
EASTING = _axis("x", "east|eastings?|rechtswert|ostwert|rw|gkode|dkode|e[ _-](coord|koord)\\w*|øst|oest|öst|itä\\w*")
NORTHING = _axis("y", "north|northings?|hochwert|nordwert|hw|gkodn|dkodn|n[ _-](coord|koord)\\w*|nord|norr|pohjoi\\w*")
BARE_AXIS = rf"((point|coord|wsp)[ _])?[xy]([ _-]?(coord|coordinate|koordinate))?{_UNIT}"
PLAIN_AXIS = rf"{BARE_AXIS}|(east|north)(ing)?{_UNIT}|(rechts|ost|hoch|nord)wert{_UNIT}"
POINT = r"wkt(_geom)?|(the_)?geom|geometry|(geo)?point|gps|location|position|coord(inate)?s|lat[ _,/]*(lon|lng|long)"
POSITION = r"x|location|position|km|chainage"
SITE_NAME = [
    "name|nom|nombre|nome|naam|nazwa|bezeichnung",
    "site",
    "parcel(le|a)?|flurst(ü|ue)ck.*|parzelle.*|particella|perceel|działka",
    "parcel[ _]?(id|no|nr|number)|a?pi?n|idu|egrid|refcat|flstkennz|nationalcadastralreference|title[ _]?no",
    "label|candidate",
    "id|nr",
    ".*[ _](name|id)",
]
RUNNING_NUMBER = r"(ogc_)?fid|objectid(_\d+)?|oid_?|gid|globalid|gml_id|index"
MEASURE = r"area|length|acres|hectare|fl(ä|ae)che|perimeter|value|price|date"
PERSON = r"owner|eigent|propri|tenant|taxpayer"  # the plan is public, so it names no owner if it can help it
