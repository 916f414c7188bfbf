"""The workbench of one folder: which requests there are, and how each is answered."""

import os
from collections.abc import Callable
from typing import Any, NamedTuple

from standoff.errors import InputError
from standoff.inputs.options.rules_file import is_rules_file

from . import advice, edits, figures, requests, spots
from .desk import Desk, Outdated
from .folder import Folder
from .offered import Offered
from .requests import Json, OnDraft, Request
from .secrecy import Censor
from .state import state_of
from .steps import counting, publishing, replies, starting
from .turns import Busy, Cancelled, Superseded, Turns, Urgency


class Handler(NamedTuple):
    """`answer` takes the desk, or before there are rules the folder, and a request of its `type`."""

    type: type[Request]
    answer: Callable[[Any, Any], Json | None]
    urgency: Urgency = Urgency.WORK


def _contents(desk: Desk, asked: requests.OfFile) -> Json:
    offered = Offered(desk)
    offered.require(asked.file)
    return offered.contents(asked.file)


def _undo(desk: Desk, _: OnDraft) -> Json:
    what = desk.retrace(desk.earlier, desk.later)
    return {"said": what and desk.say("edit_undone", what=what)}


def _redo(desk: Desk, _: OnDraft) -> Json:
    what = desk.retrace(desk.later, desk.earlier)
    return {"said": what and desk.say("edit_redone", what=what)}


def _reopen(desk: Desk, _: Request) -> Json:
    copy = desk.reopen()
    return {"said": copy and desk.say("edit_copied", copy=copy)}


BEFORE_THE_RULES = {
    "downloads": Handler(Request, lambda folder, _: starting.downloads(folder)),
    "places": Handler(requests.FindPlace, starting.places),
    "place_map": Handler(requests.FindPlace, starting.place_map),
    "start": Handler(requests.Start, starting.start_here),
}
WITH_RULES = {
    "set": Handler(requests.SetValue, edits.set_value),
    "add": Handler(requests.AddTable, edits.add_table),
    "remove": Handler(requests.OnTable, edits.remove_table),
    "move": Handler(requests.MoveRule, edits.move_rule),
    "reshape": Handler(requests.Reshape, edits.reshape),
    "undo": Handler(OnDraft, _undo),
    "redo": Handler(OnDraft, _redo),
    "save": Handler(OnDraft, lambda desk, _: desk.save()),
    "reopen": Handler(Request, _reopen),
    "layers": Handler(Request, lambda desk, _: {"layers": Offered(desk).all()}),
    "contents": Handler(requests.OfFile, _contents),
    "spot": Handler(requests.Spot, spots.spot),
    "extent": Handler(requests.Extent, figures.extent),
    "areas": Handler(OnDraft, figures.areas, Urgency.FIGURES),
    "maps": Handler(OnDraft, figures.maps, Urgency.FIGURES),
    "patches": Handler(OnDraft, figures.patches, Urgency.FIGURES),
    "advice": Handler(OnDraft, advice.advice, Urgency.FIGURES),
    "rehearse": Handler(requests.Rehearse, publishing.rehearse),
    "still_open": Handler(OnDraft, publishing.still_open),
    "publish": Handler(OnDraft, publishing.publish),
    "unlock": Handler(OnDraft, publishing.unlock),
    "sample": Handler(OnDraft, publishing.sample),
    "letters": Handler(requests.Letters, publishing.write_letters),
    "replies": Handler(OnDraft, replies.replies),
    "drop": Handler(requests.Dropped, replies.drop),
    "count_in": Handler(requests.OfFile, replies.count_in),
    "leave_out": Handler(requests.OfFile, replies.leave_out),
    "slip": Handler(requests.Slip, replies.slip),
    "take_back_slip": Handler(Request, replies.take_back_slip),
    "close_replies": Handler(OnDraft, counting.close_replies),
    "reopen_replies": Handler(OnDraft, counting.reopen_replies),
    "count": Handler(OnDraft, counting.count),
    "result": Handler(OnDraft, counting.result),
    "withdraw": Handler(requests.Withdraw, counting.withdraw),
    "take_back_withdrawal": Handler(OnDraft, counting.take_back_withdrawal),
}
HANDLERS = {"look": Handler(Request, lambda *_: None, Urgency.LOOK), **BEFORE_THE_RULES, **WITH_RULES}


class Workbench:
    """It has no `desk` until its folder has rules. `tell` writes to the terminal."""

    def __init__(self, target: str, tell: Callable[[str], object]) -> None:
        is_folder = os.path.isdir(target)
        if not (is_folder or is_rules_file(target)):
            raise InputError(f"{target} is no folder and no rules file: give a folder, or a file that ends in .toml")
        self.folder, self.tell, self.turns = Folder(target if is_folder else os.path.dirname(target)), tell, Turns()
        self.desk = None if is_folder else Desk(target)
        self.folder.sweep()
        self._follow_the_disk()

    def _follow_the_disk(self) -> None:
        """The terminal and the page may take turns, so every request starts from what is there now."""
        if self.desk:
            self.desk.follow_the_disk()
        elif rules := self.folder.rules_file():
            self.desk = Desk(rules)

    def answer(self, name: str, asked: Request) -> Json:
        """A planner's mistake is an answer like any other, which the page shows beside its field."""
        urgency = HANDLERS[name].urgency
        try:
            with self.turns.turn(name, urgency):
                answer = self._tried(name, asked)
                return answer if urgency is Urgency.FIGURES else answer | {"state": self._state()}
        except Busy:
            return {"busy": True, "progress": self.turns.progress}

    def _tried(self, name: str, asked: Request) -> Json:
        try:
            self._follow_the_disk()
            return self._answered(name, asked) or {}
        except Outdated:
            return {"outdated": True}
        except Superseded:
            return {"superseded": True}
        except Cancelled:
            return {"cancelled": True}
        except InputError as error:
            return {"error": self.censored(error), "position": error.position}

    def _answered(self, name: str, asked: Request) -> Json | None:
        desk, answer = self.desk, HANDLERS[name].answer
        if desk is None:
            if name in WITH_RULES:
                raise Outdated
            found = answer(self.folder, asked)
            self._follow_the_disk()
            return found and found | {"warnings": list(map(self.censored, found.get("warnings", [])))}
        if name in BEFORE_THE_RULES:
            raise Outdated
        if isinstance(asked, OnDraft):
            desk.require_version(asked.version, isinstance(asked, requests.Edit))
        with desk.as_drafted():
            return answer(desk, asked)

    def censored(self, message: object) -> str:
        return (self.desk.censor if self.desk else Censor(None, None))(message)

    def _state(self) -> Json:
        if self.desk is None:
            return {"page": "start", "version": 0, "done": {}}
        with self.desk.as_drafted():
            return state_of(self.desk)

    def document(self, make: Callable[[Desk], bytes]) -> bytes:
        """Return a page, a picture or a PDF that belongs to the rules."""
        with self.turns.turn("document", Urgency.WORK):
            self._follow_the_disk()
            if self.desk is None:
                raise InputError("this folder has no rules yet")
            with self.desk.as_drafted():
                return make(self.desk)
