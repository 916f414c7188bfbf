"""From a draft to its land. What was read is used again only while each file is as it was when it was read."""

import os
import tomllib
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

from standoff.consultation.notice import Notice, read_homes_and_land
from standoff.engine.mechanisms.catalog import choose
from standoff.errors import InputError
from standoff.inputs.features.store import LayerStore
from standoff.inputs.files.source import Log, Source, as_if_saved
from standoff.inputs.options.given import Options, read_options
from standoff.inputs.options.table import KEYS
from standoff.procedure.counting import added_since_the_notice
from standoff.procedure.procedure import Procedure

from .draft import Draft, RulesOnDisk
from .rules_text import Table, table_of, text_of

# These keys change neither the homes nor the region. Any other, such as a new one, has everything read again.
_ON_TOP = {"rule", "exclude", "setback", "zone", "plot", "apart", "range", "mechanism", "shortlist", "withdrawn"}
_ON_TOP |= {"title", "about", "caveats", "language", "context", "ask", "fingerprint", "ballots", "objections", "ignore"}
_ON_TOP |= {"no_answer", "repeats", "unknown"}

Stamp = list[tuple[str, int, int, int]]


def stamp_of(path: Path) -> Stamp:
    """Return the name, the times and the size of a file and of its companions, such as a Shapefile's other parts."""
    folder, start = (path, "") if path.is_dir() else (path.parent, path.stem.lower() + ".")
    try:
        files = {each.name: each.stat() for each in os.scandir(folder) if each.name.lower().startswith(start)}
    except OSError:
        return []
    # SQLite touches its shared memory and an empty journal whenever it reads.
    kept = {name: stat for name, stat in files.items() if stat.st_size and not name.endswith("-shm")}
    return sorted((name, stat.st_mtime_ns, stat.st_ctime_ns, stat.st_size) for name, stat in kept.items())


class _StampedSources(list[Source]):
    """Every reader adds its source to the log before it reads. That is when the file's state is noted."""

    def __init__(self) -> None:
        super().__init__()
        self.stamps: dict[Path, Stamp] = {}

    def append(self, source: Source) -> None:
        if source.path and source.path not in self.stamps:
            self.stamps[source.path] = stamp_of(source.path)
        super().append(source)


class Redrafter:
    """`bare` is the town with no rule at all, and `log` has heard how its homes and its region were read."""

    def __init__(self, options: Options, table: Table) -> None:
        if not options.has_land:
            raise InputError(f"{options.file} has no land to draft rules on: that takes region or candidates")
        self._sources, self._base = _StampedSources(), _base_of(table)
        self.log = Log(sources=self._sources)
        store = LayerStore(options.without_rules(), self.log, for_redrafting=True)
        self.bare = read_homes_and_land(store)
        self._procedure = Procedure(store, self.bare)

    @property
    def is_fresh(self) -> bool:
        return all(stamp_of(path) == stamp for path, stamp in self._sources.stamps.items())

    def serves(self, table: Table) -> bool:
        return self._base == _base_of(table) and self.is_fresh

    def note_as_saved(self, paths: list[Path]) -> None:
        """Some files that were read from memory are now on disk, with the same contents."""
        self._sources.stamps |= {path: stamp_of(path) for path in paths if path in self._sources.stamps}

    def under(self, options: Options) -> Procedure:
        return self._procedure.with_rules(options)

    def bare_under(self, options: Options) -> Notice:
        """Return the town with no rule applied, but with the language and the ground that some options name."""
        return replace(self.bare, options=options, store=self.bare.store.under(options))


def _base_of(table: Table) -> Table:
    return {name: value for name, value in table.items() if name in KEYS and name not in _ON_TOP}


@dataclass(frozen=True)
class Reading:
    """A draft as far as it could be read. With a `problem` there is no `procedure`, and `options` may lack parts."""

    draft: Draft
    table: Table
    options: Options | None = None
    redrafter: Redrafter | None = None
    procedure: Procedure | None = None
    problem: InputError | None = None

    @cached_property
    def is_locked(self) -> bool:
        """Whether the file has a fingerprint, and all that is public still matches it."""
        procedure = self.procedure
        return bool(procedure and procedure.options.fingerprint and added_since_the_notice(procedure.draft) is not None)


def read(draft: Draft, file: RulesOnDisk, earlier: Redrafter | None) -> Reading:
    """A mistake is no refusal here: the rest of the draft is still worth showing."""

    def options_of(text: str) -> Options:
        with as_if_saved(file.unsaved(replace(draft, text=text))):
            return read_options(file.name, {}, "keys")

    try:
        table = table_of(draft.text)
    except tomllib.TOMLDecodeError:
        table = {}
    options, problem = None, None
    try:
        options = options_of(draft.text)
    except InputError as error:
        options, problem = _without_mistakes(table, options_of), error
    if options is None:
        return Reading(draft, table, problem=problem)

    redrafter = procedure = None
    try:
        with options.speaking(), as_if_saved(file.unsaved(draft)):
            redrafter = earlier if earlier and earlier.serves(table) else Redrafter(options, table)
            procedure = None if problem else _checked(redrafter.under(options))
    except InputError as error:
        problem = problem or error
    return Reading(draft, table, options, redrafter, procedure, problem)


def _checked(procedure: Procedure) -> Procedure:
    """Refuse what `standoff land` would."""
    options, notice = procedure.options, procedure.draft
    options.descriptions(notice.facilities)
    with options.about_key("mechanism"):
        choose(options.mechanism, notice.town)
    if options.withdrawn and not notice.no_room:
        notice.after_withdrawals  # noqa: B018
    return procedure


def _without_mistakes(table: Table, options_of: Callable[[str], Options]) -> Options | None:
    """Leave out each key or table that is refused, until the rest can be read."""
    table = {name: value for name, value in table.items() if name in KEYS}
    while table:
        try:
            return options_of(text_of(table))
        except InputError as error:
            name, *inner = error.position or ("rule",)
            if name not in table:
                return None
            if inner and isinstance(inner[0], int):
                table[str(name)] = [each for index, each in enumerate(table[str(name)]) if index != inner[0]]
            else:
                del table[str(name)]
    return None
