"""Real towns beside a raster overlay, and the workbench. They need the folders in ../shared/data/towns."""

import json
import re
import shutil
import statistics
import subprocess
import sys
import tempfile
import urllib.request
import warnings
from functools import partial
from pathlib import Path

import numpy as np

import standoff as so
from timing import in_turn, process, row, timed

TOWNS = Path(__file__).parents[2] / "shared" / "data" / "towns"
STARTED = {  # what `standoff new` needs for each further town
    "Schaan": ["liechtenstein/extract.osm.pbf", "--terrain", TOWNS.parent / "liechtenstein" / "N47E009.hgt.zip"],
    "Canillo": ["extracts/andorra.osm.pbf"],
    "Heinersreuth": ["extracts/bayreuth.osm.pbf"],
    "Moroni": ["extracts/comoros.osm.pbf", "--radius", "5km"],
}
OVERLAY = Path(__file__).with_name("town_overlay.py")
STANDOFF = "-m", "standoff"


def copied(town, into):
    folder = Path(shutil.copytree(TOWNS / town, Path(into, town), copy_function=shutil.copyfile))
    folder.chmod(0o700)
    return folder


def with_ballots(folder):
    """Invent answers: each home objects to each facility with a chance of one half."""
    heading, *homes = (folder / "secret" / "register.csv").read_text("utf-8-sig").splitlines()
    column = heading.split(",").index("code")
    answers = np.random.default_rng(1).choice(["yes", "no"], (len(homes), 2))
    lines = [",".join([home.split(",")[column], *own]) for home, own in zip(homes, answers)]
    (folder / "answers.csv").write_text("\n".join(["code,landfill,wind farm", *lines]))
    return folder


def real_towns():
    if not TOWNS.is_dir():
        print("| real towns | skipped without the shared data | | | | |")
        return
    with tempfile.TemporaryDirectory() as scratch:
        runs = {
            town: _town(with_ballots(copied(town, scratch)))
            for town in ("balzers", "encamp", "fomboni", "heinersreuth")
        }
        _mean(runs.values())
        lands = {town: (*STANDOFF, "land", TOWNS / town / "rules.toml") for town in ("addu", "balzers")}
        (seconds, _, memory), (balzers, *_) = in_turn(lands, 5).values()
        row("`land`, Addu", seconds, "our Balzers", balzers, ("<=", 2), memory)
        ask = *STANDOFF, "ask", Path(scratch, "fomboni", "rules.toml"), "--out", Path(scratch, "post")
        (seconds, _, memory), (overlay, *_) = in_turn({"ask": ask, "overlay": (OVERLAY, TOWNS / "fomboni")}).values()
        row("`ask`, Fomboni's 4,239 letters", seconds, "its overlay", overlay, ("<=", 4), memory)
        turnouts = timed(lambda: _turnouts(Path(scratch, "balzers")), 1)[0]
        row("100 exact turnouts of Balzers, with its reading", turnouts, "one `land`", balzers, ("<=", 10))
        _workbench(Path(scratch, "balzers"), runs["balzers"]["overlay"][0])


def new_towns():
    """The same on folders as `standoff new` writes them now."""
    if not TOWNS.is_dir():
        print("| new towns | skipped without the shared data | | | | |")
        return
    with tempfile.TemporaryDirectory() as scratch:
        for town, (extract, *more) in STARTED.items():
            facilities = "--facility", "landfill", "--facility", "wind farm"
            process(
                *STANDOFF,
                "new",
                Path(scratch, town),
                "--from",
                TOWNS.parent / extract,
                "--place",
                town,
                *facilities,
                *more,
            )
        _mean([_town(with_ballots(Path(scratch, town))) for town in STARTED])


def rutland():
    """A real county, whose land is traced and cut into fields."""
    if not TOWNS.is_dir():
        print("| Rutland | skipped without the shared data | | | | |")
        return
    place = "--from", TOWNS.parent / "extracts" / "rutland.osm.pbf", "--place", "Rutland"
    for facilities, target in (["landfill"], 0.7), (["landfill", "wind farm", "solar farm"], 1):
        with tempfile.TemporaryDirectory() as scratch:
            folder = Path(scratch, "rutland")
            process(*STANDOFF, "new", folder, *place, *(f"--facility={name}" for name in facilities))
            commands = {"land": (*STANDOFF, "land", folder / "rules.toml"), "overlay": (OVERLAY, folder)}
            (seconds, _, memory), (overlay, *_) = in_turn(commands).values()
            row(f"`land`, Rutland, {', '.join(facilities)}", seconds, "10 m overlay", overlay, ("<=", target), memory)


