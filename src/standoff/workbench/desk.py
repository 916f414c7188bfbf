"""One planner's work on one rules file: the draft, the earlier ones, and the answer to each request of the page."""

import re
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np

from standoff.consultation.notice import Notice
from standoff.engine.mechanisms.catalog import choose
from standoff.errors import InputError
from standoff.inputs.earth.projection import DEGREES
from standoff.inputs.files.source import Log, as_if_saved
from standoff.inputs.options.given import Options, read_options
from standoff.inputs.options.rule import VERBS
from standoff.outputs.language import language_of
from standoff.outputs.maps.scene import Presentation, Scene
from standoff.outputs.pages.drawing import Drawing
from standoff.outputs.pages.page import notice_page
from standoff.procedure.files import presentation_of
from standoff.progress import listening
from standoff.words import printable, quote

from . import edits, figures
from .draft import Draft, RulesOnDisk
from .figures import Json
from .offered import columns_of, offered_layers
from .redrafting import Redrafter
from .rules_text import table_of
from .spots import forbidding, mapped_at


class Superseded(Exception):
    """A newer edit is waiting, so nobody wants these figures."""


class Desk:
    """`tell` gets what only the terminal may hear. `problem` says which rule cannot be read, if one cannot."""

    def __init__(self, options: Options, log: Log, tell: Callable[[str], object]) -> None:
        assert options.file is not None
        self._tell, self._lock = tell, threading.Lock()
        self._urgent: set[object] = set()  # the requests that must not wait for figures
        self._earlier: list[Draft] = []
        self._ever_drawn: set[str] = set()  # a name is not used twice, as its layer is kept once it is read
        self.version = 0
        self._open(RulesOnDisk(options.file), options, log)

    def _open(self, file: RulesOnDisk, options: Options, log: Log) -> None:
        redrafter = Redrafter(options, log)
        bare, say = redrafter.bare, language_of(redrafter.bare)
        self.file, self._redrafter, self.say = file, redrafter, say
        self.notice, self.problem = bare, ""
        self._adopt(Draft(file.text), even_if_wrong=True)
        self._first_fingerprint = None if self.problem else self.notice.fingerprint
        self.presentation = Presentation(
            say, options.title, context=bare.context, from_osm=self.notice.is_from_osm, warn=self._tell
        )
        self.drawing = Drawing(Scene(bare.town, None, self.presentation), options.mechanism)

    @contextmanager
    def turn(self, patient: bool) -> Iterator[None]:
        """Do one thing at a time. What is `patient` gives way to whatever is not."""

        def give_way(label: str, done: int, total: int) -> None:
            if patient and self._urgent and done < total:
                raise Superseded

        ticket = object()
        self._urgent.update([] if patient else [ticket])
        with self._lock:
            self._urgent.discard(ticket)
            with listening(give_way), self.options.speaking(), as_if_saved(self.file.unsaved(self.draft)):
                yield

    def close(self) -> None:
        self._urgent.add("closing")

    def _adopt(self, draft: Draft, even_if_wrong: bool = False) -> None:
        """A mistake is refused, unless the draft before was wrong too: then the planner may be mending it."""
        unsaved = self.file.unsaved(draft)
        with as_if_saved(unsaved):
            options = read_options(self.file.name, {}, "keys")
        try:
            with options.speaking():
                self.notice, self.problem = self._fresh(options).notice(options, unsaved), ""
        except InputError as error:
            if not (even_if_wrong or self.problem):
                raise
            self.problem = printable(error)
        self.draft, self.options = draft, options
        self.version += 1

    def _fresh(self, options: Options) -> Redrafter:
        if not self._redrafter.serves(options):
            with self._quietly_about_homes():
                self._redrafter = Redrafter(options, Log())
        return self._redrafter

    @contextmanager
    def _quietly_about_homes(self) -> Iterator[None]:
        """An error in the register may quote a code or an address."""
        try:
            yield
        except InputError as error:
            self._tell(f"Error: {error}")
            raise InputError(self.say("edit_see_terminal")) from error

    @property
    def is_saved(self) -> bool:
        return self.draft.text == self.file.text

    def state(self) -> Json:
        fields = figures.rule_fields(self.options, table_of(self.draft.text), self.notice.facilities, self.say)
        is_upgraded = self.options.format != table_of(self.file.text)["format"]
        return fields | {
            "version": self.version,
            "is_saved": self.is_saved,
            "can_undo": bool(self._earlier),
            "problem": self.problem,
            "format": self.say("edit_format", number=self.options.format) if is_upgraded else "",
            "first_fingerprint": self._first_fingerprint,
        }

    def edit(self, asked: Mapping[str, Any]) -> Json:
        before = self.draft
        draft = self._edited(asked)
        if draft.text != before.text:
            self._adopt(draft)
            self._earlier.append(before)
        return self.state()

    def _edited(self, asked: Mapping[str, Any]) -> Draft:
        match asked:
            case {"action": "field", "rule": "setback", "field": "distance", "value": str(value)}:
                return edits.with_setback(self.draft, value.strip())
            case {"action": "field", "rule": int(index), "field": str(field), "value": str() | bool() as value}:
                rules = self.options.written_rules
                if field in edits.FIELDS and 0 <= index < len(rules):
                    saved_format = table_of(self.file.text)["format"]
                    typed = value.strip() if isinstance(value, str) else value
                    return edits.with_field(self.draft, index, field, typed, saved_format, asked.get("facility", ""))
            case {"action": "plot", "facility": str(facility), "value": str(value)}:
                return edits.with_plot(self.draft, facility, value.strip())
            case {"action": "add", "name": str(), "verb": str(verb)} if verb in VERBS:
                return self._with_new_rule(asked)
        raise InputError("the workbench has no such edit")

    def _with_new_rule(self, asked: Mapping[str, Any]) -> Draft:
        draft, name, layer = self.draft, asked["name"].strip(), asked.get("layer")
        if "corners" in asked:
            assert self.notice.plane is not None
            corners = self.drawing.in_plane(np.array(asked["corners"], dtype=float).reshape(-1, 2))
            layer = self.file.free_name(edits.file_stem(name), ".geojson", self._ever_drawn)
            draft = edits.with_area(draft, layer, name, self.notice.plane.unproject(corners, DEGREES))
            self._ever_drawn.update(draft.drawn)
        else:
            self._require_offered(layer)
        where = {asked["column"]: asked.get("values") or True} if asked.get("column") else None
        if asked.get("slope"):
            where = {"slope": {"min": asked["slope"]}}
        is_for_all = len(asked.get("for", [])) == len(self.notice.facilities)
        keys = {"name": name, asked["verb"]: layer, "where": where, "distance": asked.get("distance", "").strip()}
        keys |= {"for": None if is_for_all else asked.get("for"), "reason": asked.get("reason", "").strip()}
        return edits.with_new_rule(draft, keys)

    def _require_offered(self, layer: object) -> None:
        """Of a file with several layers, any may be named."""
        offered = offered_layers(self.options)
        file, _, part = str(layer).partition(":")
        if layer not in offered and (file not in offered or re.search(r"[/\\]", part)):
            raise InputError(f"{quote(layer)} is no layer in the folder of the rules: put it there first")

    def undo(self, _: object) -> Json:
        if self._earlier:
            self._adopt(self._earlier.pop(), even_if_wrong=True)
        return self.state()

    def save(self, _: object) -> Json:
        if self.problem:
            raise InputError(self.problem)
        self.file.save(self.draft)
        self.draft = replace(self.draft, drawn={})  # from now on, a GIS may edit them
        self._redrafter.serves(self.options)  # it notes when the new files were written
        return self.state()

    def reopen(self, _: object) -> Json:
        """Take up the file as it is on disk now. Anything in it may have changed, so nothing is kept."""
        with as_if_saved({}):
            options = read_options(self.file.name, {}, "keys")
            with self._quietly_about_homes():
                self._open(RulesOnDisk(self.file.name), options, Log())
        self._earlier.clear()
        return self.state()

    def areas(self, _: object) -> Json:
        return figures.areas(self.notice, self.say)

    def maps(self, _: object) -> Json:
        return figures.maps(self.notice, self.drawing, self.say)

    def patches(self, _: object) -> Json:
        return figures.patches(self.notice, self.drawing, self.say)

    def layers(self, _: object) -> Json:
        return {"layers": offered_layers(self.options)}

    def columns(self, asked: Mapping[str, Any]) -> Json:
        self._require_offered(asked["layer"])
        return columns_of(asked["layer"], self.notice)

    def spot(self, asked: Mapping[str, Any]) -> Json:
        point = self.drawing.in_plane(np.array(asked["at"], dtype=float).reshape(2))
        within = min(max(float(asked["within"]) / self.drawing.scale, 1.0), 200.0)
        rules = [forbidding(land.land, point, self.say) for land in self.notice.lands.values()]
        return {"things": mapped_at(self.notice, point, within), "rules": rules}

    def notice_page(self) -> bytes:
        notice: Notice = self.notice
        if self.problem or notice.no_room or notice.register is None:
            raise InputError(self.problem or self.say("edit_no_notice" if notice.no_room else "edit_no_register"))
        choose(self.options.mechanism, notice.town)
        return notice_page(notice, presentation_of(notice))
