"""A whole consultation as one object, for a notebook or a script."""

import copy
import html
import inspect
import os
from collections.abc import Mapping, Sequence
from contextlib import AbstractContextManager
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from standoff.consultation.notice import Notice, with_warnings
from standoff.engine.geometry.outline import Shapes
from standoff.engine.model.ballots import Ballots
from standoff.engine.model.case import Case
from standoff.errors import InputError
from standoff.inputs.features.store import LayerStore
from standoff.inputs.files.source import Log
from standoff.inputs.options.given import read_options
from standoff.inputs.options.kinds import several
from standoff.inputs.options.rules_file import is_rules_file
from standoff.inputs.options.table import KEYS
from standoff.land.facility import NoRoom
from standoff.naming import Caller, speaking_to
from standoff.outputs.gis import Rows, crs_text
from standoff.outputs.land_left import (
    LAND_WRITERS,
    STEP_COLUMNS,
    land_outlines,
    land_table,
    patch_outlines,
    step_rows,
    why_no_land,
)
from standoff.outputs.rehearsal import rehearsal_record
from standoff.outputs.saving import write_outputs
from standoff.outputs.tables import as_html, cautions
from standoff.procedure.files import Files
from standoff.procedure.procedure import Procedure
from standoff.process import ignoring_warnings
from standoff.starting.folder import Request
from standoff.starting.start import start
from standoff.starting.starters import RULES
from standoff.words import count, quoted

from .counted_plan import CountedPlan, PathLike
from .messages import Messages
from .problem import Problem, problem_of

if TYPE_CHECKING:
    from geopandas import GeoDataFrame
    from pandas import DataFrame


_OPTIONS = {name: key for name, key in KEYS.items() if name != "format"}


