"""Mechanism 1: weighted approval voting."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from standoff.engine.exact.numbers import Numbers, read_numbers
from standoff.engine.model.ballots import read_ballots, read_names
from standoff.errors import InputError
from standoff.words import count


@dataclass(frozen=True)
class Election:
    """The result of `weighted_approval`.

    Attributes
    ----------
    winner : hashable
        The first candidate with the most approval.
    approval : dict
        The total weight given to each candidate.
    """

    winner: Any
    approval: dict[Any, Any]


def weighted_approval(ballots: Any, candidates: Iterable[Hashable], w_plus: Any = 1, w_minus: Any = 0) -> Election:
    """Elect the candidate with the most approval. Ties go to the one listed first.

    No group of voters can all gain by lying (WGSP).

    Parameters
    ----------
    ballots : sequence of sets, or boolean matrix
        The candidates that each voter approves of.
    candidates : sequence
        Their names, in the order that breaks ties.
    w_plus, w_minus : number, or one for each voter
        What a voter gives to each candidate they approve of, and to each of the others.
        They must satisfy ``w_plus >= w_minus >= 0``.

    Returns
    -------
    Election
        The winner, and each candidate's approval.

    Examples
    --------
    >>> election = weighted_approval([{"a"}, {"b"}, {"b"}], ["a", "b"], w_plus=[3, 1, 1])
    >>> election.winner, election.approval
    ('a', {'a': 3.0, 'b': 2.0})
    """
    names = read_names(candidates, "candidates")
    approvals = read_ballots(ballots, names, "ballots", "candidate")
    if not approvals.residents:
        raise InputError("there are no ballots: give at least one")
    plus, minus = (
        _read_weights(w_plus, "w_plus", approvals.residents),
        _read_weights(w_minus, "w_minus", approvals.residents),
    )
    high, scale = plus.scaled(Fraction(1, minus.scaled()[1]))
    low, _ = minus.scaled(Fraction(1, scale))
    if len(wrong := np.flatnonzero((low < 0) | (high < low))):
        raise InputError(
            f"voter {wrong[0]} has w_plus {plus.given[wrong[0]]} and w_minus {minus.given[wrong[0]]}: "
            "w_minus cannot be negative, nor w_plus less than w_minus"
        )
    totals = {
        name: Fraction(np.where(approvals.objectors(index), high, low).sum(), scale) for index, name in enumerate(names)
    }
    rational = plus.fractions is not None or minus.fractions is not None
    return Election(
        max(totals, key=totals.__getitem__),
        {name: total if rational else float(total) for name, total in totals.items()},
    )


def _read_weights(weights: Any, what: str, voters: int) -> Numbers:
    numbers = read_numbers(weights, what)
    if not numbers.floats.ndim:
        return numbers[None][np.zeros(voters, dtype=np.intp)]
    if numbers.floats.shape != (voters,):
        raise InputError(
            f"lengths differ: {count(voters, 'ballot')} but {what} has shape {numbers.floats.shape}; "
            "give one number, or one for each voter"
        )
    return numbers
