"""Whole jobs, each a process of its own: starting, reading, projecting, solving and writing."""

import json
import tempfile
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

import county
import peers
import towns
from timing import MILLION, in_turn, row

SITE, LAND = ("-m", "standoff", "site"), ("-m", "standoff", "land")
OVERLAY = Path(__file__).with_name("overlay.py")


def whole_county():
    with tempfile.TemporaryDirectory() as name:
        county.write(folder := Path(name))
        one = folder / "one.toml"
        runs = in_turn(
            {
                "site": (*SITE, one),
                100: (OVERLAY, folder, 100),
                25: (OVERLAY, folder, 25),
                "json": (*SITE, one, "--json"),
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
        for cell, target in ((100, ("<=", 1)), (25, (">=", 4))):
            theirs = list(map(float, runs[cell][1].split()))
            lawful, short = county.lawful(folder, theirs), 1 - clearance(theirs) / clearance(found["location"])
            assert short > -0.005 or not lawful
            note = f", {short:.1%} short" if lawful else ", on a site that breaks a rule"
            row("a county, from rules file to site", seconds, f"{cell} m overlay", runs[cell][0], target, memory, note)
        print(f"| its memory | | | | ≤ 2 GB, {'met' if memory <= 2e9 else 'MISSED'} | {memory / 1e6:,.0f} MB |")
        sizes = {each: f", {(folder / f'{each}.html').stat().st_size / 1e6:.1f} MB page" for each in ("plan", "notice")}
        for key, work, limit in [
            ("json", "with `--json`", None),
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
