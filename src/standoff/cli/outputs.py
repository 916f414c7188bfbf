"""What a command is asked to write, checked before the work starts."""

import os
from collections.abc import Callable, Collection
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from standoff.consultation.notice import Notice
from standoff.errors import InputError
from standoff.inputs.files.source import Log
from standoff.inputs.options.given import Options
from standoff.naming import option
from standoff.outputs.land_left import patches_that_matter
from standoff.outputs.language import language_of
from standoff.outputs.saving import check_outputs
from standoff.starting.starters import SECRET

if TYPE_CHECKING:
    from standoff.outputs.maps.scene import Presentation

Writers = dict[str, Callable[[Path], object]]


@dataclass(frozen=True)
class Outputs:
    as_json: bool
    data: list[str]
    report: str | None
    picture: str | None
    show_homes: bool = False
    confirm: str | None = None

    @property
    def drawn(self) -> bool:
        return bool(self.report or self.picture)

    def check(self, options: Options, endings: Collection[str]) -> None:
        needs_map = self.picture or self.has_layer
        if options.distances is not None and needs_map:
            raise InputError(
                f"{option('distances')} gives no coordinates, so there is no map or layer to write: "
                "use .csv, .json or --report"
            )
        wanted = [("--out", name, endings) for name in self.data]
        wanted += [("--report", self.report, [".html", ".htm"])] if self.report is not None else []
        wanted += [("--map", self.picture, [".png", ".svg", ".pdf"])] if self.picture is not None else []
        wanted += [("--confirm", self.confirm, [".csv"])] if self.confirm is not None else []
        check_outputs(wanted, options.files())

    @property
    def has_layer(self) -> bool:
        return any(name.lower().endswith((".geojson", ".gpkg")) for name in self.data)

    def presentation(self, notice: Notice) -> "Presentation | None":
        """Read what only pages and maps need."""
        say = language_of(notice)
        if not self.drawn:
            return None
        from standoff.outputs.maps.scene import Presentation

        return Presentation(
            say,
            notice.options.title,
            self.show_homes,
            notice.context,
            notice.is_from_osm,
            [] if notice.no_room else notice.after_withdrawals[1],
            notice.options.ask.font,
            notice.log.warn_once,
            partial(patches_that_matter, notice),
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
