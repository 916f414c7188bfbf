"""From files or frames to a `Problem`."""

import logging
import os
import warnings
from typing import Any

from .consultation.reading import read_consultation
from .consultation.rules_file import read_brief
from .files.source import Log
from .problem import Problem, problem_of


def read_problem(path: str | os.PathLike[str], **options: Any) -> Problem:
    """Read a consultation as `standoff site` does.

    How the input was read goes to the "standoff" logger at level INFO, and what deserves a second look
    is a warning.

    Parameters
    ----------
    path : path
        The residents, as a table or a layer; or a rules file, whose name ends in ``.toml``.
    **options
        The command line's options by the same names, such as ``region="town.gpkg"``,
        ``exclude=["water.shp"]``, ``zone={"landfill": "north.geojson"}`` or ``no_answer="objects"``.
        ``rule``, ``plot`` and ``apart`` take the lists and mappings of a rules file. An option wins over the file.
    """
    return _for_library(path, options)


def from_geodataframe(residents: Any, region: Any = None, **options: Any) -> Problem:
    """Like `read_problem`, from a GeoDataFrame of homes.

    Each layer may be a file, a GeoDataFrame or GeoSeries in any CRS, or a Shapely geometry in the
    residents' CRS.
    """
    return _for_library(residents, {"region": region, **options})


def _for_library(residents: Any, options: dict[str, Any]) -> Problem:
    log = Log()
    brief = read_brief(residents, options)
    problem = problem_of(read_consultation(brief, log).case)
    if brief.mechanism != "maximin":
        log.warnings.append(f"{brief.file} chooses the mechanism {brief.mechanism}: give that name to solve.")
    for note in log.notes:
        logging.getLogger("standoff").info("%s", note)
    for warning in log.warnings:
        warnings.warn(warning, stacklevel=3)
    return problem
