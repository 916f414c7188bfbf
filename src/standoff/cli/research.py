"""`standoff mechanisms`, `elect`, `audit` and `paper`."""

import importlib
import json
import os
import runpy
import sys
import traceback
from collections.abc import Sequence
from typing import Any

from standoff.auditing.lies import audit
from standoff.auditing.search import facility_names, search
from standoff.auditing.witness import Audit, by_row, verdict
from standoff.consultation.counted import count_replies
from standoff.consultation.election import hold_election
from standoff.consultation.whereabouts import UNIT_SPACES
from standoff.engine.mechanisms.catalog import MECHANISMS, look_up
from standoff.errors import InputError
from standoff.inputs.features.store import LayerStore
from standoff.inputs.files.opening import open_sheet
from standoff.inputs.files.source import Reading
from standoff.inputs.options.given import read_options
from standoff.library.problem import Problem, problem_of
from standoff.library.solving import Choice
from standoff.naming import flag_for
from standoff.progress import track
from standoff.words import listing, quote, quoted

from .terminal import echo, ending_cleanly, progress_bar, show_table, telling, warn


def list_mechanisms() -> None:
    rows = [
        [each.name, each.objective, each.incentive_text, each.ratio_text, each.paper] for each in MECHANISMS.values()
    ]
    election = ["weighted_approval", "approval", "WGSP", "1; see `standoff elect`", "1"]
    show_table([["Name", "Objective", "Incentive", "Ratio to the optimum", "Paper"], *rows, election])
    echo()
    for mechanism in MECHANISMS.values():
        echo(f"{mechanism.name}: {mechanism.plainly}")
    echo()
    echo("SP: nobody gains by lying alone. WGSP: no group lies so that all of them gain.")
    echo("SGSP: no group lies so that one of them gains and none loses.")


@ending_cleanly()
def run_election(file: str, encoding: str | None, decimal: str | None, as_json: bool, **columns: Any) -> None:
    with telling() as log:
        election = hold_election(open_sheet(file, "ballots", log, Reading(encoding, decimal)), log, **columns)
    tied = [name for name, approval in election.approval.items() if approval == election.approval[election.winner]]
    if as_json:
        print(json.dumps({"format": 1, "winner": election.winner, "approval": election.approval}, indent=2))
    else:
        show_table(
            [
                ["Candidate", "Approval"],
                *([name, f"{total:.15g}"] for name, total in election.approval.items()),
            ],
            [1],
        )
        echo()
        echo(f"Winner: {election.winner}", "bold")
    if len(tied) > 1:
        warn(f"{quoted(tied)} tie, and the first wins. Fix the order beforehand with --candidate.")


@ending_cleanly()
def run_audit(
    file: str | None,
    reading: dict[str, Any],
    name: str | None,
    incentive: str,
    effort: dict[str, Any],
    sizes: dict[str, Any],
    as_json: bool,
) -> None:
    sizes = {key: value for key, value in sizes.items() if value is not None}
    if file is not None and sizes:
        raise InputError(f"{listing(map(flag_for, sizes))} is for a search: leave out either that or the file")
    is_for_a_file = any(value for key, value in reading.items() if key not in ("space", "range"))
    if file is None and (reading["space"] is None or is_for_a_file):
        raise InputError("give a file of residents to audit, or only --space path, cycle or square to search")
    options = read_options(file, reading)
    # A rules file may come from a stranger, so only the flag can name code to run.
    if name is None:
        with options.about_key("mechanism"):
            look_up(options.mechanism)
    name = name or str(options.mechanism)
    mechanism = _load(name)
    consultation = None
    if file is not None:
        with telling(options) as log, progress_bar():
            consultation = count_replies(LayerStore(options, log))
    with progress_bar():
        if consultation:
            result = audit(problem_of(consultation.case), mechanism, incentive, **effort)
        else:
            if options.range is not None:
                names = facility_names(sizes.get("facilities", 1))
                sizes |= {"facilities": names, "ranges": options.ranges(names)}
            result = search(UNIT_SPACES[reading["space"]](), mechanism, incentive, **sizes, **effort)

    def call(row: int) -> str:
        return f"The resident on {consultation.line_of(row)}" if consultation else by_row(row)

    if as_json:
        print(json.dumps(_as_document(result, name), indent=2, default=float))
    else:
        for line in verdict(result, call).split("\n"):
            echo(line)
    raise SystemExit(1 if result.witness else 0)


def _load(name: str) -> Choice:
    """Return one of our names, or the function that "module:function" or "file.py:function" names."""
    module, _, attribute = name.rpartition(":")
    if not module:
        look_up(name)
        return name
    sys.path.insert(0, os.getcwd())
    try:
        names = runpy.run_path(module) if module.endswith(".py") else vars(importlib.import_module(module))
    except Exception as error:
        raise InputError(
            f"--mechanism {name}: {quote(module)} cannot be loaded ({type(error).__name__}: {error})"
        ) from error
    if not callable(function := names.get(attribute)):
        raise InputError(f"--mechanism {name}: {quote(module)} has no function {quote(attribute)}")

    def guarded(problem: Problem) -> Any:
        try:
            return function(problem)
        except Exception as error:
            frames = traceback.extract_tb(error.__traceback__)
            frame = frames[min(1, len(frames) - 1)]
            where = f"{os.path.basename(frame.filename)}, line {frame.lineno}"
            raise InputError(f"--mechanism {name} failed ({where}): {type(error).__name__}: {error}") from error

    return guarded


def _as_document(result: Audit, mechanism: str) -> dict[str, Any]:
    def ballots(problem: Problem, rows: Sequence[int]) -> list[list[str]]:
        return [[name for name in problem.facilities if problem.objectors(name)[row]] for row in rows]

    witness, worst = result.witness, result.worst
    return {
        "format": 1,
        "mechanism": mechanism,
        "incentive": result.incentive,
        "exhaustive": result.exhaustive,
        "tries": result.tries,
        "witness": witness
        and {
            "coalition": witness.coalition,
            "truth": ballots(witness.problem, witness.coalition),
            "lie": ballots(witness.lie, witness.coalition),
            "before": witness.before.sites,
            "after": witness.after.sites,
            "story": str(witness),
        },
        "worst": worst and {"ratio": worst.ratio if worst.ratio < float("inf") else "unbounded", "exact": worst.exact},
    }


@ending_cleanly()
def run_paper(name: str | None) -> None:
    from standoff.auditing import adversaries, own_results, paper

    groups = adversaries.checks({name: _load(name)}) if name else paper.CHECKS | own_results.CHECKS
    checks = [(title, check) for title, group in groups.items() for check in group]
    sections: dict[str, list[paper.Verdict]] = {}
    with progress_bar():
        for title, check in track(checks, "Checking claims", len(checks)):
            sections.setdefault(title, []).extend(check())
    for title, findings in sections.items():
        echo(title, "bold")
        rows = [[each.claim, each.found, each.method, "holds" if each.holds else "FAILS"] for each in findings]
        show_table([["Claim", "Found", "How", "Result"], *rows])
        for finding in findings if name else []:
            for line in finding.story.split("\n"):
                echo(line)
        echo()
    results = [finding.holds for findings in sections.values() for finding in findings]
    caveat = "" if name else " Exhaustive covers one size and grid, and is no proof."
    echo(f"{sum(results)} of {len(results)} claims hold.{caveat}")
    raise SystemExit(0 if all(results) else 1)
