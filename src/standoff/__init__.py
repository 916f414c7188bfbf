"""Site unwanted facilities by mechanisms under which lying does not pay.

The names in ``__all__`` are the public interface. Every submodule is internal.

Examples
--------
>>> import standoff as so
>>> problem = so.Problem(
...     so.Path(),
...     locations=[0.1, 0.4, 0.9],
...     objections=[{"landfill"}, set(), {"landfill", "stadium"}],
...     facilities=["landfill", "stadium"],
... )
>>> so.solve(problem).sites
{'landfill': 0.5, 'stadium': 0.0}
"""

import concurrent.futures.thread  # noqa: F401  (it cannot be loaded once the main script has ended)
import importlib
import typing

if typing.TYPE_CHECKING:
    from .auditing.lies import audit
    from .auditing.search import search
    from .auditing.witness import Audit, Witness
    from .engine.mechanisms.approval import Election, weighted_approval
    from .engine.model.guarantee import Guarantee
    from .engine.spaces.cycle import Cycle
    from .engine.spaces.distance_table import Table
    from .engine.spaces.network import Network
    from .engine.spaces.path import Path
    from .engine.spaces.region import Region, Square
    from .errors import InputError
    from .library.consultation import Consultation
    from .library.own_space import Space
    from .library.plan import Plan
    from .library.problem import Problem
    from .library.reading import from_geodataframe, read_problem
    from .library.solving import evaluate, solve

__version__ = "0.1.0"

__all__ = [
    "Audit",
    "Consultation",
    "Cycle",
    "Election",
    "Guarantee",
    "InputError",
    "Network",
    "Path",
    "Plan",
    "Problem",
    "Region",
    "Space",
    "Square",
    "Table",
    "Witness",
    "audit",
    "evaluate",
    "from_geodataframe",
    "read_problem",
    "search",
    "solve",
    "weighted_approval",
]

# Names load on first use, so that `standoff --help` imports no numeric library.
_MODULES = {
    "Audit": "auditing.witness",
    "Consultation": "library.consultation",
    "Cycle": "engine.spaces.cycle",
    "Election": "engine.mechanisms.approval",
    "Guarantee": "engine.model.guarantee",
    "InputError": "errors",
    "Network": "engine.spaces.network",
    "Path": "engine.spaces.path",
    "Plan": "library.plan",
    "Problem": "library.problem",
    "Region": "engine.spaces.region",
    "Space": "library.own_space",
    "Square": "engine.spaces.region",
    "Table": "engine.spaces.distance_table",
    "Witness": "auditing.witness",
    "audit": "auditing.lies",
    "evaluate": "library.solving",
    "from_geodataframe": "library.reading",
    "read_problem": "library.reading",
    "search": "auditing.search",
    "solve": "library.solving",
    "weighted_approval": "engine.mechanisms.approval",
}


def __getattr__(name: str) -> object:
    if name not in _MODULES:
        raise AttributeError(f"module 'standoff' has no attribute {name!r}")
    value = getattr(importlib.import_module(f"{__name__}.{_MODULES[name]}"), name)
    globals()[name] = value
    return value


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
