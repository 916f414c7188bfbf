"""The files that a step is asked to write. They are checked before the work starts."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from standoff.outputs.maps.scene import Presentation

import os
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from pathlib import Path

from standoff.consultation.notice import Notice
from standoff.errors import InputError
from standoff.inputs.files.source import Log
from standoff.inputs.options.given import Options
from standoff.naming import option, parameter
from standoff.outputs.language import language_of
from standoff.outputs.saving import check_outputs
from standoff.starting.starters import SECRET
from standoff.words import listing

Writers = dict[str, Callable[[Path], object]]
_PAGES, _PICTURES = [".html", ".htm"], [".png", ".svg", ".pdf"]


@dataclass(frozen=True)
class Files:
    """`data` are tables and layers, `report` is a page, and `confirm` is the observer's list."""

    data: Sequence[str] = ()
    report: str | None = None
    picture: str | None = None
    show_homes: bool = False
    confirm: str | None = None

    @classmethod
    def by_ending(cls, name: str, data_endings: Collection[str], show_homes: bool = False) -> "Files":
        """Return one file as the kind of output that its name ends in."""
        ending = Path(name).suffix.lower()
        if ending not in (endings := [*_PAGES, *_PICTURES, *data_endings]):
            raise InputError(f"{name}: end the name in one of {listing(endings)}, which says what to write")
        if ending in data_endings:
            return cls(data=[name])
        return cls(report=name, show_homes=show_homes) if ending in _PAGES else cls(picture=name, show_homes=show_homes)

    @property
    def are_drawn(self) -> bool:
        return bool(self.report or self.picture)

    @property
    def has_layer(self) -> bool:
        return any(name.lower().endswith((".geojson", ".gpkg")) for name in self.data)

    def check(self, options: Options, data_endings: Collection[str]) -> None:
        if options.distances is not None and (self.picture or self.has_layer):
            raise InputError(
                f"{option('distances')} gives no coordinates, so there is no map or layer to write: "
                f"use .csv, .json or {parameter('--report', '.html')}"
            )
        wanted = [("--out", name, data_endings) for name in self.data]
        wanted += [("--report", self.report, _PAGES)] if self.report is not None else []
        wanted += [("--map", self.picture, _PICTURES)] if self.picture is not None else []
        wanted += [("--confirm", self.confirm, [".csv"])] if self.confirm is not None else []
        check_outputs([(parameter(flag, "path"), name, endings) for flag, name, endings in wanted], options.files())

    def presentation(self, notice: Notice) -> "Presentation | None":
        """Read what only pages and maps need. The language is checked in any case."""
        language_of(notice)
        return presentation_of(notice, self.show_homes) if self.are_drawn else None


def presentation_of(notice: Notice, show_homes: bool = False) -> "Presentation":
    from standoff.outputs.maps.scene import Presentation

    return Presentation(
        language_of(notice),
        notice.options.title,
        show_homes,
        notice.basemap,
        notice.is_from_osm,
        [] if notice.no_room else notice.after_withdrawals[1],
        notice.options.ask.font,
        notice.log.warn_once,
    )


def warn_if_beside_public_files(secret: str, options: Options, log: Log) -> None:
    """Whoever publishes a folder publishes all that is in it, except what is plainly marked as secret."""
    path = Path(secret).resolve()
    public = Path(options.file).resolve().parent if options.file else None
    is_with_the_rules = public is not None and public in path.parents
    if path.parent.name == SECRET or (public and is_with_the_rules and SECRET in path.relative_to(public).parts):
        return
    if is_with_the_rules or any(path.parent.glob("*.html")):
        better = os.path.join(os.path.dirname(options.file or secret), SECRET, path.name)
        log.warnings.append(f"{secret} is secret, and lies beside files that may be published. It belongs in {better}.")
