"""The plan that a consultation's count gives."""

import os
from typing import TYPE_CHECKING

from standoff.library.plan import Plan
from standoff.outputs.post.observer import observers_list
from standoff.outputs.saving import write_outputs
from standoff.procedure.counting import RESULT_ENDINGS, Outcome
from standoff.procedure.files import Files, presentation_of

from .messages import Messages

if TYPE_CHECKING:
    from pandas import DataFrame

    from standoff.outputs.maps.scene import Presentation

PathLike = str | os.PathLike[str]


class CountedPlan(Plan):
    """The plan of a consultation, which can also be published and confirmed."""

    def __init__(self, outcome: Outcome, messages: Messages) -> None:
        self._result, self._outcome, self._messages = outcome.result, outcome, messages

    def _presentation(self, show_homes: bool) -> "Presentation":
        """A consultation knows its ground and its language."""
        notice = self._outcome.notice
        with self._messages.during(self._outcome, notice.options, notice.log):
            return presentation_of(notice, show_homes)

    def write(self, path: PathLike, *, show_homes: bool = False) -> None:
        """Write what `standoff site` does to a file with that ending.

        Parameters
        ----------
        path : path
            ``.html`` is the result's page; ``.png``, ``.svg`` and ``.pdf`` a map; ``.gpkg``, ``.geojson``, ``.csv``
            and ``.json`` data.
        show_homes : bool
            Draw each home with its answers. Such a page or map is not for publishing.
        """
        notice = self._outcome.notice
        with self._messages.during(self._outcome, notice.options, notice.log) as outcome:
            files = Files.by_ending(os.fspath(path), RESULT_ENDINGS, show_homes)
            files.check(notice.options, RESULT_ENDINGS)
            write_outputs(outcome.writers(files))

    def to_confirm(self) -> "DataFrame":
        """Return the households whose answers settle the result. The list is as secret as the ballots.

        Returns
        -------
        pandas.DataFrame
            With the columns of `standoff site --confirm`.
        """
        import pandas

        notice = self._outcome.notice
        with self._messages.during(self._outcome, notice.options, notice.log) as outcome:
            headings, rows = observers_list(outcome.result, outcome.to_confirm, outcome.counted)
        return pandas.DataFrame(rows, columns=headings)
