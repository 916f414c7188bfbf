"""Whole jobs, each a process of its own: starting, reading, projecting, solving and writing."""

import json
import tempfile
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

import county
import extract
import peers
import shapes
import towns
from timing import MILLION, in_turn, process, row, timed

SITE, LAND = ("-m", "standoff", "site"), ("-m", "standoff", "land")
OVERLAY = Path(__file__).with_name("overlay.py")


def whole_county():
    with tempfile.TemporaryDirectory() as name:
        county.write(folder := Path(name))
        one = folder / "one.toml"
        fewest = 'format = 3\nmechanism = "fewest"\nrange = "3km"'
        (folder / "fewest.toml").write_text(one.read_text().replace("format = 1", fewest))
        runs = in_turn(
            {
                "site": (*SITE, one),
                100: (OVERLAY, folder, 100),
                25: (OVERLAY, folder, 25),
                "json": (*SITE, one, "--json"),
                "shortlist": (*SITE, one, "--shortlist", 5),
                "floor": ("-c", peers.READ_THE_COUNTY, folder),
                "fewest": (*SITE, folder / "fewest.toml"),
                "rehearse": ("-m", "standoff", "rehearse", one),
                "land": (*LAND, one),
                "report": (*SITE, one, "--report", folder / "plan.html"),
                "notice": (*LAND, one, "--report", folder / "notice.html"),
                **{each: (*SITE, folder / f"{each}.toml") for each in ("three", "apart", "cramped")},
            }
        )
        homes, [found] = pd.read_csv(folder / "homes.csv"), json.loads(runs["json"][1])["sites"]
        objectors = homes[homes.landfill == 1]

        def clearance(site):
            return np.hypot(objectors.x - site[0], objectors.y - site[1]).min()

        assert county.lawful(folder, found["location"])
        seconds, _, memory = runs["site"]
        for cell, target in ((100, (">=", 2.5)), (25, (">=", 4))):
            theirs = list(map(float, runs[cell][1].split()))
            lawful, short = county.lawful(folder, theirs), 1 - clearance(theirs) / clearance(found["location"])
            assert short > -0.005 or not lawful
            note = f", {short:.1%} short" if lawful else ", on a site that breaks a rule"
            row("a county, from rules file to site", seconds, f"{cell} m overlay", runs[cell][0], target, memory, note)
        print(f"| its memory | | | | ≤ 2 GB, {'met' if memory <= 2e9 else 'MISSED'} | {memory / 1e6:,.0f} MB |")
        row(
            "the floor: loading the libraries and the files",
            runs["floor"][0],
            "100 m overlay",
            runs[100][0],
            (">=", None),
        )
        row("with `--json`", runs["json"][0], "without", seconds, ("<=", 1.3), runs["json"][2])
        row("with `--shortlist 5`", runs["shortlist"][0], "without", seconds, ("<=", 2), runs["shortlist"][2])
        row("by `fewest`, at 3 km", runs["fewest"][0], "`maximin`", seconds, None, runs["fewest"][2])
        row("its rehearsal", runs["rehearse"][0], "`land`", runs["land"][0], ("<=", 3), runs["rehearse"][2])
        sizes = {each: f", {(folder / f'{each}.html').stat().st_size / 1e6:.1f} MB page" for each in ("plan", "notice")}
        for key, work, limit in [
            ("report", f"with `--report`{sizes['plan']}", 3),
            ("land", "`standoff land`", 3),
            ("notice", f"`standoff land --report`{sizes['notice']}", None),
            ("cramped", "with a fifth rule that forbids nearly all remote land", None),
        ]:
            row(work, runs[key][0], "100 m overlay", runs[100][0], limit and ("<=", limit), runs[key][2])
        row("three facilities and `apart`", runs["apart"][0], "without", runs["three"][0], ("<=", 3), runs["apart"][2])
    with tempfile.TemporaryDirectory() as name:
        county.write(name, 10)
        larger, _, memory = in_turn({10: (*SITE, Path(name, "one.toml"))}, 2)[10]
        row("ten times the area, homes and features", larger, "one county", seconds, ("<=", 12), memory)


def nation(folder, homes, area):
    """Write a region and a register, and return the register. The unit square is about 290 by 330 km."""

    def degrees(points):
        return points * (4, 3) + (8, 48.5)

    answers = np.where(np.random.default_rng(7).random((len(homes), 5)) < [0.7, 0.5, 0.4, 0.3, 0.15], "yes", "no")
    lon, lat = degrees(homes).round(7).T
    register = pd.DataFrame({"id": np.arange(len(homes)), "lon": lon, "lat": lat, **dict(zip("abcde", answers.T))})
    register.to_csv(folder / "register.csv", index=False)
    (folder / "country.geojson").write_text(shapely.to_geojson(shapely.transform(area, degrees)))
    return register


def formats():
    with tempfile.TemporaryDirectory() as name:
        register = nation(folder := Path(name), towns.towns(MILLION), towns.ragged())
        register.to_parquet(folder / "register.parquet")
        points = gpd.points_from_xy(register.lon, register.lat)
        gpd.GeoDataFrame(register.drop(columns=["lon", "lat"]), geometry=points, crs=4326).to_file(
            folder / "register.gpkg"
        )
        printed = set()
        for ending, peer, limit in [("csv", "pandas", 2), ("parquet", "pandas", 1.5), ("gpkg", "pyogrio", 1.5)]:
            file = folder / f"register.{ending}"
            runs = in_turn(
                {
                    "ours": (*SITE, file, "--region", folder / "country.geojson"),
                    peer: ("-c", peers.READ_AND_PROJECT, file),
                }
            )
            seconds, output, memory = runs["ours"]
            printed.add(output)
            row(
                f"10⁶ homes and 5 facilities from `.{ending}`",
                seconds,
                f"{peer} and pyproj",
                runs[peer][0],
                ("<=", limit),
                memory,
            )
        assert len(printed) == 1


