"""The manual's examples run, its links lead somewhere, and it names the whole public interface.

In a page, a code block with a file name after its language is saved under that name. `python` blocks run,
`pycon` blocks are doctests, and in `console` blocks each command must print what follows it, if anything does.
"""

import doctest
import importlib
import re
import shlex
import sys
from pathlib import Path

import pytest

import standoff as so
from conftest import ROOT, run
from standoff.cli.commands import app
from standoff.inputs.files.limits import LIMITS

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
PACKAGE = ROOT / "src" / "standoff"
SOURCES = sorted(PACKAGE.rglob("*.py"))
FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE


def read(path):
    return path.read_text(encoding="utf-8")


def page(name):
    return read(ROOT / "docs" / f"{name}.md")


def run_commands(block):
    for command, expected in re.findall(r"(?m)^\$ standoff (.*)\n((?:(?!\$ ).*\n)*)", block.replace("\\\n", "")):
        printed = run(*shlex.split(command), status=int(expected.startswith("Not "))).stdout
        assert not expected or doctest.OutputChecker().check_output(expected, printed, FLAGS), printed
        yield printed


def run_examples(text):
    """Return what each command printed."""
    names, printed = {}, []
    for language, file, block in re.findall(r"(?ms)^```(\w+) ?(\S*)\n(.*?)^```", text):
        if file:
            Path(file).write_text(block, encoding="utf-8")
        elif language == "python":
            exec(block, names)
        elif language == "pycon":
            example = doctest.DocTestParser().get_doctest(block, names, "example", None, 0)
            assert not doctest.DocTestRunner(optionflags=FLAGS).run(example, clear_globs=False).failed
            names = example.globs
        elif language == "console":
            printed += run_commands(block)
    return printed


@pytest.mark.parametrize("path", [path for path in PAGES if "```" in read(path)], ids=lambda path: path.name)
def test_examples_in_the_manual(path, desk, monkeypatch):
    monkeypatch.setattr(sys, "path", [str(desk), *sys.path])
    assert len(run_examples(read(path))) == read(path).count("\n$ ")


def test_every_survey_tool_gives_the_same_plan(desk):
    printed = run_examples(read(Path("survey_tools.md")))
    assert len(printed) == 6
    assert len(set(printed)) == 1


@pytest.mark.parametrize("path", [path for path in SOURCES if ">>> " in read(path)], ids=lambda path: path.name)
def test_examples_in_docstrings(path):
    name = ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts).removesuffix(".__init__")
    failed, attempted = doctest.testmod(importlib.import_module(name))
    assert attempted and not failed


def test_links_lead_somewhere():
    for path in PAGES:
        for file, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", read(path)):
            target = path.parent / file if file else path
            assert target.exists(), (path.name, file)
            headings = re.findall(r"(?m)^#+ (.*)", read(target)) if anchor else [""]
            assert anchor in [re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in headings]


def test_the_stated_limits_are_the_real_ones():
    assert all(
        f"| {limit // 2**30} GiB |" in page("input") if "bytes" in what else f"| {limit:,} |" in page("input")
        for what, limit in LIMITS.items()
    )


def test_nothing_is_public_by_accident():
    assert all(f"`{name}" in page("api") for name in so.__all__)
    members = [name for each in (so.Problem, so.Plan, so.Consultation) for name in dir(each) if name[0] != "_"]
    assert all(f".{name}" in page("api") for name in members)
    manual = "".join(map(read, PAGES))
    commands = app.commands.values()
    flags = {flag for command in commands for each in command.params for flag in each.opts if flag.startswith("--")}
    assert [flag for flag in flags if not re.search(rf"{flag}\b", manual)] == []


def test_the_tests_have_the_folders_of_the_source():
    folders = {path.parent.name for path in PACKAGE.glob("*/__init__.py")}
    assert folders == {path.relative_to(ROOT).parts[1] for path in (ROOT / "tests").glob("*/**/test_*.py")}
    assert all(f"`{folder}/`" in page("architecture") for folder in folders)
