"""`standoff rehearse`: its estimates against exact runs, its verdicts, and that it opens no ballot."""

import json
from pathlib import Path

import numpy as np
import pytest
import shapely

import standoff as so
from conftest import layer, rules_file, run, saved, site
from standoff.consultation import rehearsal as rehearsing
from standoff.engine.model.ballots import Ballots
from standoff.engine.model.case import Case
from standoff.engine.result import run_mechanism
from standoff.inputs.features.store import LayerStore
from standoff.inputs.files.source import Log
from standoff.land import sample
from standoff.procedure.procedure import Procedure, open_rules

pytestmark = pytest.mark.usefixtures("desk")


def scattered_town(more=""):
    rng = np.random.default_rng(3)
    homes = rng.random((150, 2)) * (0.06, 0.04) + (11.5, 48.1)
    saved("clean.csv", "lon,lat,people\n" + "\n".join(f"{x},{y},{rng.integers(4)}" for x, y in homes))
    layer("others.geojson", shapely.MultiPoint([(11.499, 48.1 + step / 200) for step in range(9)]))
    layer("fields.geojson", *(shapely.box(x, y, x + 0.004, y + 0.003) for x, y in homes[:9]), name=list("abcdefghi"))
    return rules_file(f'setback = "150m"\nweight = "people"\nrange = "700m"\nunasked = "others.geojson"\n{more}')


def rehearsed(*more):
    return json.loads(run("rehearse", "rules.toml", "--json", *more).stdout)


@pytest.mark.parametrize("kind", ["region", "apart", "candidates", "traced"])
def test_the_estimates_are_close_to_exact_runs(kind, monkeypatch):
    rules = scattered_town('apart = "200m"' * (kind == "apart"))
    if kind == "candidates":
        saved(rules, Path(rules).read_text().replace('region = "town', 'candidates = "fields'))
    if kind == "traced":
        monkeypatch.setattr(sample, "QUICK_CUTS", 0)
    found = Procedure(LayerStore(open_rules(rules), Log())).rehearse(0.3, 8, 1)
    town, (answers,) = found.town, rehearsing.invented(found.town, 0.3, 8, 1)

    same_count = []
    for draw in range(8):
        case = Case(town, Ballots(answers[:, :, draw]))
        for column, mechanism in enumerate(["maximin", "fewest"]):
            exact = run_mechanism(case, mechanism)
            estimated = type(exact)(
                town, case.ballots, [own[column].sites[draw] for own in found.trials.values()], exact.mechanism
            )
            for facility, sites in enumerate(zip(exact.sites, estimated.sites)):
                counts = [exact.in_range(facility, each) for each in sites]
                same_count.append(counts[0] == counts[1])
                if same_count[-1]:
                    assert float(estimated.clearances[facility]) == pytest.approx(
                        float(exact.clearances[facility]), abs=15
                    )
    assert np.mean(same_count) > 0.9


def test_it_opens_no_ballot_and_is_the_same_in_the_library():
    scattered_town('ballots = "not yet.csv"')
    found = rehearsed("--objecting", "40%", "--draws", "20", "--seed", "2")
    assert (found["format"], found["draws"], found["objecting"], found["is_estimate"]) == (1, 20, 0.4, True)
    with pytest.warns(UserWarning, match="ignores the weights"):
        assert so.Consultation("rules.toml").rehearse(0.4, 20, 2) == found
    for each in found["facilities"]:
        assert sum(patch["share"] for patch in each["patches"]) == pytest.approx(1)
        assert 150 <= each["nearest_home"]["least"] < each["nearest_home"]["median"] < each["nearest_home"]["most"]
        assert (each["mechanism"], [other["mechanism"] for other in each["compared"]]) == ("maximin", ["fewest"])


def test_if_all_object_is_the_exact_site_and_then_the_answers_do_not_matter():
    rules_file('setback = "300m"')
    (blind, *_), (found, *_) = (
        site("rules.toml", "--mechanism", "blind-maximin")["sites"],
        rehearsed("--objecting", "1")["facilities"],
    )
    assert found["if_all_object"] == {"location": blind["location"], "clearance": blind["nearest_home"]}
    assert found["verdict"].startswith("The answers will hardly matter")


def test_the_verdict_names_the_crowd_that_fewest_spares():
    village = [f"{11.5 + row / 1e5},48.1" for row in range(60)]
    farm = [f"{11.56 + row / 1e5},48.1" for row in range(12)]
    saved("clean.csv", "\n".join(["lon,lat", *village, *farm]))
    saved("sites.csv", "name,lon,lat\nwest,11.5,48.107\neast,11.56,48.105")
    saved("rules.toml", 'format = 3\nresidents = "clean.csv"\ncandidates = "sites.csv"\nfacility = ["Tip"]')
    said = run("rehearse", "rules.toml", "--objecting", "60%").stdout.replace("\xa0", " ")
    assert (
        "fewest leaves 12 homes within 1 km, and maximin 60. The nearest home is then 556 m away, against 778 m" in said
    )


def test_a_table_of_distances_is_rehearsed_exactly():
    saved("homes.csv", "id\n1\n2")
    saved("ways.csv", "id,A,B\n1,1,9\n2,8,2")
    saved("rules.toml", 'format = 3\nresidents = "homes.csv"\ndistances = "ways.csv"\nfacility = ["Tip"]')
    found = rehearsed("--objecting", "50%", "--draws", "400")
    (tip,) = found["facilities"]
    assert not found["is_estimate"] and not tip["compared"] and tip["homes_in_range"] is None
    assert {each["patch"]: each["share"] for each in tip["patches"]} == pytest.approx({"A": 0.5, "B": 0.5}, abs=0.08)


@pytest.mark.parametrize(
    ("flag", "value"), [("--objecting", "30"), ("--objecting", "many"), ("--draws", "0"), ("--seed", "-1")]
)
def test_bad_flags_are_named(flag, value):
    assert flag in run("rehearse", rules_file(), flag, value, status=2).stderr


def test_its_map_names_each_mechanism():
    run("rehearse", rules_file(), "--draws", "20", "--map", "rehearsal.svg")
    drawn = Path("rehearsal.svg").read_text("utf-8")
    assert "maximin" in drawn and "fewest" in drawn and "20 draws of invented answers" in drawn
