"""`standoff demo`: a whole consultation, on an invented town."""

import io
import os
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from functools import partial
from pathlib import Path

from standoff.errors import InputError
from standoff.inputs.files.opening import open_sheet
from standoff.inputs.files.source import Log
from standoff.outputs.saving import write_outputs
from standoff.procedure.files import Files
from standoff.starting.demo import invented
from standoff.starting.starters import SECRET
from standoff.system import command_line, make_private_folder

from .ask import run_ask
from .codes import run_codes
from .land import run_land
from .site import run_site
from .terminal import echo, ending_cleanly

_TRANSCRIPT = f"{SECRET}/commands.txt"


@ending_cleanly()
def run_demo(folder: str) -> None:
    def at(name: str) -> str:
        return os.path.join(folder, name)

    transcript = io.StringIO()
    step = partial(_step, transcript)
    _write(folder, invented.public_files(), {})
    echo(f"{invented.TITLE}. Its map, its homes and their answers are all made up.", "bold")

    with step("1. Giving each address a secret code", "codes", at("addresses.csv"), "--out", at(invented.REGISTER)):
        if not os.path.exists(at(invented.REGISTER)):  # else those of the last run stay
            run_codes(at("addresses.csv"), at(invented.REGISTER))

    rules, notice, land = at("rules.toml"), at("notice.html"), at("land.png")
    with step("2. Publishing the rules", "land", rules, "--report", notice, "--map", land):
        fingerprint = str(run_land(rules, Files([], notice, land)))

    with step("3. Writing the letters", "ask", rules, "--out", at("secret/post")):
        run_ask(rules, at("secret/post"), "a4")
    codes = open_sheet(at(invented.REGISTER), "codes", Log()).take("code", "the demo").cells.to_pylist()
    replies = invented.replies(codes)
    _write(folder, replies, {name: partial(invented.is_its_own, name) for name in replies})

    counting = "site", rules, "--fingerprint", fingerprint, "--report", at("plan.html"), "--map", at("map.png")
    observer = at("secret/observer.csv")
    with step("4. Counting the replies and choosing the sites", *counting, "--confirm", observer):
        run_site(rules, {"fingerprint": fingerprint}, Files([], at("plan.html"), at("map.png"), confirm=observer))
    write_outputs({at(_TRANSCRIPT): partial(Path.write_text, data=transcript.getvalue(), encoding="utf-8")})

    echo()
    echo(f"See what residents would: {notice}, {at('secret/post/letters.pdf')} and {at('plan.html')}")
    echo(f"Try it yourself, in a browser: {command_line(['standoff', 'edit', folder])}")
    echo(f"Each command and all that it printed is in {at(_TRANSCRIPT)}. This one repeats the count:")
    print(command_line(["standoff", *counting]))


@contextmanager
def _step(transcript: io.StringIO, heading: str, *words: str) -> Iterator[None]:
    """Name a step, and keep what its command prints for the transcript. If it fails, that is shown after all."""
    echo(heading)
    printed = io.StringIO()
    try:
        with redirect_stdout(printed), redirect_stderr(printed):
            yield
    except BaseException:
        print(printed.getvalue(), end="", file=sys.stderr)
        raise
    transcript.write(f"$ {command_line(['standoff', *words])}\n{printed.getvalue()}\n")


def _write(folder: str, files: Mapping[str, bytes], is_ours: Mapping[str, Callable[[bytes], bool]]) -> None:
    """Write files, unless someone's own work has taken their place."""
    try:
        os.makedirs(folder, exist_ok=True)
        make_private_folder(os.path.join(folder, SECRET))
        there = {name: Path(folder, name).read_bytes() for name in files if Path(folder, name).exists()}
    except OSError as error:
        raise InputError(f"{folder} cannot be used as a folder ({error.strerror}): name another") from error
    for name, data in there.items():
        if not is_ours.get(name, files[name].__eq__)(data):
            raise InputError(
                f"{os.path.join(folder, name)} is not the demo's own, and would be lost: "
                "run `standoff demo FOLDER` with another folder"
            )
    write_outputs({os.path.join(folder, name): partial(Path.write_bytes, data=data) for name, data in files.items()})
