"""What a letter says, as paragraphs of markup. Every sentence comes from the language catalogs."""

from standoff.consultation.notice import Notice
from standoff.engine.mechanisms.catalog import look_up
from standoff.outputs.language import Language

from .type import as_text

_LONGEST_LIST = 300  # characters; a longer list of facilities stands only on the slip


def letter_text(notice: Notice, say: Language) -> list[str]:
    options, ask = notice.options, notice.options.ask
    mechanism = look_up(options.mechanism)

    def paragraph(heading: str, *sentences: object) -> str:
        return f"<b>{as_text(heading)}</b> {' '.join(as_text(each) for each in sentences if each)}"

    names = say.listing(notice.facilities)
    fingerprint = str(notice.fingerprint)
    return [
        paragraph(
            say("letter_what"),
            say("letter_places", names=names) if len(names) < _LONGEST_LIST else say("letter_places_below"),
            say(mechanism.name),
            options.along and say("by_road"),
        ),
        paragraph(say("question"), say("question_how"), say(f"silence_{options.no_answer}")),
        paragraph(
            say("letter_how"),
            say("letter_online" if ask.link else "letter_postal"),
            ask.until and say("until", date=say.date(ask.until)),
            options.repeats != "refuse" and say(f"repeats_{options.repeats}"),
            say("letter_secret"),
        ),
        paragraph(say("letter_honest"), say(f"promise_{mechanism.incentive(notice.town)}") + ".", say("letter_proven")),
        paragraph(
            say("letter_reveals_heading"),
            say("letter_reveals"),
            (options.shortlist or 0) > 1 and say("privacy_shortlist"),
        ),
        *([paragraph(say("contact_heading"), ask.contact)] if ask.contact else []),
        paragraph(say("fingerprint_heading") + ".", say("letter_fingerprint")) + f"<br/>{fingerprint}",
    ]


def slip_text(notice: Notice, say: Language) -> list[str]:
    """Return the question, each choice, and the closing line."""
    ask = notice.options.ask
    closing = [say("slip_to", contact=ask.contact) if ask.contact else say("slip_back")]
    closing += [say("until", date=say.date(ask.until))] if ask.until else []
    choices = [*notice.facilities, say("none_of_these")]
    return [f"<b>{as_text(say('question'))}</b>", *map(as_text, choices), as_text(" ".join(closing))]
