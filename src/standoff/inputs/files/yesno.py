"""The words for yes and no, in folded form."""


def word_set(text: str) -> frozenset[str]:
    return frozenset(word.replace("_", " ") for word in text.split())


YES = word_set(
    "1 1.0 1,0 1.00 1,00 x ✓ ✔ ☑ ☒ ✅ y j o s t yes true checked selected object objects oppose opposed "
    "ja wahr oui vrai sí si sì sim verdadero verdadeiro vero waar sant sand tak prawda ano áno pravda da "
    "igen igaz kyllä tosi jah jā taip já evet ναι да так"
)

NO = word_set(
    "0 0.0 0,0 0.00 0,00 - – ☐ n f no false unchecked not_selected indifferent "
    "nein falsch non faux não nao falso nee onwaar nej nei falskt falsk usann nie fałsz ne nepravda "
    "nem hamis nu ei epätosi nē hayır hayir όχι οχι нет не ні"
)
