"""Windows, as its documentation describes it, and a machine that is full or is told to stop."""

import ntpath
import os
import resource
import shlex
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

from conftest import layer, rules_file, run, town
from standoff import system
from standoff.outputs.saving import Secretly, write_outputs

pytestmark = pytest.mark.usefixtures("desk")


@pytest.mark.parametrize("word", ["our town/rules.toml", "it's", "a$b c", 'say "no"', "back\\slash\\", "", "a,b", "é!"])
def test_a_shell_reads_a_printed_command_back(word):
    command = system.command_line(["printf", "%s", word])
    assert subprocess.run(["sh", "-c", command], capture_output=True, text=True, check=True).stdout == word


@pytest.mark.parametrize(
    ("word", "quoted"),
    [
        ("town\\rules.toml", '"town\\rules.toml"'),
        ("our town\\", '"our town\\\\"'),
        ("R&D", '"R&D"'),
        ("a.csv", "a.csv"),
    ],
)
def test_a_command_for_windows_has_double_quotes(word, quoted, monkeypatch):
    monkeypatch.setattr(system, "IS_WINDOWS", True)
    assert system.command_line([word]) == quoted


def test_a_path_on_another_drive_stays_absolute(monkeypatch):
    with monkeypatch.context() as windows:
        windows.setattr(os, "path", ntpath)
        windows.setattr(os, "sep", "\\")
        named = [system.as_named_from("C:\\town", path) for path in ("D:\\gis\\map.pbf", "C:\\gis\\map.pbf")]
    assert named == ["D:/gis/map.pbf", "../gis/map.pbf"]


@pytest.mark.parametrize(("python", "calls"), [((3, 11, 9), 1), ((3, 11, 10), 0), ((3, 12, 3), 1), ((3, 13, 0), 0)])
def test_an_older_python_on_windows_gets_help_with_a_private_folder(python, calls, monkeypatch):
    commands = []
    with monkeypatch.context() as windows:
        windows.setattr(system, "IS_WINDOWS", True)
        windows.setattr(sys, "version_info", python)
        windows.setattr(subprocess, "run", lambda command, **_: commands.append(command))
        system.make_private_folder("secret")
    assert [each[1:3] for each in commands] == [[os.path.abspath("secret"), "/inheritance:r"]] * calls


def test_only_a_secret_file_is_drafted_in_a_private_folder():
    """On Windows, a file keeps the access list of the folder in which it was made."""
    modes = {}

    def write(path):
        modes[path.name] = path.parent.stat().st_mode & 0o777
        path.write_text("")

    Path("usual").mkdir()
    write_outputs({"notice.html": write, "letters.csv": Secretly(write)})
    assert modes == {"notice.html": Path("usual").stat().st_mode & 0o777, "letters.csv": 0o700}


def test_a_folder_that_may_only_be_read_is_tried_once(monkeypatch):
    tries = []

    def refuse(path, *_):
        tries.append(path)
        raise PermissionError(13, "Access is denied")

    monkeypatch.setattr(os, "mkdir", refuse)
    assert "cannot be written (Access is denied)" in run("land", rules_file(), "--report", "a.html", status=2).stderr
    assert len(tries) == 1


def test_a_layer_is_never_hard_linked(monkeypatch):
    """Windows would not delete the link while a GIS has the layer open."""

    def refuse(*_):
        raise OSError(22, "no right to make a symbolic link")

    monkeypatch.setattr(os, "symlink", refuse)
    monkeypatch.setattr(os, "link", lambda *_: pytest.fail("it was linked"))
    region = layer("town.shp", town().geometry[0])
    assert "Landfill" in run("site", "clean.csv", "--region", region).stdout


def test_a_full_disk_is_not_blamed_on_the_input():
    town().to_file("town.shp.zip")
    done = subprocess.run(
        [sys.executable, "-B", "-m", "standoff", *shlex.split("site clean.csv --region town.shp.zip")],
        capture_output=True,
        text=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100)),
        check=False,
    )
    assert done.returncode == 2
    assert "a working copy of town.shp.zip cannot be written (File too large)" in done.stderr


@pytest.mark.skipif(not Path("/proc/self/maps").exists(), reason="it watches the libraries load")
def test_ctrl_c_while_the_libraries_load_is_no_verdict():
    command = [sys.executable, "-m", "standoff", *shlex.split("audit --space path --residents 6 --facilities 2")]
    with subprocess.Popen(command, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)) as process:
        while process.poll() is None and "numpy" not in Path(f"/proc/{process.pid}/maps").read_text():
            time.sleep(0.002)
        process.send_signal(signal.SIGINT)
    assert process.returncode == 130
