"""What a letter says, as paragraphs. Every sentence comes from the language catalogs."""

import unicodedata

from standoff.consultation.notice import Notice
from standoff.engine.mechanisms.catalog import look_up
from standoff.outputs.language import Language, how_sites_are_chosen

from .typesetting import Paragraph

_LONGEST_LIST = 300  # characters; a longer list of facilities stands only on the slip


def facilities_described(notice: Notice, say: Language) -> list[str]:
    """Return a sentence for each facility that `about` describes."""
    described = notice.options.descriptions(notice.facilities).items()
    sentences = (say("labelled", label=name, name=text) for name, text in described)
    return [each if unicodedata.category(each[-1]) == "Po" else f"{each}." for each in sentences]


def letter_text(notice: Notice, say: Language) -> list[Paragraph]:
    options, ask = notice.options, notice.options.ask
    mechanism = look_up(options.mechanism)

    def paragraph(heading: str, *sentences: object) -> Paragraph:
        return Paragraph(heading, " ".join(str(each) for each in sentences if each))

    names = say.listing(notice.facilities)
    fingerprint = str(notice.fingerprint)
    return [
        paragraph(
            say("letter_what"),
            say("letter_places", names=names) if len(names) < _LONGEST_LIST else say("letter_places_below"),
            *facilities_described(notice, say),
            how_sites_are_chosen(notice, say),
            ask.notice and f"{say('letter_notice')} {ask.notice}",
        ),
        paragraph(say("question"), say("question_how"), say(f"silence_{options.no_answer}")),
        paragraph(
            say("letter_how"),
            say("letter_online" if ask.link else "letter_postal"),
            ask.until and say("until", date=say.date(ask.until)),
            options.repeats != "refuse" and say(f"repeats_{options.repeats}"),
            options.repeats != "refuse" and ask.link and say(f"both_{options.repeats}"),
            say("letter_secret"),
        ),
        paragraph(
            say("letter_honest"),
            say(f"promise_{mechanism.incentive(notice.town)}") + ".",
            say("letter_proven"),
            (options.shortlist or 0) > 1 and mechanism.incentive(notice.town) != "SGSP" and say("letter_unfit"),
        ),
        paragraph(
            say("letter_reveals_heading"),
            say("letter_reveals"),
            (options.shortlist or 0) > 1 and say("privacy_shortlist"),
        ),
        *([paragraph(say("contact_heading"), ask.contact)] if ask.contact else []),
        paragraph(say("fingerprint_heading") + ".", say("letter_fingerprint")),
        Paragraph("", fingerprint),
    ]


def slip_text(notice: Notice, say: Language) -> list[Paragraph]:
    """Return the question, each choice, and the closing line."""
    ask = notice.options.ask
    closing = [say("slip_to", contact=ask.contact) if ask.contact else say("slip_back")]
    closing += [say("until", date=say.date(ask.until))] if ask.until else []
    choices = [*notice.facilities, say("none_of_these")]
    return [Paragraph(say("question")), *(Paragraph("", each) for each in [*choices, " ".join(closing)])]
