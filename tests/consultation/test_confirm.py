"""`--confirm`: the listed answers settle every entry, whatever the others are."""

import csv
import os
import stat
from fractions import Fraction
from pathlib import Path

import geopandas as gpd
import numpy as np
import pytest
import shapely

import standoff as so
from conftest import refusal, rules_file, run, saved, site
from standoff.engine.result import run_mechanism
from standoff.library.problem import case_of

pytestmark = pytest.mark.usefixtures("desk")


def random_problem(kind, rng):
    """Homes on a coarse grid, so that there are many ties."""
    objections = rng.random((25, 2)) < rng.choice([0.1, 0.5])
    steps = rng.integers(0, 13, (25, 2))
    if kind == "land":
        frame = gpd.GeoDataFrame(geometry=shapely.points(steps * (0.005, 0.002) + (11.5, 48.1)), crs=4326)
        answers = {name: np.where(own, "yes", "no") for name, own in zip("ab", objections.T)}
        return so.from_geodataframe(frame.assign(**answers), "town.geojson", setback=350, patch_gap=10, apart=200)
    space, locations = {
        "path": (so.Path(0, 12), steps[:, 0]),
        "cycle": (so.Cycle(Fraction(12)), steps[:, 0]),
        "region": (so.Region(shapely.MultiPolygon([shapely.box(x, 0, x + 2, 12) for x in (0, 4, 10)])), steps),
        "table": (so.Table(rng.integers(1, 9, (25, 6))), range(25)),
        "network": (so.Network([(0, 1, 12), (1, 2, 12), (1, 3, 12), (3, 0, 12)]), steps % (4, 13)),
    }[kind]
    return so.Problem(space, locations, objections, ["a", "b"])


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("kind", ["path", "cycle", "region", "table", "network", "land"])
def test_scrambling_every_unlisted_answer_moves_no_entry(kind, seed):
    rng = np.random.default_rng(seed)
    case = case_of(random_problem(kind, rng))
    result = run_mechanism(case, "maximin", 3)
    listed = np.column_stack(result.to_confirm())
    assert not listed.all()
    for share in (0, 0.5, 1):
        scrambled = np.where(listed, case.ballots.dense(), rng.random(listed.shape) < share)
        assert run_mechanism(case.with_ballots(scrambled), "maximin", 3).shortlists == result.shortlists


def test_the_list_is_secret_and_follows_a_withdrawal():
    saved("homes.csv", "id,street,x,Tip\n07,A,0.1,yes\n08,B,0.2,yes\n09,C,0.8,no\n10,D,0.05,no")
    saved("list.csv", "")
    run("site", "homes.csv", "--space", "path", "--confirm", "list.csv", "--report", "plan.html")
    with open("list.csv", encoding="utf-8-sig") as file:
        rows = [row[:4] for row in csv.reader(file)]
    assert rows == [["facility", "id", "objects", "address_1"], ["Tip", "08", "yes", "B"], ["Tip", "09", "no", "C"]]
    assert stat.S_IMODE(os.stat("list.csv").st_mode) == 0o600
    assert "list.csv" not in Path("plan.html").read_text(encoding="utf-8")

    more = 'setback = "900m"\npatch_gap = "1m"\n'
    first = site(rules_file(more), "--confirm", "before.csv")["sites"][0]["location"]
    run("site", rules_file(f'{more}[[withdrawn]]\nat = {first}\nreason = "Wet."'), "--confirm", "after.csv")
    assert Path("before.csv").read_bytes() != Path("after.csv").read_bytes()


@pytest.mark.parametrize(("mechanism", "why"), [("maxisum", "every ballot counts"), ("blind-sum", "no ballot counts")])
def test_other_mechanisms_are_refused_with_the_reason(mechanism, why):
    assert why in refusal("clean.csv", "--mechanism", mechanism, "--confirm", "list.csv")
