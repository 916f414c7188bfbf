"""The commands and their help. Each loads its work only when it runs, so that help is instant."""

import codecs
import gc
import io
import json
import os
import signal
import sys
from typing import Annotated, Any

import typer

from standoff import __version__
from standoff.inputs.options.table import rules_schema

from .flags import reads_consultation

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["--help", "-h"]},
)

_OUTPUT = "Output"


def _flag(name: str, value: str, text: str, panel: str | None = None) -> Any:
    return typer.Option(name, metavar=value, help=text, rich_help_panel=panel)


Json = Annotated[bool, _flag("--json", "", "Print JSON.", _OUTPUT)]
Out = Annotated[list[str] | None, _flag("--out", "FILE", "Write .geojson, .gpkg, .csv or .json. Repeatable.", _OUTPUT)]
Picture = Annotated[str | None, _flag("--map", "FILE", "Draw a .png, .svg or .pdf map.", _OUTPUT)]


def _examples(*commands: str) -> str:
    return "\n\n".join(["Examples:", *(f"standoff {command}" for command in commands)])


def _print_version(asked: bool) -> None:
    if asked:
        print(f"standoff {__version__}")
        raise typer.Exit


@app.callback(epilog=_examples("demo", "edit rules.toml", "land rules.toml", "site rules.toml --report plan.html"))
def standoff(
    version: Annotated[
        bool, typer.Option("--version", metavar="", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Site a landfill, a wind farm or a stadium by mechanisms under which lying does not pay."""


@app.command(
    epilog=_examples(
        'new balzers --from liechtenstein.osm.pbf --place Balzers --facility landfill --facility "wind farm" '
        "--terrain N47E009.hgt.zip"
    )
)
def new(
    folder: Annotated[str, typer.Argument(metavar="FOLDER", help="A folder that does not exist yet.")],
    extract: Annotated[str, _flag("--from", "EXTRACT", "An OpenStreetMap extract that holds the place.")],
    facility: Annotated[list[str], _flag("--facility", "NAME", "What is to be placed. Repeatable.")],
    place: Annotated[str | None, _flag("--place", "NAME", "The name of its boundary, or an id such as r45.")] = None,
    radius: Annotated[
        str | None, _flag("--radius", "DISTANCE", "The disc around the place, if it has no whole boundary: 5km.")
    ] = None,
    boundary: Annotated[str | None, _flag("--boundary", "FILE", "Any layer of polygons, in place of --place.")] = None,
    kind: Annotated[
        list[str] | None, _flag("--kind", "FACILITY=KIND", "Its starters: landfill, wind, solar or other. Repeatable.")
    ] = None,
    country: Annotated[str | None, _flag("--country", "CODE", "For the order of an address, such as US.")] = None,
    terrain: Annotated[list[str] | None, _flag("--terrain", "FILE", "A raster of heights. Repeatable.")] = None,
    residents: Annotated[
        str | None, _flag("--residents", "FILE", "The register of homes. Without it, mapped buildings stand in.")
    ] = None,
    language: Annotated[str, _flag("--language", "CODE", "en, de, fr or es, or a .toml catalog.")] = "en",
    crs: Annotated[
        str | None, _flag("--crs", "CRS", "The CRS of a register, boundary or terrain that states none.")
    ] = None,
) -> None:
    """Start a consultation: cut a place from public downloads, and write its register and starter rules."""
    from standoff.starting.folder import Request

    from .new import run_new

    run_new(
        folder,
        Request(
            extract, place, facility, terrain or [], residents, language, crs, boundary, radius, kind or [], country
        ),
    )


@app.command(
    epilog=_examples(
        "site rules.toml --ballots survey.csv --report plan.html",
        "site homes.csv --region town.geojson",
        "site register.gpkg --ballots survey.xlsx --id address_id --region town.shp --exclude water.shp "
        "--setback 300m --report plan.html",
        "site homes.csv --space path --mechanism vote --json",
    )
)
@reads_consultation
def site(
    residents: Annotated[
        str,
        typer.Argument(
            metavar="RESIDENTS", help="A rules file (.toml), or a table or layer of homes; - is standard input."
        ),
    ],
    mechanism: Annotated[
        str | None, _flag("--mechanism", "NAME", "One of `standoff mechanisms`; maximin by default.")
    ] = None,
    shortlist: Annotated[
        str | None, _flag("--shortlist", "N", "Rank that many patches for each facility, each with its best site.")
    ] = None,
    fingerprint: Annotated[
        str | None, _flag("--fingerprint", "HEX", "The notice's. Refuse to run if anything public has changed.")
    ] = None,
    as_json: Json = False,
    out: Out = None,
    report: Annotated[str | None, _flag("--report", "FILE.html", "Write a page to publish.", _OUTPUT)] = None,
    picture: Picture = None,
    title: Annotated[str | None, _flag("--title", "TEXT", "The heading of the page and the map.", _OUTPUT)] = None,
    show_homes: Annotated[
        bool, _flag("--show-homes", "", "Draw each home and its answers. Not for publishing.", _OUTPUT)
    ] = False,
    confirm: Annotated[
        str | None, _flag("--confirm", "FILE.csv", "List the households that an observer must ask. Secret.", _OUTPUT)
    ] = None,
    **reading: Any,
) -> None:
    """Choose a site for each facility, from where people live and what they object to."""
    from .outputs import Outputs
    from .site import run_site

    outputs = Outputs(as_json, out or [], report, picture, show_homes, confirm)
    run_site(
        residents, reading | {"mechanism": mechanism, "shortlist": shortlist, "title": title}, fingerprint, outputs
    )


@app.command(epilog=_examples("land rules.toml --map land.png", "land rules.toml --report notice.html"))
def land(
    rules: Annotated[str, typer.Argument(metavar="RULES.toml", help="The rules file.")],
    as_json: Json = False,
    out: Out = None,
    report: Annotated[str | None, _flag("--report", "FILE.html", "Write the notice to publish.", _OUTPUT)] = None,
    picture: Picture = None,
) -> None:
    """Show the land that the rules leave for each facility. It needs no ballots."""
    from .land import run_land
    from .outputs import Outputs

    run_land(rules, Outputs(as_json, out or [], report, picture))


@app.command(epilog=_examples("edit town/rules.toml", "edit town/rules.toml --port 8400 --no-browser"))
def edit(
    rules: Annotated[str, typer.Argument(metavar="RULES.toml", help="The rules file.")],
    port: Annotated[
        int,
        typer.Option(metavar="N", min=0, max=65535, show_default=False, help="On 127.0.0.1; by default a free one."),
    ] = 0,
    no_browser: Annotated[bool, _flag("--no-browser", "", "Only print the page's address.")] = False,
) -> None:
    """Draft the rules on the map, in a browser. It never opens a ballot."""
    from .edit import run_edit

    run_edit(rules, port, not no_browser)


@app.command(epilog=_examples("ask town/rules.toml --out town/secret/post"))
def ask(
    rules: Annotated[str, typer.Argument(metavar="RULES.toml", help="The rules file.")],
    out: Annotated[str, _flag("--out", "FOLDER", "A folder of its own, as the letters hold the secret codes.")],
    paper: Annotated[str, _flag("--paper", "SIZE", "a4, or letter for US Letter.")] = "a4",
) -> None:
    """Write a letter to each home, an online form, and a sheet for the replies on paper."""
    from .ask import run_ask

    run_ask(rules, out, paper)


@app.command(epilog=_examples("codes register.csv --out coded.csv"))
def codes(
    register: Annotated[str, typer.Argument(metavar="REGISTER", help="A table or layer of addresses.")],
    out: Annotated[str, _flag("--out", "FILE", "A new .csv, .xlsx, .gpkg or .geojson file.")],
) -> None:
    """Copy the register with a secret code for each address."""
    from .codes import run_codes

    run_codes(register, out)


@app.command(epilog=_examples("demo", "demo my-folder"))
def demo(
    folder: Annotated[str, typer.Argument(metavar="FOLDER", help="Where to write.")] = "standoff-demo",
) -> None:
    """Go through a consultation in an invented town, and write its files, its notice and its result."""
    from .demo import run_demo

    run_demo(folder)


@app.command(epilog=_examples("schema > rules.schema.json"))
def schema() -> None:
    """Print the JSON Schema of the rules file, so that an editor completes keys and marks typos."""
    print(json.dumps(rules_schema(), indent=2))


@app.command()
def mechanisms() -> None:
    """List the mechanisms and what is proven for each."""
    from .research import list_mechanisms

    list_mechanisms()


@app.command(epilog=_examples("elect ballots.csv", "elect ballots.csv --approvals Choices --weight shares"))
def elect(
    file: Annotated[
        str,
        typer.Argument(metavar="FILE", help="A yes/no column for each candidate, or one multi-select column."),
    ],
    approvals: Annotated[str | None, _flag("--approvals", "COLUMN", "The multi-select column.")] = None,
    candidate: Annotated[
        list[str] | None, _flag("--candidate", "NAME", "A candidate; ties go to the first. Repeatable.")
    ] = None,
    weight: Annotated[str | None, _flag("--weight", "COLUMN", "What a voter gives to those approved of.")] = None,
    w_minus: Annotated[str | None, _flag("--w-minus", "COLUMN", "What a voter gives to the others.")] = None,
    ids: Annotated[str | None, _flag("--id", "COLUMN", "The voter's id.")] = None,
    encoding: Annotated[str | None, _flag("--encoding", "NAME", "The code page of text that is not Unicode.")] = None,
    decimal: Annotated[str | None, _flag("--decimal", "MARK", "The decimal mark, . or ,")] = None,
    as_json: Json = False,
) -> None:
    """Elect one candidate by weighted approval voting (Mechanism 1)."""
    from .research import run_election

    run_election(file, encoding, decimal, as_json, approvals, candidate or [], weight, w_minus, ids)


@app.command(
    epilog=_examples(
        "audit homes.csv --region town.geojson",
        "audit --space path --mechanism vote --incentive SGSP",
        "audit --space cycle --mechanism my_mechanisms:mean --residents 4 --facilities 2",
    )
)
@reads_consultation
def audit(
    file: Annotated[
        str | None,
        typer.Argument(metavar="RESIDENTS", help="Or a rules file. Leave out to search small towns in --space."),
    ] = None,
    mechanism: Annotated[
        str | None, _flag("--mechanism", "NAME", "One of ours, or module:function; maximin by default.")
    ] = None,
    incentive: Annotated[str, _flag("--incentive", "CLASS", "SP, WGSP or SGSP.")] = "SP",
    budget: Annotated[int | None, _flag("--budget", "N", "The most runs of the mechanism; beyond it, sample.")] = None,
    seed: Annotated[int, _flag("--seed", "N", "For sampling.")] = 0,
    residents: Annotated[int | None, _flag("--residents", "N", "Residents in each town (3).", "Search")] = None,
    facilities: Annotated[int | None, _flag("--facilities", "N", "Facilities in each town (1).", "Search")] = None,
    grid: Annotated[int | None, _flag("--grid", "N", "Points along each axis (5).", "Search")] = None,
    ratio: Annotated[
        str | None,
        _flag("--ratio", "OBJECTIVE", "Also find the worst egalitarian or utilitarian ratio.", "Search"),
    ] = None,
    as_json: Json = False,
    **reading: Any,
) -> None:
    """Look for a lie that pays. Exit status 1 means that one was found."""
    from .research import run_audit

    sizes = {"residents": residents, "facilities": facilities, "grid": grid, "ratio": ratio}
    run_audit(file, reading, mechanism, incentive, {"budget": budget, "seed": seed}, sizes, as_json)


@app.command()
def paper(
    mechanism: Annotated[
        str | None,
        _flag("--mechanism", "NAME", "Only play the two lower bounds, against module:function or one of ours."),
    ] = None,
) -> None:
    """Check the paper's claims by computing. Exit status 1 means that one failed."""
    from .research import run_paper

    run_paper(mechanism)


_STAND_INS = {
    "█": "#",
    "▏": "|",
    "─": "-",
    "×": "x",
    "–": "-",
    "…": "...",
    "“": '"',
    "”": '"',
    "²": "2",
    "≥": ">=",
    "≤": "<=",
    "√": "sqrt ",
}


def _stand_in(error: UnicodeError) -> tuple[str, int]:
    """For a character that the terminal's code page lacks: ours get a plain one, and a user's is spelled out."""
    assert isinstance(error, UnicodeEncodeError)
    char = error.object[error.start]
    return _STAND_INS.get(char) or ascii(char)[1:-1], error.start + 1


def _stop(number: int, _: object) -> None:
    raise KeyboardInterrupt(number)


def main() -> None:
    codecs.register_error("standoff", _stand_in)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="standoff")
    for name in ("SIGTERM", "SIGHUP"):  # these clean up as Ctrl-C does, unless they are ignored, as under nohup
        if hasattr(signal, name) and signal.getsignal(getattr(signal, name)) == signal.SIG_DFL:
            signal.signal(getattr(signal, name), _stop)
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # its idle threads spin, and no matrix here is large
    gc.set_threshold(2_000_000)  # by default, Python would look through every library again for each layer
    bytes(2**24)  # once glibc has freed so large a block, it keeps the memory of smaller ones for the next
    try:
        app(prog_name="standoff")
    finally:
        gc.freeze()  # nor need it look once more on the way out
