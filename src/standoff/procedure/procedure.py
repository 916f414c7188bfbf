"""One consultation from its draft to its count."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from standoff.consultation.area import rules_vicinity
from standoff.consultation.counted import count_replies
from standoff.consultation.notice import Notice, read_draft, redrafted
from standoff.consultation.overlaps import warn_of_overlaps
from standoff.consultation.rehearsal import Rehearsal, rehearse
from standoff.engine.mechanisms.catalog import choose, look_up, require_ranking
from standoff.engine.model.town import Town
from standoff.engine.result import run_mechanism
from standoff.errors import InputError
from standoff.inputs.features.store import LayerStore
from standoff.inputs.files.source import Log
from standoff.inputs.options.given import Options, read_options
from standoff.inputs.options.kinds import read_count
from standoff.inputs.options.origin import Origin
from standoff.inputs.options.rules_file import is_rules_file
from standoff.inputs.options.units import read_share
from standoff.naming import option, parameter
from standoff.outputs.land_left import LAND_WRITERS
from standoff.words import quote

from .counting import (
    RESULT_ENDINGS,
    Outcome,
    added_since_the_notice,
    repeating_command,
    require_as_published,
    require_confirmable,
)
from .files import Files, Writers
from .remembering import Readings, RememberingSources, readings_of

if TYPE_CHECKING:
    from .asking import Post


_MOST_DRAWS = 100_000


class Procedure:
    """Each step is a method. Files are read when a step first needs them, and `log` hears how.

    `draft` and `readings` are what another procedure on the same files has worked out already.
    """

    def __init__(self, store: LayerStore, draft: Notice | None = None, readings: Readings | None = None) -> None:
        self.options, self._store, self._draft = store.options, store, draft
        self._readings = {} if readings is None else readings
        with self.options.about_key("mechanism"):
            look_up(self.options.mechanism)

    @property
    def log(self) -> Log:
        return self._store.log

    @property
    def draft(self) -> Notice:
        """All that is public, even if the rules leave no land. It opens no ballot."""
        if self._draft is None:
            self._draft = read_draft(self._store)
        return self._draft

    @property
    def notice(self) -> Notice:
        """The draft, if a plan can be made under it."""
        self.draft.require_room()
        self._require_mechanism(self.draft.town)
        return self.draft

    @property
    def notice_with_homes(self) -> Notice:
        """The notice, for a step that cannot do without the register."""
        if self.options.residents is None:
            raise InputError(
                f'{self.options.file} lacks residents, so there is nobody to ask: add residents = "register.csv"'
            )
        return self.notice

    def _require_mechanism(self, town: Town) -> None:
        with self.options.about_key("mechanism"):
            choose(self.options.mechanism, town)
        self._warn_of_ignored_weights()

    def _warn_of_ignored_weights(self) -> None:
        mechanism = look_up(self.options.mechanism)
        if self.options.weight and mechanism.objective == "egalitarian":
            self.log.warn_once(
                f"{mechanism.name} ignores the weights in {quote(self.options.weight)}: one person counts as much as a "
                "block of flats. The mechanism fewest counts them."
            )

    def with_rules(self, options: Options) -> "Procedure":
        """Return the same homes and area under other rules. What they have in common is not worked out again."""
        draft = self.draft
        if draft.area is None or not draft.lands:
            raise InputError(f"rules go with {option('region')} or {option('candidates')}, and there is neither")
        if not self._readings:
            self._readings.update(readings_of(draft))

        store = self._store.under(options)
        territory = next(iter(draft.lands.values())).land.territory
        sources = RememberingSources(territory, store, rules_vicinity(draft.area, options), self._readings)
        return Procedure(store, redrafted(replace(draft, store=store), options, sources), self._readings)

    def land_writers(self, files: Files) -> Writers:
        """Work out the land, and return what writes each file. With no land there is only the map, which shows why."""
        options = self.options
        if files.report and options.residents is None:
            raise InputError(
                f'{options.file} lacks residents, so there is no notice yet: add residents = "register.csv", or use '
                f"{parameter('--map', '.png')}"
            )
        files.check(options, LAND_WRITERS)
        draft = self.draft
        if draft.no_room:
            files = replace(files, data=[], report=None)
        self._require_mechanism(draft.town)
        self.warn_before_publishing()

        presentation = files.presentation(draft)
        if files.has_layer and not draft.estimates:
            raise InputError(
                "only region and candidates give land to write as a layer: use .json or "
                f"{parameter('--report', '.html')}"
            )
        writers: Writers = {name: partial(LAND_WRITERS[Path(name).suffix.lower()], draft) for name in files.data}
        if presentation and files.picture:
            from standoff.outputs.maps.picture import write_land_map

            writers[files.picture] = partial(write_land_map, draft.town, presentation)
        if presentation and files.report:
            from standoff.outputs.pages.notice import write_notice

            self.log.warnings += missing_from_the_notice(options)
            writers[files.report] = partial(write_notice, draft, presentation)
        return writers

    def warn_before_publishing(self) -> None:
        """Tell the log what a planner should know before the notice goes out, or now that it has."""
        draft = self.draft
        self._warn_of_ignored_weights()
        warn_of_overlaps(draft)
        if not draft.no_room and draft.after_withdrawals[1]:
            self.log.notes.append("The land is shown as it was published, before any withdrawal.")
        if self.options.fingerprint and added_since_the_notice(draft) is None:
            self.log.warn_once(
                f"{self.options.at('fingerprint')} is the published one, and something public has changed since. "
                "Restore it, or publish a new notice and ask again."
            )

    def rehearse(self, objecting: object, draws: object, seed: object) -> Rehearsal:
        """Run the mechanisms on invented answers. It opens no ballot."""
        share = read_share(objecting, Origin(parameter("--objecting", "objecting")))
        times = read_count(draws, Origin(parameter("--draws", "draws")))
        if times > _MOST_DRAWS:
            raise InputError(f"{parameter('--draws', 'draws')} is {times:,}: give at most {_MOST_DRAWS:,}")
        if not str(seed).isdecimal():
            raise InputError(f"{parameter('--seed', 'seed')} is {quote(seed)}: give a whole number, 0 or more")
        return rehearse(self.notice_with_homes, share, times, int(str(seed)))

    def rehearsal_writers(self, rehearsal: Rehearsal, files: Files) -> Writers:
        """Return what writes the map of a rehearsal, if one is wanted."""
        presentation = files.presentation(self.draft)
        if not (presentation and files.picture):
            return {}
        from standoff.outputs.maps.picture import write_rehearsal_map

        return {files.picture: partial(write_rehearsal_map, rehearsal, presentation)}

    def ask(self, folder: str, paper: str) -> "Post":
        """Write the letters, the form and the sheet for paper replies."""
        from .asking import check_post, write_post

        check_post(folder, paper)
        require_as_published(self.notice_with_homes)
        return write_post(self.notice, folder, paper)

    def count(self, files: Files, given: Mapping[str, Any]) -> Outcome:
        """Read the ballots and choose the sites.

        `files` are only checked, before the work. `given` are the options that the caller gave beside the rules.
        """
        options = self.options
        with options.about_key("mechanism"):
            if options.shortlist:
                require_ranking(options.mechanism, "a shortlist")
            if files.confirm is not None:
                require_confirmable(options.mechanism)
        files.check(options, RESULT_ENDINGS)

        counted = count_replies(self._store, self._draft)
        added = require_as_published(counted.notice)
        self._require_mechanism(counted.case.town)
        files.presentation(counted.notice)  # a mistake in the context should not wait for the search
        result = run_mechanism(counted.case, options.mechanism, options.shortlist)
        return Outcome(result, counted, added, repeating_command(options, given))

    def with_ballots(self, ballots: object) -> "Procedure":
        """Return the same consultation with other files of ballots than those that the options name."""
        options = self.options if ballots is None else self.options.with_given(ballots=ballots)
        return Procedure(self._store.under(options), self._draft, self._readings)


def missing_from_the_notice(options: Options) -> list[str]:
    """Return a warning for each thing that a resident needs to know, and that the rules do not say."""
    how = {
        "until": "The notice gives no deadline. Add one to [ask], as in until = 2030-03-31.",
        "contact": 'The notice names nobody to turn to. Add contact = "…" to [ask].',
    }
    return [warning for key, warning in how.items() if not options.ask[key]]


def open_rules(file: str) -> Options:
    """Read a rules file for a command that takes none of its keys as flags."""
    if not is_rules_file(file):
        raise InputError(f"{file} is no rules file: give one whose name ends in .toml, as `standoff new` writes")
    return read_options(file, {}, "keys")
