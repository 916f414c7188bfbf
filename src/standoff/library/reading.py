"""From files or frames to a `Problem`."""

import os
from collections.abc import Mapping
from typing import Unpack

from standoff.consultation.counted import count_replies
from standoff.engine.mechanisms.catalog import look_up
from standoff.inputs.features.store import LayerStore
from standoff.inputs.files.source import Log
from standoff.inputs.options.given import read_options
from standoff.inputs.options.table import LIBRARY_KEYS, FrameOptions, ReadOptions

from .messages import Messages
from .problem import Problem, problem_of


def read_problem(path: str | os.PathLike[str], **options: Unpack[ReadOptions]) -> Problem:
    """Read a consultation as `standoff site` does.

    How the input was read goes to the "standoff" logger at level INFO, and what deserves a second look
    is a warning.

    Parameters
    ----------
    path : path
        The residents, as a table or a layer; or a rules file, whose name ends in ``.toml``.
    **options
        The keys of a rules file, with the same lists and mappings. An option wins over the file.

        {options}

    Returns
    -------
    Problem
        Its distances are metres, and its sites are in the residents' CRS.
    """
    return _for_library(path, options)


def from_geodataframe(residents: object, region: object = None, **options: Unpack[FrameOptions]) -> Problem:
    """Read a consultation from a GeoDataFrame of homes.

    Each layer may be a file, a GeoDataFrame or GeoSeries in any CRS, or a Shapely geometry in the
    residents' CRS.

    Parameters
    ----------
    residents : GeoDataFrame or DataFrame
        A row for each home. It may also be a layer's table, as a mapping with ``file``, ``where`` or ``within``.
    region : layer, optional
        The allowed area.
    **options
        As in `read_problem`.

    Returns
    -------
    Problem
        Its distances are metres, and its sites are in the residents' CRS.
    """
    return _for_library(residents, {"region": region, **options})


def _for_library(residents: object, given: Mapping[str, object]) -> Problem:
    options = read_options(residents, given, "arguments", LIBRARY_KEYS)
    look_up(options.mechanism)
    log = Log(warnings=list(options.warnings))
    with options.speaking():
        consultation = count_replies(LayerStore(options, log))
        for estimate in consultation.notice.estimates.values():
            estimate.territory.places()  # now, while the files are surely where the options say
    if options.shortlist:
        log.notes.append(f"{options.file} asks for a shortlist: give solve shortlist={options.shortlist}.")
    if options.mechanism != "maximin":
        log.warnings.append(f"{options.file} chooses the mechanism {options.mechanism}: give that name to solve.")
    Messages().pass_on(log)
    return problem_of(consultation.case)


if read_problem.__doc__:  # so that help() lists every option of the table
    _LISTED = "\n        ".join(f"- ``{name}``: {key.help}" for name, key in LIBRARY_KEYS.items())
    read_problem.__doc__ = read_problem.__doc__.replace("{options}", _LISTED)