def setback():
    with tempfile.TemporaryDirectory() as name:
        nation(folder := Path(name), towns.uniform(MILLION) * 2, shapely.box(0, 0, 2, 2))
        plain = *SITE, folder / "register.csv", "--region", folder / "country.geojson"
        runs = in_turn({"with": (*plain, "--setback", "300m"), "without": plain})
        seconds, output, memory = runs["with"]
        assert min(float(line.split()[-2]) for line in output.splitlines()[2:7]) >= 300
        row("`--setback 300m` among 10⁶ scattered homes", seconds, "without", runs["without"][0], ("<=", 2), memory)


def real_shapes():
    for write, (command, limit, sizes) in shapes.SHAPES.items():
        name, runs = write.__name__.replace("_", "-"), {}
        for size in sizes:
            with tempfile.TemporaryDirectory() as folder:
                write(Path(folder), size)
                kinds = ["hard", "twin"] if size == 1 else ["hard"]
                commands = {kind: ("-m", "standoff", command, Path(folder, f"{kind}.toml")) for kind in kinds}
                runs[size] = in_turn(commands, 3 if size == 1 else 1)
        (seconds, _, memory), (twin, _, twin_memory) = runs[1].values()
        row(f"`{name}`", seconds, "its twin", twin, ("<=", limit), memory, f", {twin_memory / 1e6:,.0f} MB")
        small, large = (runs[size]["hard"] for size in sizes)
        row(f"`{name}` at size {sizes[1]}", large[0], f"at size {sizes[0]}", small[0], ("<=", 12), large[2])


def raster_limit():
    with tempfile.TemporaryDirectory() as folder:
        shapes.large_raster(Path(folder), 7.4)
        for name, command in (("land", LAND), ("site", SITE)):
            seconds, _, memory = in_turn({name: (*command, Path(folder, "hard.toml"))}, 1)[name]
            verdict = "met" if memory <= 4e9 else "MISSED"
            print(
                f"| `{name}` on 496 million cells | {seconds:.3g} s | | | ≤ 4 GB, {verdict} | {memory / 1e6:,.0f} MB |"
            )


def large_extract():
    with tempfile.TemporaryDirectory() as name:
        extract.write(folder := Path(name))
        file = folder / "extract.osm.pbf"
        runs = in_turn(
            {
                "bare": ("-c", extract.BARE_PASS, file),
                "floor": ("-c", extract.PASS_WITH_ROADS, file),
                "roads": (*LAND, folder / "rules.toml"),
                "water": (*LAND, folder / "water.toml"),
            },
            2,
        )
        new = "-m", "standoff", "new", "--place", "Town 1-1", "--facility", "landfill", "--from"
        runs |= in_turn({"new": (*new, file, folder / "new")}, 1)

        # The same town from its own small cut is the part that no quicker reading can save.
        cut = folder / "new" / "map.osm.pbf"
        (folder / "cut.toml").write_text(extract.RULES.replace("extract.osm.pbf", "new/map.osm.pbf"))
        runs |= in_turn({"cut": (*LAND, folder / "cut.toml"), "new from cut": (*new, cut, folder / "again")}, 1)
        for key, work, target in [
            ("water", f"`land` from an extract of {file.stat().st_size / 1e6:.0f} MB, with homes and water", 2),
            ("roads", "with a rule on every road too", 2),
            ("new", "`standoff new`", 2),
            ("floor", "a bare pass that hands Python each road's line", None),
            ("cut", "`land` from the town's own cut", None),
            ("new from cut", "`standoff new` from that cut", None),
        ]:
            row(work, runs[key][0], "bare pass", runs["bare"][0], ("<=", target), runs[key][2])


def letters():
    """As many as a small city posts. The memory must not grow with their number."""
    homes = 49_000
    with tempfile.TemporaryDirectory() as name:
        register = nation(folder := Path(name), towns.towns(homes), shapely.box(0, 0, 1, 1))
        streets = np.where(register.id % 10, "High Street", "")  # one home in ten gets a map
        register.assign(street=streets, number=register.id).to_csv(folder / "register.csv", index=False)
        process("-m", "standoff", "codes", folder / "register.csv", "--out", folder / "coded.csv")
        rules = 'format = 2\nresidents = "coded.csv"\nregion = "country.geojson"\nfacility = ["Landfill", "Stadium"]\n'
        (folder / "rules.toml").write_text(rules + 'ask.link = "https://survey.example.org/town?code={code}"')
        seconds, (_, memory) = timed(
            lambda: process("-m", "standoff", "ask", folder / "rules.toml", "--out", folder / "post"), 1
        )
        size = sum(file.stat().st_size for file in folder.glob("post/*.pdf")) / homes
        target = f"≤ 10 KB and 700 MB, {'met' if size <= 1e4 and memory <= 7e8 else 'MISSED'}"
        print(
            f"| {homes:,} letters, {size / 1e3:.1f} KB each | {seconds:.3g} s | | | {target} | {memory / 1e6:,.0f} MB |"
        )
