"""`standoff demo`: a whole consultation, on an invented town."""

import os
from collections.abc import Callable, Mapping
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


@ending_cleanly()
def run_demo(folder: str) -> None:
    def at(name: str) -> str:
        return os.path.join(folder, name)

    def step(heading: str, *words: str) -> None:
        echo()
        echo(heading, "bold")
        echo(f"$ {command_line(['standoff', *words])}")

    _write(folder, invented.public_files(), {})
    echo(f"{invented.TITLE}. Its map, its homes and their answers are all made up.", "bold")
    step("1. Give each address a code", "codes", at("addresses.csv"), "--out", at(invented.REGISTER))
    if os.path.exists(at(invented.REGISTER)):
        echo("The codes of the last run stay.")
    else:
        run_codes(at("addresses.csv"), at(invented.REGISTER))

    step("2. Publish the rules", "land", at("rules.toml"), "--report", at("notice.html"), "--map", at("land.png"))
    fingerprint = str(run_land(at("rules.toml"), Files([], at("notice.html"), at("land.png"))))

    step("3. Ask", "ask", at("rules.toml"), "--out", at("secret/post"))
    run_ask(at("rules.toml"), at("secret/post"), "a4")
    codes = open_sheet(at(invented.REGISTER), "codes", Log()).take("code", "the demo").cells.to_pylist()
    replies = invented.replies(codes)
    _write(folder, replies, {name: partial(invented.is_its_own, name) for name in replies})
    echo("The replies are made up: online.csv as the form exports them, and paper.csv as typed in from the slips.")

    words = "site", at("rules.toml"), "--fingerprint", fingerprint, "--report", at("plan.html"), "--map", at("map.png")
    observer = at("secret/observer.csv")
    step("4. Choose the sites, publish them, and list whom an observer must ask", *words, "--confirm", observer)
    run_site(
        at("rules.toml"), {"fingerprint": fingerprint}, Files([], at("plan.html"), at("map.png"), confirm=observer)
    )
    echo()
    echo(f"Open {at('notice.html')}, {at('secret/post/letters.pdf')} and {at('plan.html')}.")
    echo(
        f"Change the rules on the map with `{command_line(['standoff', 'edit', at('rules.toml')])}`. To repeat the "
        "count:"
    )
    print(command_line(["standoff", *words]))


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
