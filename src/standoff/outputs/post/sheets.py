"""The tables that go with the letters: for mail merge, for the online form, and for replies on paper."""

from collections.abc import Sequence
from pathlib import Path

from standoff.consultation.notice import Notice
from standoff.inputs.survey.codes import TYPED_CODE
from standoff.inputs.survey.own_forms import CODE, NONE, QUESTION, choice_names
from standoff.outputs.gis import write_csv, write_xlsx
from standoff.outputs.language import Language
from standoff.words import fold, printable

from .addressees import Addressee
from .sentences import facilities_described


def write_mail_merge(addressees: Sequence[Addressee], positions: Sequence[str], path: Path) -> None:
    """Whole lines come first, as Excel takes the zero off a bare postcode."""
    first = addressees[0]
    own = [CODE, "link", *(f"address_{number}" for number in range(1, len(first.lines) + 1)), "position"]
    columns = [name for name in first.cells if fold(name) not in own]
    rows = (
        [each.code, each.link, *each.lines, position if each.by_hand else "", *(each.cells[name] for name in columns)]
        for each, position in zip(addressees, positions)
    )
    write_csv([*own, *columns], rows, path)


def write_paper_sheet(facilities: Sequence[str], path: Path) -> None:
    """As CSV it suits a script. As XLSX it opens in any Excel, whichever separator that expects."""
    if path.suffix == ".csv":
        write_csv([CODE, *facilities], [], path)
    else:
        write_xlsx({"slips": [[CODE, *facilities]]}, path)


def write_form(notice: Notice, say: Language, path: Path) -> None:
    """Write an XLSForm. It asks for the code and the objections, and for nothing that says where anyone lives."""
    only_none = f"not(selected(., '{NONE}') and count-selected(.) > 1)"
    labels = [*map(_label, notice.facilities), say("none_of_these")]
    title = _label(notice.options.title or say("question"))
    fingerprint = str(notice.fingerprint)
    sheets = {
        "survey": [
            ["type", "name", "label", "hint", "required", "constraint", "constraint_message"],
            ["text", CODE, say("your_code"), say("form_code"), "yes", f"regex(., '{TYPED_CODE}')", say("form_slip")],
            [
                f"select_multiple {QUESTION}",
                QUESTION,
                say("question"),
                _label(" ".join([*facilities_described(notice, say), say("question_how")])),
                "yes",
                only_none,
                say("form_none"),
            ],
        ],
        "choices": [
            ["list_name", "name", "label"],
            *([QUESTION, name, label] for name, label in zip([*choice_names(notice.facilities), NONE], labels)),
        ],
        "settings": [["form_title", "form_id", "version"], [title, f"standoff_{fingerprint[:12]}", "1"]],
    }
    write_xlsx(sheets, path)


def _label(name: str) -> str:
    """In a label, "${" would refer to another field. An invisible joiner keeps it as text."""
    return printable(name).replace("${", "$\u2060{")
