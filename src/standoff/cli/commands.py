"""The commands and their help. Each loads its work only when it runs, so that help is instant."""

import json
from typing import Any

import click

from standoff import __version__
from standoff.inputs.options.table import rules_schema

from .flags import Command, argument, examples, flag, reads_consultation

_OUTPUT, _SEARCH = "Output", "Search"
_RULES = argument("rules", "RULES.toml", "The rules file.")
_JSON = flag("--json", "", "Print JSON.", "as_json", panel=_OUTPUT)
_OUT = flag("--out", "FILE", "Write .geojson, .gpkg, .csv or .json.", multiple=True, panel=_OUTPUT)
_MAP = flag("--map", "FILE", "Draw a .png, .svg or .pdf map.", "picture", panel=_OUTPUT)


class _Commands(click.Group):
    """They are listed in the order of a consultation, each with all of its summary."""

    command_class = Command

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl([(name, command.help or "") for name, command in self.commands.items()])


@click.group(
    cls=_Commands,
    context_settings={"help_option_names": ["--help", "-h"], "max_content_width": 120},
    epilog=examples("demo", "edit rules.toml", "land rules.toml", "site rules.toml --report plan.html"),
)
@click.version_option(__version__, message="standoff %(version)s", help="Print the version.")
def app() -> None:
    """Site a landfill, a wind farm or a stadium by mechanisms under which lying does not pay."""


@app.command(
    epilog=examples(
        'new balzers --from liechtenstein.osm.pbf --place Balzers --facility landfill --facility "wind farm" '
        "--terrain N47E009.hgt.zip"
    )
)
@argument("folder", "FOLDER", "A folder that does not exist yet.")
@flag(
    "--from",
    "EXTRACT",
    "An OpenStreetMap extract of the place, or of its neighbours.",
    "extracts",
    multiple=True,
    required=True,
)
@flag("--facility", "NAME", "What is to be placed.", multiple=True, required=True)
@flag("--place", "NAME", "The name of its boundary, or an id such as r45.")
@flag("--radius", "DISTANCE", "The disc around the place, if it has no whole boundary: 5km.")
@flag("--boundary", "FILE", "Any layer of polygons, in place of --place.")
@flag("--kind", "FACILITY=KIND", "Its starters: landfill, wind, solar, works, small or other.", multiple=True)
@flag("--country", "CODE", "For the order of an address, such as US.")
@flag("--terrain", "FILE", "A raster of heights.", multiple=True)
@flag("--residents", "FILE", "The register of homes. Without it, mapped buildings stand in.")
@flag("--ask-within", "DISTANCE", "Mapped homes this near the place get a letter too: 2km.")
@flag("--candidates", "FILE", "The town's own parcels or points, as the only sites.")
@flag("--language", "CODE", "en (the default), de, fr or es, or a .toml catalog.", default="en")
@flag("--crs", "CRS", "The CRS of a register, boundary or terrain that states none.")
def new(folder: str, **request: Any) -> None:
    """Start a consultation: cut a place from public downloads, and write its register and starter rules."""
    from standoff.starting.folder import Request

    from .new import run_new

    run_new(folder, Request(**request))


@app.command(epilog=examples("edit", "edit town/rules.toml --port 8400 --no-browser"))
@argument("rules", "[RULES.toml or FOLDER]", "The rules file, or its folder; by default this one.", default=".")
@flag("--port", "N", "On 127.0.0.1; by default a free one.", type=click.IntRange(0, 65535), default=0)
@flag("--no-browser", "", "Only print the page's address.")
def edit(rules: str, port: int, no_browser: bool) -> None:
    """Do the whole consultation in a browser. In a folder with no rules, it starts one."""
    from .edit import run_edit

    run_edit(rules, port, not no_browser)


@app.command(epilog=examples("land rules.toml --map land.png", "land rules.toml --report notice.html"))
@_RULES
@_JSON
@_OUT
@flag("--report", "FILE.html", "Write the notice to publish.", panel=_OUTPUT)
@_MAP
def land(rules: str, as_json: bool, out: list[str], report: str | None, picture: str | None) -> None:
    """Show the land that the rules leave for each facility. It needs no ballots."""
    from standoff.procedure.files import Files

    from .land import run_land

    run_land(rules, Files(out, report, picture), as_json)


@app.command(epilog=examples("rehearse rules.toml", "rehearse rules.toml --objecting 60% --map rehearsal.png"))
@_RULES
@flag("--objecting", "SHARE", "The chance that a home objects to a facility; 30% by default.", default="30%")
@flag("--draws", "N", "How many sets of answers to invent; 200 by default.", default=200)
@flag("--seed", "N", "For the invented answers; 0 by default.", default=0)
@_JSON
@_MAP
def rehearse(rules: str, objecting: str, draws: int, seed: int, picture: str | None, as_json: bool) -> None:
    """Show what invented answers would do, under maximin and under fewest. It never opens a ballot."""
    from .rehearse import run_rehearse

    run_rehearse(rules, objecting, draws, seed, picture, as_json)


@app.command(epilog=examples("ask town/rules.toml --out town/secret/post"))
@_RULES
@flag("--out", "FOLDER", "A folder of its own, as the letters hold the secret codes.", required=True)
@flag("--paper", "SIZE", "a4 (the default), or letter for US Letter.", default="a4")
def ask(rules: str, out: str, paper: str) -> None:
    """Write a letter to each home, an online form, and a sheet for the replies on paper."""
    from .ask import run_ask

    run_ask(rules, out, paper)