def many_rules():
    """Balzers's own rules over and over, each time at other distances, so that none can share its work."""
    if not TOWNS.is_dir():
        print("| many rules | skipped without the shared data | | | | |")
        return
    with tempfile.TemporaryDirectory() as scratch:
        folder = copied("balzers", scratch)
        (folder / "many.toml").write_text(with_more_rules((folder / "rules.toml").read_text("utf-8"), 150), "utf-8")
        lands = {name: (*STANDOFF, "land", folder / name) for name in ("many.toml", "rules.toml")}
        (seconds, _, memory), (usual, *_) = in_turn(lands).values()
        row("`land`, Balzers under 150 rules", seconds, "under 19", usual, ("<=", 8), memory)


def with_more_rules(text, wanted):
    start, *rules = re.split(r"(?m)^\[\[rule\]\]\n", text)
    with_a_distance = [rule for rule in rules if re.search(r'(?m)^distance = "\d+m"', rule)]
    for number in range(wanted - len(rules)):
        rule = with_a_distance[number % len(with_a_distance)].replace('name = "', f'name = "{number}: ', 1)
        metres = int(re.search(r'distance = "(\d+)m"', rule)[1]) + 1 + number // len(with_a_distance)
        rules.append(re.sub(r'distance = "\d+m"', f'distance = "{metres}m"', rule))
    return "[[rule]]\n".join([start, *rules])


def _turnouts(folder):
    with warnings.catch_warnings(action="ignore"):
        problem, rng = so.Consultation(folder / "rules.toml").problem(), np.random.default_rng(1)
    return [so.solve(problem.with_objections(rng.random(problem.objections.shape) < 0.3)).sites for _ in range(100)]


def _mean(runs):
    mean = statistics.geometric_mean(each["land"][0] / each["overlay"][0] for each in runs)
    print(f"| their geometric mean | | | {mean:.3g}× as long | ≤ 0.7×, {'met' if mean <= 0.7 else 'MISSED'} | |")


def _town(folder):
    rules = folder / "rules.toml"
    runs = in_turn(
        {
            "land": (*STANDOFF, "land", rules, "--json"),
            "overlay": (OVERLAY, folder),
            "site": (*STANDOFF, "site", rules, "--ballots", folder / "answers.csv"),
        },
        5,
    )
    (seconds, output, memory), (theirs, hectares, _) = runs["land"], runs["overlay"]
    ours = sum(each["area"] for each in json.loads(output)["facilities"]) / 1e4
    off = f", area {sum(map(float, hectares.split())) / ours - 1:+.0%}"
    row(f"`land`, {folder.name.title()}", seconds, "10 m overlay", theirs, ("<=", 1), memory, off)
    row("`site`", runs["site"][0], "`land`", seconds, ("<=", 1), runs["site"][2])
    return runs


def _workbench(folder, overlay):
    """Make each distance a fifth shorter in turn, and wait for the areas as the page does."""
    command = [sys.executable, *STANDOFF, "edit", folder / "rules.toml", "--no-browser"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as server:
        address, direct = (
            server.stdout.readline().split()[-1],
            urllib.request.build_opener(urllib.request.ProxyHandler({})),
        )

        def ask(what, **body):
            with direct.open(address.replace("/?", f"/{what}?"), json.dumps(body).encode()) as answer:
                return json.load(answer)

        def edit(state, index, rule):
            distance, within = rule["distance"], []
            if isinstance(distance, dict):
                within, distance = [next(iter(distance))], next(iter(distance.values()))
            shorter = f"{0.8 * float(distance.replace('km', 'e3').rstrip('m')):g}m"
            position = ["rule", index, "distance", *within]
            answer = ask("set", version=state["version"], position=position, name=rule["name"], value=shorter)
            assert "error" not in answer
            return ask("areas", version=answer["state"]["version"])["areas"]

        try:
            times = []
            for index, rule in enumerate(ask("look")["state"]["table"]["rule"]):
                if "distance" in rule:
                    state = ask("look")["state"]
                    for stage in ("areas", "maps", "patches", "advice"):
                        ask(stage, version=state["version"])
                    times.append(timed(partial(edit, state, index, rule), 1)[0])
        finally:
            server.terminate()
    row(
        f"the workbench, median of {len(times)} changed distances",
        statistics.median(times),
        "overlay",
        overlay,
        ("<=", 0.15),
    )
    row("the slowest of them", max(times), "overlay", overlay, None)
