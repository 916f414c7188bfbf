"""Refuse a mechanism that tosses a coin. An audit compares two runs, so its verdict on such a one would be luck."""

from collections.abc import Callable
from typing import Any

from standoff.errors import InputError
from standoff.library.plan import Plan, result_of
from standoff.library.problem import Problem
from standoff.library.solving import Choice, evaluate

from .witness import Witness

UNSTEADY = "the mechanism gave different sites for the same problem: it must not be random or keep state"
_THOROUGH = 40  # repeats; a fair coin passes them once in 10**12
_EARLY_RUNS, _ONE_IN = 200, 10  # the early runs are all repeated once, and so is one in ten of the later ones


class _Steady:
    """A function of the user's own, whose runs are repeated now and then."""

    def __init__(self, function: Callable[[Problem], Any]) -> None:
        self._function, self._runs = function, 0

    def __call__(self, problem: Problem) -> Any:
        is_checked = self._runs < _EARLY_RUNS or self._runs % _ONE_IN == 0
        repeats = _THOROUGH if self._runs == 0 else int(is_checked)
        self._runs += 1
        answer = self._function(problem)
        if repeats:
            _require_again(self._function, problem, evaluate(problem, answer), repeats)
        return answer


def _require_again(function: Callable[[Problem], Any], problem: Problem, plan: Plan, repeats: int) -> None:
    for _ in range(repeats):
        if result_of(evaluate(problem, function(problem))).sites != result_of(plan).sites:
            raise InputError(UNSTEADY)


def steady(mechanism: Choice) -> Choice:
    """Return a mechanism that refuses to go on once it is seen to be random. Ours are not."""
    return _Steady(mechanism) if callable(mechanism) else mechanism


def confirmed(witness: Witness, mechanism: Choice) -> Witness:
    """Return a witness, once both of its runs have been repeated many times."""
    if callable(mechanism):
        _require_again(mechanism, witness.problem, witness.before, _THOROUGH)
        _require_again(mechanism, witness.lie, witness.after, _THOROUGH)
    return witness
