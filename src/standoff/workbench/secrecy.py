"""Messages as the browser may have them: with no code, and before the letters with no cell of the register."""

import os
import re
from functools import cached_property

from standoff.consultation.register import Register
from standoff.inputs.options.given import Options
from standoff.inputs.survey.codes import bare_code
from standoff.words import printable

# A code, or one with a slip in it.
_LIKE_A_CODE = re.compile(r"\b(?:[A-Za-z0-9]{3,5}-){3}[A-Za-z0-9]{3,5}\b|\b(?=\w*[A-Z])[A-Z0-9]{14,18}\b")
_QUOTED = re.compile(r"(?<!\w)'([^'\n]{1,200})'")
_HIDDEN = "…"


class Censor:
    """If the register could not be read, all that a message on its file quotes is hidden."""

    def __init__(self, options: Options | None, register: Register | None) -> None:
        self._register = register
        paths = options.residents.paths if options and options.residents else []
        self._files = [os.path.basename(path) for path in paths]

    @cached_property
    def codes(self) -> set[str]:
        """Short ids are left out, as a class 1 is not household 1."""
        ids = self._register.public_ids if self._register and not self._register.sheet.is_extract else None
        return {each for each in ids.shown() if len(each) > 5} if ids else set()

    @cached_property
    def by_bare_code(self) -> dict[str, str]:
        """Each id of the register, by what is left of it without dashes and spaces."""
        ids = self._register.public_ids if self._register else None
        return {bare_code(each): each for each in ids.shown() if each} if ids else {}

    @cached_property
    def _cells(self) -> set[str]:
        sheet = self._register.sheet if self._register else None
        return (
            {cell for column in sheet.columns for cell in column.shown()} if sheet and not sheet.is_extract else set()
        )

    def __call__(self, message: object, may_quote_addresses: bool = False) -> str:
        text = printable(message)
        is_on_the_register = any(file in text for file in self._files)

        def hidden(quotation: re.Match[str]) -> str:
            is_secret = quotation[1] in self.codes or bool(_LIKE_A_CODE.fullmatch(quotation[1]))
            # Elsewhere, a short cell or a number is more likely a distance or a class than a part of an address.
            could_be_a_cell = is_on_the_register or bool(re.search(r"[^\W\d]{4}", quotation[1]))
            if could_be_a_cell and not may_quote_addresses:
                is_secret = is_secret or quotation[1] in self._cells or (is_on_the_register and not self._register)
            return f"'{_HIDDEN}'" if is_secret else quotation[0]

        # A code may also stand without quotes, or within a link.
        text = _QUOTED.sub(hidden, text)
        return _LIKE_A_CODE.sub(lambda found: _HIDDEN if found[0].isupper() else found[0], text)
