"""From files or frames to a `Problem`."""

import logging
import os
import warnings
from typing import Any

from .consultation.options import Options
from .consultation.reading import read_consultation
from .files.source import Log
from .problem import Problem, problem_of


def read_problem(path: str | os.PathLike[str], **options: Any) -> Problem:
    """Read a consultation as `standoff site` does.

    How the input was read goes to the "standoff" logger at level INFO, and what deserves a second look
    is a warning.

    Parameters
    ----------
    path : path
        The residents: a table or a layer.
    **options
        The command line's options by the same names, such as ``region="town.gpkg"``,
        ``exclude=["water.shp"]``, ``zone={"landfill": "north.geojson"}`` or ``no_answer="objects"``.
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
    problem = problem_of(read_consultation(residents, Options.of(options), log).case)
    for note in log.notes:
        logging.getLogger("standoff").info("%s", note)
    for warning in log.warnings:
        warnings.warn(warning, stacklevel=3)
    return problem
