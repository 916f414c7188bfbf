"""The words that people and survey tools use, in folded form."""

import re

from standoff.inputs.files.yesno import word_set
from standoff.words import fold

BLANK = word_set("n/a na null no_answer") | {""}

# Choices that are no facility.
NO_CHOICE = (
    r"[-–]|\[\]|none(_|_of_\w+| of .+)?|nothing|neither|no[ _]objections?|i (do not|don't) object.*|"
    r"(i )?(do not|don't) know|"
    r"dont_know|not sure|no opinion|prefer not to (say|answer)|not applicable|"
    r"kein(s|e[rs]?)( davon| der .+| von .+| angabe| einwände)?|nichts( davon)?|weiß nicht|"
    r"aucune?( des? .+| d'.+| objection)?|(je )?ne sai[st] pas|sans opinion|"
    r"ningun[oa]( de .+)?|no (lo )?sé|ns/nc|nessun[oa]( d(i|e\w+) .+)?|non (lo )?so|nenhuma?( d\w+ .+)?|não sei|"
    r"geen( van .+| enkele| bezwaar| mening)?|weet (ik )?niet|inge[nt]( a[vf] .+)?|ve[td] (ej|inte|ikke)|"
    r"brak|żad(en|n[ae])( z .+)?|nie wiem|žádn[áéý]( z .+)?|nevím|ei mikään( .+)?|en tiedä|egyik sem|niciun[a]?( .+)?|"
    r"(others?|something else|sonstiges?|anderes?|autres?|otr[oa]s?|altro|outr[oa]s?|anders|overige?|ann[ae]t|andet|"
    r"inne|jiné|muu)( ?\(.*\)|[ ,:]*please .*|:)?"
)

# Patterns for headings.
ID = r"id|nr\.?|(address|household|resident|home)[ _]?id|geoid|uprn"
OBJECTIONS = r"objections?|objects?( to)?|objects_to|dislikes?|einwände|einwand"
WEIGHT = r"weights?|people|persons|population|residents|occupants|household[ _]size|personen|einwohner|gewicht"

CONSENT = (
    r"(.*[ _/-])?(consent\w*|consenso|privacy|gdpr|dsgvo|rgpd|datenschutz\w*|einwilligung|einverständnis|toestemming|"
    r"newsletter)([ _].*)?"
)

COMMENT = r"(comment|note|remark|kommentar|bemerkung|commentaire|remarque|comentario)(s|e|en)?"
ABOUT_THE_RESIDENT = (
    rf"{WEIGHT}|{ID}|fid|objectid|index|no\.?|#|z|alt|altitude|status|{CONSENT}|name|e-?mail|phone|code|"
    r"address|street|country|state|sex|gender|age|floors?|description|ward|district|"
    rf"{COMMENT}|column ?\d+|unnamed.*"
)
QUESTION = r".*(\?|object|oppos|einw[aä]nd|dagegen).*|q\d+(_\d+)?"
OPINIONS = r"(strongly |somewhat |tend to )?((dis)?agree|support|oppose|in favou?r|against)|dafür|dagegen|pour|contre"


def is_no_choice(label: str) -> bool:
    return fold(label) in BLANK or bool(re.fullmatch(NO_CHOICE, fold(label)))
