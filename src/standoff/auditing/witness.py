"""What an audit finds, and how it is told."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from standoff.engine.exact.numbers import Shown
from standoff.library.plan import Plan
from standoff.library.problem import Problem
from standoff.words import count, length, listing

_TOLD_IN_FULL = 12  # residents


@dataclass(frozen=True)
class Witness:
    """A lie that pays. `print` tells its story.

    Attributes
    ----------
    problem, lie : Problem
        The true objections, and those reported. `solve` replays both.
    coalition : tuple of int
        The rows of the liars and, against SGSP, perhaps of one truthful member who gains.
    before, after : Plan
        The sites under the truth and under the lie, both scored by the true objections.
    """

    problem: Problem
    lie: Problem
    coalition: tuple[int, ...]
    before: Plan
    after: Plan

    def __str__(self) -> str:
        return story(self, by_row)


@dataclass(frozen=True)
class Worst:
    """The worst `ratio` met, and its `problem`. If not `exact`, it is to a bound on the optimum."""

    ratio: Shown
    problem: Problem
    exact: bool


@dataclass(frozen=True)
class Audit:
    """The result of `audit` or `search`. `print` tells it.

    Attributes
    ----------
    witness : Witness or None
    exhaustive : bool
        Whether every case was within the budget. Without it, finding nothing proves nothing.
    incentive : str
    tries : int
        How often the mechanism was run.
    worst : Worst or None
        Given when `search` is asked for a `ratio`.
    """

    witness: Witness | None
    exhaustive: bool
    incentive: str
    tries: int
    worst: Worst | None = None

    def __str__(self) -> str:
        return verdict(self, by_row)


def by_row(row: int) -> str:
    return f"Resident {row}"


def verdict(audit: Audit, call: Callable[[int], str]) -> str:
    """Tell the result. `call` names the resident of a row."""
    tries = count(audit.tries, "try", "tries")
    if audit.witness:
        text = f"Not {audit.incentive}: this lie pays.\n{story(audit.witness, call)}"
    elif audit.exhaustive:
        text = f"No lie breaks {audit.incentive} here: every case was checked, in {tries}. Other cases were not."
    else:
        text = f"None found in {tries} against {audit.incentive}. That is a sample, not a proof."
    if worst := audit.worst:
        against = "the optimum" if worst.exact else "an upper bound on the optimum"
        text += f"\nWorst ratio to {against}: {length(worst.ratio, None)}, when\n"
        text += "\n".join(_introduce(worst.problem, range(len(worst.problem.locations)), call))
    return text


def story(witness: Witness, call: Callable[[int], str]) -> str:
    problem, space = witness.problem, witness.problem.space
    everyone = range(len(problem.locations))
    lines = _introduce(problem, everyone if len(everyone) <= _TOLD_IN_FULL else witness.coalition, call)
    for row in witness.coalition:
        said = _objections(witness.lie, row)
        honest = said == _objections(problem, row)
        lines.append(
            f"  {call(row)} {'joins in and tells the truth' if honest else f'lies, and claims to object to {said}'}."
        )
    for name, old, new in zip(problem.facilities, witness.before.sites.values(), witness.after.sites.values()):
        if old != new:
            lines.append(f"  The site of {name} moves from {space.spell_site(old)} to {space.spell_site(new)}.")
    for row in witness.coalition:
        old, new = witness.before.welfare[row], witness.after.welfare[row]
        gain, was, becomes = (length(value, space.unit) for value in (new - old, old, new))
        change = f"gains {gain}: a distance of {was} becomes {becomes}"
        lines.append(f"  {call(row)} {change if new > old else 'loses nothing'}.")
    return "\n".join(lines)


def _introduce(problem: Problem, rows: Sequence[int], call: Callable[[int], str]) -> list[str]:
    space = problem.space

    def home(row: int) -> str:
        return (
            f"row {problem.locations[row]}"
            if space.kind == "table"
            else space.spell_site(
                problem.locations[row].tolist() if problem.locations.ndim > 1 else problem.locations[row]
            )
        )

    return [f"  {call(row)} lives at {home(row)} and objects to {_objections(problem, row)}." for row in rows]


def _objections(problem: Problem, row: int) -> str:
    return listing(name for name in problem.facilities if problem.objectors(name)[row]) or "nothing"
