"""The words that people and survey tools use, in folded form."""

from ..files.yesno import word_set

BLANK = word_set("n/a na null no_answer") | {""}
NOTHING = BLANK | word_set(
    "- – [] none nothing none_of_these none_of_the_above none_of_them no_objection no_objections "
    "keine keines nichts aucun aucune ninguno ninguna nessuno nessuna nenhum nenhuma geen ingen brak"
)
OTHER = word_set("other sonstiges autre otro altro")

# Patterns for headings.
ID = r"id|nr\.?|(address|household|resident|home)[ _]?id|geoid|uprn"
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