class Consultation:
    """The rules, the land and the register of one town. Only `count` opens a ballot.

    How the input was read goes to the "standoff" logger at level INFO, and what deserves a second look is a warning.

    Parameters
    ----------
    rules : path
        A rules file.
    {options}
    """

    def __init__(self, rules: PathLike, **options: Any) -> None:
        if not is_rules_file(rules):
            raise InputError(f"{rules} is no rules file: give one whose name ends in .toml, or use read_problem")
        read = read_options(os.path.abspath(rules), options, "arguments", _OPTIONS)
        self._procedure = Procedure(LayerStore(read, Log(warnings=list(read.warnings)), for_redrafting=True))
        self._given = options
        self._messages = Messages()
        with self._step() as procedure:
            self._fingerprint = procedure.draft.fingerprint  # now, while the files are those that were read
            for land in procedure.draft.lands.values():
                land.land.territory.places()

    @classmethod
    def new(
        cls,
        folder: PathLike,
        extract: PathLike | Sequence[PathLike],
        *,
        facility: str | Sequence[str],
        place: str | None = None,
        radius: str | float | None = None,
        boundary: PathLike | None = None,
        kind: Mapping[str, str] | Sequence[str] = (),
        country: str | None = None,
        terrain: PathLike | Sequence[PathLike] = (),
        residents: PathLike | None = None,
        ask_within: str | float | None = None,
        candidates: PathLike | None = None,
        language: PathLike = "en",
        crs: str | None = None,
    ) -> "Consultation":
        """Write a new folder from public downloads, as `standoff new` does, and open it.

        Parameters
        ----------
        folder : path
            It must not exist yet.
        extract : path, or list of paths
            An OpenStreetMap extract of the place, and perhaps its neighbours'.
        facility : str, or list of str
            What is to be placed.
        place, radius, boundary
            The place's name, perhaps with the radius of a disc around it; or else a layer of its outline.
        kind : mapping, optional
            For a facility, which starter rules it gets.
        country, terrain, residents, ask_within, candidates, language, crs
            As the flags of `standoff new`. A bare number is metres.

        Returns
        -------
        Consultation
        """
        request = Request(
            extracts=list(map(os.fspath, several(extract))),
            facility=several(facility),
            place=place,
            radius=radius,
            boundary=None if boundary is None else os.fspath(boundary),
            kind=[f"{name}={each}" for name, each in kind.items()] if isinstance(kind, Mapping) else several(kind),
            country=country,
            terrain=list(map(os.fspath, several(terrain))),
            residents=None if residents is None else os.fspath(residents),
            ask_within=ask_within,
            candidates=None if candidates is None else os.fspath(candidates),
            language=os.fspath(language),
            crs=crs,
        )
        log, folder = Log(), os.path.abspath(folder)
        with speaking_to(Caller("arguments")):
            started = start(folder, request, log)
        log.warnings[:0] = filter(None, [started.too_few_asked])
        if started.notice.no_room:
            log.warnings.append(f"The starter rules leave no land. {why_no_land(started.notice)}")
        Messages().pass_on(log)
        with ignoring_warnings():  # those of the rules have just been given
            return cls(os.path.join(folder, RULES))

    def _step(self) -> AbstractContextManager[Procedure]:
        return self._messages.during(self._procedure, self._procedure.options, self._procedure.log)

    @property
    def fingerprint(self) -> str | None:
        """The checksum of all that decides the sites, except the ballots. None without a register."""
        return self._fingerprint

    @property
    def facilities(self) -> tuple[str, ...]:
        """The facilities' names, in order."""
        return tuple(self._procedure.draft.facilities)

    def land(self) -> "GeoDataFrame":
        """Return where each facility may go.

        Returns
        -------
        geopandas.GeoDataFrame
            A row for each facility, in the residents' CRS, as the layer ``land`` of `standoff land --out`.
        """
        with self._step():
            return self._as_layer(*land_outlines(self._with_land(), None))

    def patches(self) -> "GeoDataFrame":
        """Return each facility's patches of land.

        Returns
        -------
        geopandas.GeoDataFrame
            A row for each patch, as the layer ``patches`` of `standoff land --out`.
        """
        with self._step():
            return self._as_layer(*patch_outlines(self._with_land()))

    def steps(self) -> "DataFrame":
        """Return the land that is left after each rule.

        Returns
        -------
        pandas.DataFrame
            The columns are ``facility``, ``rule`` and ``area``, in square metres.
        """
        import pandas

        with self._step():
            return pandas.DataFrame(step_rows(self._with_land()), columns=STEP_COLUMNS)

    def _with_land(self) -> Notice:
        if not self._procedure.draft.lands:
            raise InputError("only `region` and `candidates` give land, and these rules have neither")
        return self._procedure.draft

    def _as_layer(self, rows: Rows, shapes: Shapes) -> "GeoDataFrame":
        import geopandas

        crs = crs_text(self._procedure.draft.town.space)
        columns = None if rows else ["facility", "patch", "area", "unit"]
        return geopandas.GeoDataFrame(list(rows), columns=columns, geometry=list(shapes), crs=crs)

    def with_rule(self, name: str, /, **keys: Any) -> "Consultation":
        """Return another consultation, in which one rule is changed. It uses the files as they were read.

        Parameters
        ----------
        name : str
            The rule's name.
        **keys
            Keys of a ``[[rule]]``, such as ``distance="400m"`` or ``off=True``. None takes a key out.

        Returns
        -------
        Consultation
        """
        other = copy.copy(self)
        with self._step() as procedure:
            other._procedure = procedure.with_rules(procedure.options.with_rule(name, keys))  # noqa: SLF001
        with other._step() as procedure:  # noqa: SLF001
            other._fingerprint = with_warnings(procedure.draft).fingerprint  # noqa: SLF001
        return other

    def rehearse(self, objecting: float | str = 0.3, draws: int = 200, seed: int = 0) -> dict[str, Any]:
        """Return what invented answers would do, under the rules' own mechanism and under its rivals.

        Parameters
        ----------
        objecting : float
            The chance that a home objects to a facility.
        draws : int
            How many sets of answers to invent.
        seed : int
            For the invented answers.

        Returns
        -------
        dict
            As the JSON of `standoff rehearse`.
        """
        with self._step() as procedure:
            return rehearsal_record(procedure.rehearse(objecting, draws, seed))

    def write(self, path: PathLike) -> None:
        """Write what `standoff land` does to a file with that ending.

        Parameters
        ----------
        path : path
            ``.html`` is the notice; ``.png``, ``.svg`` and ``.pdf`` a map; ``.gpkg``, ``.geojson``, ``.csv`` and
            ``.json`` data.
        """
        with self._step() as procedure:
            writers = procedure.land_writers(Files.by_ending(os.fspath(path), LAND_WRITERS))
            if not writers:
                raise NoRoom(why_no_land(procedure.draft))
            write_outputs(writers)

    def ask(self, folder: PathLike, paper: str = "a4") -> list[Path]:
        """Write the letters, the online form and the sheet for replies on paper.

        Parameters
        ----------
        folder : path
            A folder of their own, as the letters hold the secret codes.
        paper : {"a4", "letter"}

        Returns
        -------
        list of pathlib.Path
            The files that were written.
        """
        with self._step() as procedure:
            return list(map(Path, procedure.ask(os.fspath(folder), paper).files))

    def problem(self) -> Problem:
        """Return the town as a `Problem` in which nobody objects. Its `with_objections` gives it answers.

        Returns
        -------
        Problem
        """
        with self._step() as procedure:
            town = procedure.notice_with_homes.after_withdrawals[0]
        return problem_of(Case(town, Ballots(np.zeros((len(town.homes), len(town.facilities)), dtype=bool))))

    def count(self, ballots: Any = None) -> CountedPlan:
        """Count the ballots, by the rules' own mechanism and shortlist.

        Parameters
        ----------
        ballots : path, DataFrame, or a list of those
            By default, the files that the rules name.

        Returns
        -------
        Plan
            It also has ``.write(path)`` and ``.to_confirm()``.
        """
        with self._step() as procedure:
            counting = procedure.with_ballots(ballots)
        given = self._given if ballots is None else self._given | {"ballots": ballots}
        messages = self._messages.afresh()  # another count's warnings are its own, even in the same words
        with messages.during(counting, counting.options, counting.log):
            outcome = counting.count(Files(), given)
            counting.log.warnings += cautions(outcome.result)
        return CountedPlan(outcome, messages)

    def _rows(self) -> list[list[str]]:
        """Return each facility's land as text, under a row of headings."""
        rows = [["Facility", "Rules", "Land left"]]
        for name, estimate in self._procedure.draft.estimates.items():
            rows.append([name, str(len(estimate.land.steps)), land_table(estimate)[-1][1]])
        return rows

    def _heading(self) -> str:
        options, town = self._procedure.options, self._procedure.draft.town
        homes, rules = count(town.residents, "resident"), count(len(options.rule), "rule")
        return f"{quoted(self.facilities)} among {homes}, under {rules}, by {options.mechanism}"

    def __repr__(self) -> str:
        return f"<Consultation: {self._heading()}>"

    def _repr_html_(self) -> str:
        title = self._procedure.options.title or "Consultation"
        heading = f"<p><strong>{html.escape(title)}</strong><br>{html.escape(self._heading())}</p>"
        table = as_html(self._rows()) if self._procedure.draft.lands else ""
        return f"{heading}{table}<p>Fingerprint: <code>{self.fingerprint}</code></p>"


def _name_the_options() -> None:
    """Let `help()` and an editor list each key of a rules file as a parameter."""
    keyword = partial(inspect.Parameter, kind=inspect.Parameter.KEYWORD_ONLY, default=None)
    signature = inspect.signature(Consultation.__init__)
    positional = list(signature.parameters.values())[:2]
    Consultation.__init__.__signature__ = signature.replace(parameters=[*positional, *map(keyword, _OPTIONS)])  # type: ignore[attr-defined]
    described = [f"{name} : optional\n        {key.help}" for name, key in _OPTIONS.items()]
    Consultation.__doc__ = (Consultation.__doc__ or "").replace("{options}", "\n    ".join(described))


_name_the_options()