@app.command(
    epilog=examples(
        "site rules.toml --ballots survey.csv --report plan.html",
        "site homes.csv --region town.geojson",
        "site register.gpkg --ballots survey.xlsx --id address_id --region town.shp --exclude water.shp "
        "--setback 300m --report plan.html",
        "site homes.csv --space path --mechanism vote --json",
    )
)
@argument("residents", "RESIDENTS", "A rules file (.toml), or a table or layer of homes; - is standard input.")
@flag("--mechanism", "NAME", "One of `standoff mechanisms`; maximin by default.")
@flag("--shortlist", "N", "Rank that many patches for each facility, each with its best site.")
@flag("--fingerprint", "HEX", "The notice's. Refuse to run if anything public has changed.")
@_JSON
@_OUT
@flag("--report", "FILE.html", "Write a page to publish.", panel=_OUTPUT)
@_MAP
@flag("--title", "TEXT", "The heading of the page and the map.", panel=_OUTPUT)
@flag("--show-homes", "", "Draw each home and its answers. Not for publishing.", panel=_OUTPUT)
@flag("--confirm", "FILE.csv", "List the households that an observer must ask. Secret.", panel=_OUTPUT)
@reads_consultation
def site(
    residents: str,
    as_json: bool,
    out: list[str],
    report: str | None,
    picture: str | None,
    show_homes: bool,
    confirm: str | None,
    **reading: Any,
) -> None:
    """Choose a site for each facility, from where people live and what they object to."""
    from standoff.procedure.files import Files

    from .site import run_site

    run_site(residents, reading, Files(out, report, picture, show_homes, confirm), as_json)


@app.command(epilog=examples("codes register.csv --out coded.csv"))
@argument("register", "REGISTER", "A table or layer of addresses.")
@flag("--out", "FILE", "A new .csv, .xlsx, .gpkg or .geojson file.", required=True)
def codes(register: str, out: str) -> None:
    """Copy the register with a secret code for each address."""
    from .codes import run_codes

    run_codes(register, out)


@app.command(epilog=examples("demo", "demo my-folder"))
@argument("folder", "[FOLDER]", "Where to write; standoff-demo by default.", default="standoff-demo")
def demo(folder: str) -> None:
    """Go through a consultation in an invented town, and write its files, its notice and its result."""
    from .demo import run_demo

    run_demo(folder)


@app.command(epilog=examples("schema > rules.schema.json"))
def schema() -> None:
    """Print the JSON Schema of the rules file, so that an editor completes keys and marks typos."""
    print(json.dumps(rules_schema(), indent=2))


@app.command()
def mechanisms() -> None:
    """List the mechanisms and what is proven for each."""
    from .research import list_mechanisms

    list_mechanisms()


@app.command(epilog=examples("elect ballots.csv", "elect ballots.csv --approvals Choices --weight shares"))
@argument("file", "FILE", "A yes/no column for each candidate, or one multi-select column.")
@flag("--approvals", "COLUMN", "The multi-select column.")
@flag("--candidate", "NAME", "A candidate; ties go to the first.", "candidates", multiple=True)
@flag("--weight", "COLUMN", "What a voter gives to those approved of.", "plus")
@flag("--w-minus", "COLUMN", "What a voter gives to the others.", "minus")
@flag("--id", "COLUMN", "The voter's id.", "ids")
@flag("--encoding", "NAME", "The code page of text that is not Unicode.")
@flag("--decimal", "MARK", "The decimal mark, . or ,")
@_JSON
def elect(file: str, encoding: str | None, decimal: str | None, as_json: bool, **columns: Any) -> None:
    """Elect one candidate by weighted approval voting (Mechanism 1)."""
    from .research import run_election

    run_election(file, encoding, decimal, as_json, **columns)


@app.command(
    epilog=examples(
        "audit homes.csv --region town.geojson",
        "audit --space path --mechanism vote --incentive SGSP",
        "audit --space cycle --mechanism my_mechanisms:mean --residents 4 --facilities 2",
    )
)
@argument("file", "[RESIDENTS]", "Or a rules file. Leave out to search small towns in --space.", required=False)
@flag("--mechanism", "NAME", "One of ours, or module:function; maximin by default.")
@flag("--incentive", "CLASS", "SP (the default), WGSP or SGSP.", default="SP")
@flag("--budget", "N", "The most runs of the mechanism; beyond it, sample.", type=int)
@flag("--seed", "N", "For sampling; 0 by default.", default=0)
@flag("--residents", "N", "Residents in each town (3).", type=int, panel=_SEARCH)
@flag("--facilities", "N", "Facilities in each town (1).", type=int, panel=_SEARCH)
@flag("--grid", "N", "Points along each axis (5).", type=int, panel=_SEARCH)
@flag("--ratio", "OBJECTIVE", "Also find the worst egalitarian or utilitarian ratio.", panel=_SEARCH)
@_JSON
@reads_consultation
def audit(file: str | None, mechanism: str | None, incentive: str, as_json: bool, **reading: Any) -> None:
    """Look for a lie that pays. Exit status 1 means that one was found."""
    from .research import run_audit

    effort = {name: reading.pop(name) for name in ("budget", "seed")}
    sizes = {name: reading.pop(name) for name in ("residents", "facilities", "grid", "ratio")}
    run_audit(file, reading, mechanism, incentive, effort, sizes, as_json)


@app.command()
@flag("--mechanism", "NAME", "Only play the two lower bounds, against module:function or one of ours.")
def paper(mechanism: str | None) -> None:
    """Check the paper's claims by computing. Exit status 1 means that one failed."""
    from .research import run_paper

    run_paper(mechanism)
