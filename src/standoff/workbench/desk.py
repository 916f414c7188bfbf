"""One planner's work on one rules file: the draft, its version, and those before and after it."""

import os
from contextlib import AbstractContextManager, ExitStack
from dataclasses import replace
from typing import NamedTuple

from standoff.consultation.notice import Notice
from standoff.errors import InputError
from standoff.inputs.features.store import LayerStore
from standoff.inputs.files.source import Log, as_if_saved
from standoff.outputs.language import Language
from standoff.outputs.pages.drawing import Drawing
from standoff.procedure.procedure import Procedure, open_rules
from standoff.progress import past_stopping

from .draft import Draft, RulesOnDisk
from .folder import Folder
from .page_of import Page, page_of
from .redrafting import Reading, read, stamp_of
from .secrecy import Censor


class Outdated(Exception):
    """A request means a version of the draft that another tab, or a change on disk, has replaced."""


class Step(NamedTuple):
    """A draft to go back or forward to, and what that would change."""

    draft: Draft
    what: str


class Desk:
    """`version` changes whenever anything that the page shows may have."""

    def __init__(self, name: str) -> None:
        self.folder = Folder(os.path.dirname(name))
        self.version = 0
        self._drafted: tuple[str, str] | None = None  # the text and the page, as they have been since this version:
        self._drafted_since = 0
        self.ever_drawn: set[str] = set()  # a name is not used twice, as its layer is kept once it is read
        self.earlier: list[Step] = []
        self.later: list[Step] = []
        self.file = RulesOnDisk(name)
        reading = read(Draft(self.file.text), self.file, None)
        self._take(reading, page_of(reading, self.file, None))
        self.first_fingerprint = reading.procedure.draft.fingerprint if reading.procedure else None

    def _take(self, reading: Reading, page: Page) -> None:
        self.reading, self.page = reading, page
        self.censor = Censor(reading.options, reading.redrafter.bare.register if reading.redrafter else None)
        self._folder_stamp = stamp_of(self.folder.path)
        self.version += 1
        if self._drafted != (reading.draft.text, page.name):
            self._drafted, self._drafted_since = (reading.draft.text, page.name), self.version

    def _read(self, draft: Draft, file: RulesOnDisk) -> tuple[Reading, Page]:
        reading = read(draft, file, self.reading.redrafter)
        return reading, page_of(reading, file, self.page)

    @property
    def draft(self) -> Draft:
        return self.reading.draft

    @property
    def say(self) -> Language:
        return self.page.say

    @property
    def is_saved(self) -> bool:
        return self.draft.text == self.file.text

    @property
    def procedure(self) -> Procedure:
        """The draft's own, if it has no mistake."""
        if self.reading.procedure is None:
            raise InputError(str(self.reading.problem))
        return self.reading.procedure

    @property
    def notice(self) -> Notice:
        return self.procedure.draft

    @property
    def drawing(self) -> Drawing:
        if self.page.drawing is None:
            raise InputError(str(self.reading.problem))
        return self.page.drawing

    def as_drafted(self) -> AbstractContextManager[object]:
        """Within this block, files are read as saving would leave them, and messages name the file's keys."""
        stack = ExitStack()
        stack.enter_context(as_if_saved(self.file.unsaved(self.draft)))
        if self.reading.options:
            stack.enter_context(self.reading.options.speaking())
        return stack

    def follow_the_disk(self) -> None:
        """Take up the file if it has changed and no edit would be lost. Read again if a layer has changed."""
        redrafter = self.reading.redrafter
        may_be_mended = self.reading.problem and stamp_of(self.folder.path) != self._folder_stamp
        if self.is_saved and self.file.has_changed:
            self.reopen()
        elif may_be_mended or (redrafter and not redrafter.is_fresh):
            self._take(*self._read(self.draft, self.file))

    def reopen(self) -> str | None:
        """Take up the file as it is on disk. Unsaved edits go into a copy, whose name is returned."""
        copy = None if self.is_saved else self.file.save_a_copy(self.draft)
        with as_if_saved({}):
            file = RulesOnDisk(self.file.name)
        self._take(*self._read(Draft(file.text), file))
        self.file, self.earlier, self.later = file, [], []
        return copy

    def require_version(self, version: int, is_an_edit: bool) -> None:
        """An edit means the same after a layer has changed on disk. A figure or a step does not."""
        if not (self._drafted_since if is_an_edit else self.version) <= version <= self.version:
            raise Outdated

    def _adopt(self, draft: Draft, may_be_wrong: bool = False, may_unlock: bool = False) -> None:
        """A mistake is refused, unless the draft before was wrong too: then the planner may be mending it."""
        reading, page = self._read(draft, self.file)
        problem = reading.problem or (page.problem if page is not self.page else None)
        if problem and not (may_be_wrong or self.reading.problem):
            raise problem
        if self.reading.is_locked and not (reading.is_locked or may_unlock):
            raise InputError(self.say("edit_locked"))
        self._take(reading, page)

    def edit(self, draft: Draft, what: str) -> None:
        """Make a change that Undo can take back. `what` names it."""
        before = self.draft
        if draft.text != before.text:
            self._adopt(draft)
            self.earlier.append(Step(before, what))
            self.later.clear()

    def retrace(self, source: list[Step], target: list[Step]) -> str:
        """Undo or redo the last step of `source`, and return what it was."""
        if not source:
            return ""
        now, step = self.draft, source[-1]
        self._adopt(step.draft, may_be_wrong=True)
        target.append(Step(now, source.pop().what))
        return step.what

    def save(self) -> None:
        """A file that has changed on disk stays as it is, and the draft goes into a copy."""
        if self.file.has_changed:
            copy = self.file.save_a_copy(self.draft)
            raise InputError(self.say("edit_conflict", file=self.file.path.name, copy=copy))
        if self.reading.problem and not self.is_saved:
            raise self.reading.problem
        written = list(self.file.unsaved(self.draft))
        self.file.save(self.draft)
        if self.reading.redrafter:
            self.reading.redrafter.note_as_saved(written)

    def record(self, draft: Draft, may_unlock: bool = False) -> None:
        """Write a step of the consultation into the file at once. Undo does not reach back beyond it."""
        past_stopping()
        self.save()
        before = self.reading, self.page
        self._adopt(draft, may_unlock=may_unlock)
        try:
            self.save()
        except InputError:
            self._take(*before)
            raise
        self.earlier, self.later = [], []

    def as_saved(self) -> Procedure:
        """Save, and return a procedure that reads the files afresh, just as a command would."""
        self.save()
        options = open_rules(self.file.name)
        return Procedure(LayerStore(options, Log(warnings=list(options.warnings))))

    def with_text(self, text: str) -> Draft:
        return replace(self.draft, text=text)
