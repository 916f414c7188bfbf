"""The words that people and survey tools use, in folded form."""


def _words(text: str) -> frozenset[str]:
    return frozenset(word.replace("_", " ") for word in text.split())


YES = _words(
    "1 1.0 1,0 1.00 1,00 x ✓ ✔ ☑ ☒ ✅ y j o s t yes true checked selected object objects oppose opposed "
    "ja wahr oui vrai sí si sì sim verdadero verdadeiro vero waar sant sand tak prawda ano áno pravda da "
    "igen igaz kyllä tosi jah jā taip já evet ναι да так"
)
NO = _words(
    "0 0.0 0,0 0.00 0,00 - – ☐ n f no false unchecked not_selected indifferent "
    "nein falsch non faux não nao falso nee onwaar nej nei falskt falsk usann nie fałsz ne nepravda "
    "nem hamis nu ei epätosi nē hayır hayir όχι οχι нет не ні"
)
BLANK = _words("n/a na null no_answer") | {""}
NOTHING = BLANK | _words(
    "- – [] none nothing none_of_these none_of_the_above none_of_them no_objection no_objections "
    "keine keines nichts aucun aucune ninguno ninguna nessuno nessuna nenhum nenhuma geen ingen brak"
)
OTHER = _words("other sonstiges autre otro altro")

# Patterns for headings.
_UNIT = r"([ _]?[\[(]?(°|deg|degrees|dd|wgs ?84|m|ft)[\])]?)?"
LONGITUDE = rf"(.*[ _.:/-])?(lon|lng|long|longitude|longitud|longitudine|länge|laenge|längengrad|lengtegraad){_UNIT}"
LATITUDE = rf"(.*[ _.:/-])?(lat|latitude|latitud|latitudine|breite|breitengrad|breedtegraad){_UNIT}"
EASTING = rf"(x|x[ _-]?(coord|coordinate|koordinate)|(point|coord)[ _]x|east|easting|rechtswert|ostwert){_UNIT}"
NORTHING = rf"(y|y[ _-]?(coord|coordinate|koordinate)|(point|coord)[ _]y|north|northing|hochwert|nordwert){_UNIT}"
POINT = r"wkt(_geom)?|(the_)?geom|geometry|(geo)?point|gps|location|position|coord(inate)?s|lat[ _,/]*(lon|lng|long)"
POSITION = r"x|location|position|km|chainage"
ID = r"id|nr\.?|(address|household|resident|home)[ _]?id|geoid|uprn"
SITE_NAME = ["name", "site", "parcel", "parcel[ _]?id", "label", "candidate", "id", "nr", ".*[ _](name|id)"]
OBJECTIONS = r"objections?|objects?( to)?|objects_to|dislikes?|einwände|einwand"
WEIGHT = r"weights?|people|persons|population|residents|occupants|household[ _]size|personen|einwohner|gewicht"
SURVEY_TOOL = (
    r"timestamp|zeitstempel|(start|completion|last modified) time|start|end|today|(start|end|submit|recorded) ?date|"
    r"date submitted|last ?page|start ?language|seed|response ?id|finished|progress|_.*|meta[/-].*"
)
NOT_A_FACILITY = (
    rf"{SURVEY_TOOL}|{WEIGHT}|{ID}|fid|objectid|index|no\.?|#|z|alt|altitude|status|consent|name|e-?mail|phone|"
    r"address|street|country|state|sex|gender|age|floors?|description|visibility|tessellate|extrude|"
    r"(comment|note|remark|kommentar|bemerkung)(s|e|en)?|column ?\d+|unnamed.*"
)
