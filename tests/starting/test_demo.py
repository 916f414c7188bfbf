"""`standoff demo`."""

import shlex
from pathlib import Path

import pytest

from conftest import run

pytestmark = pytest.mark.usefixtures("desk")


def test_the_demo_goes_through_a_consultation_and_prints_the_command_that_repeats_it():
    output = run("demo").stdout
    assert "invented" in output and "standoff edit" in output and len(output.splitlines()) <= 10
    assert Path("standoff-demo/secret/post/letters.pdf").exists() and Path("standoff-demo/secret/online.csv").exists()
    page, notice = (Path(f"standoff-demo/{name}.html").read_bytes() for name in ("plan", "notice"))
    Path("standoff-demo/plan.html").unlink()
    command = shlex.split(output.splitlines()[-1])[1:]
    assert run(*command).stdout in Path("standoff-demo/secret/commands.txt").read_text("utf-8")
    assert Path("standoff-demo/plan.html").read_bytes() == page
    assert all(command[3].encode() in each for each in (page, notice))
    Path("standoff-demo/secret/paper.csv").write_text("my own work")
    assert "would be lost" in run("demo", status=2).stderr
