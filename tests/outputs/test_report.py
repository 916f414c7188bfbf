"""The page and the plots: what they show, what they keep private, and the page in a real browser."""

import hashlib
import itertools
import re
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pyproj
import pytest
import shapely
from matplotlib.figure import Figure

import standoff as so
from conftest import land, layer, refusal, report, rules_file, run, saved, site
from standoff.engine.mechanisms.catalog import MECHANISMS
from standoff.engine.model.guarantee import Guarantee
from standoff.outputs.language import BUILT_IN, built_in

pytestmark = pytest.mark.usefixtures("desk")
GLOBE = pyproj.Geod(ellps="WGS84")


def test_the_page_says_how_to_repeat_it_and_holds_no_ids(desk):
    page = report(
        desk / "register.csv",
        "--ballots",
        "qualtrics_ballots.csv",
        "--id",
        "address_id",
        "--objections",
        "Q2",
        "--region",
        "town.geojson",
    )
    for name, is_shown in {"register.csv": True, "qualtrics_ballots.csv": False, "town.geojson": True}.items():
        assert (hashlib.sha256(Path(name).read_bytes()).hexdigest() in page) == is_shown
    for shown in (so.__version__, "--objections Q2", "2.04\u00a0km", "1 household gave no answer"):
        assert shown in page
    for private in ("blind-maximin", "R_10", ">0007", "11.5031", str(desk)):
        assert private not in page
    assert "cannot be misreported" in report("clean.csv", "--region", "town.geojson")


@pytest.mark.parametrize("seed", range(8))
def test_the_public_page_and_map_tell_nothing_but_sites_clearances_and_counts(seed):
    rng = np.random.default_rng(seed)
    register = pd.DataFrame(rng.uniform((11.5, 48.1), (11.56, 48.14), (150, 2)).round(5), columns=["lon", "lat"])
    register.rename_axis("code").to_csv("homes.csv")
    options = [
        'setback = "90m"\nplot = { a = "1ha" }',
        'apart = "300m"',
        'mechanism = "blind-sum"',
        'no_answer = "objects"',
        "",
        "",
        'setback = "260m"\npatch_gap = "20m"\nshortlist = 3',
        'setback = "260m"\npatch_gap = "20m"\nshortlist = 2\n[[withdrawn]]\nland = "wet.geojson"\nreason = "Wet."',
    ]
    layer("wet.geojson", shapely.box(11.5, 48.1, 11.505, 48.105))
    saved(
        "rules.toml",
        f'format = 1\nresidents = "homes.csv"\nballots = "b.csv"\nunknown = "skip"\nregion = "town.geojson"\n'
        f'facility = ["a", "b"]\n{options[seed]}',
    )

    def ask(answers):
        rows = answers.dropna().rename_axis("code").reset_index().sample(frac=1, random_state=rng)
        pd.concat([rows, rows[:1].assign(code=rng.integers(900, 999))]).astype(int).to_csv("b.csv", index=False)
        return site("rules.toml")["sites"]

    def publish(answers, *flags):
        ask(answers)
        sites = site("rules.toml", "--report", "plan.html", "--map", "map.svg", *flags)["sites"]
        digest = hashlib.sha256(Path("b.csv").read_bytes()).hexdigest()
        return sites, Path("plan.html").read_text("utf-8").replace(digest, ""), Path("map.svg").read_bytes()

    answers = (
        pd.DataFrame(rng.random((150, 2)) < 0.4, columns=["a", "b"])
        .astype(float)
        .mask(np.tile(rng.random((150, 1)) < 0.1, 2))
    )
    first = publish(answers)
    # Shuffle the answers of the homes that are well outside every circle, facility by facility where they answered.
    away = [
        GLOBE.inv(*np.broadcast_arrays(register.lon, register.lat, *each["location"]))[2] - each["clearance"]
        for chosen in first[0]
        for each in chosen.get("shortlist", [chosen])
    ]
    other, far = answers.copy(), np.flatnonzero(np.min(away, axis=0) > (1200 if seed < 6 else 400))
    for _ in range(50):
        other.iloc[far] = answers.iloc[rng.permutation(far)].to_numpy()
        answered = far[other.a.iloc[far].notna()]
        other.iloc[answered, 1] = other.iloc[rng.permutation(answered), 1].to_numpy()
        if ask(other) == first[0]:
            break
    second = publish(other)
    assert not other.equals(answers) and second[0] == first[0]
    assert second == first
    if seed == 5:
        assert publish(other, "--show-homes")[1] != publish(answers, "--show-homes")[1]
        assert "blind-sum" in Path("plan.html").read_text("utf-8")


def test_every_catalog_has_every_text_with_the_same_blanks():
    def blanks(code):
        return {key: (type(text), set(re.findall(r"{\w+}", str(text)))) for key, text in built_in(code).texts.items()}

    assert all(blanks(code) == blanks("en") for code in BUILT_IN)
    assert all(built_in("en")(name) == mechanism.plainly for name, mechanism in MECHANISMS.items())
    for fields in itertools.product(
        ["SP", "WGSP", "SGSP"], ["egalitarian", "utilitarian"], [None, 1, 5 / 3], [False, True]
    ):
        assert built_in("en").guarantee(Guarantee(*fields)) == str(Guarantee(*fields))


@pytest.mark.parametrize(
    ("code", "numbers"),
    [("en", "1,234.5 12,345"), ("de", "1.234,5 12.345"), ("fr", "1\u202f234,5 12\u202f345"), ("es", "1234,5 12.345")],
)
def test_each_language_has_its_number_format_and_says_who_translated(code, numbers):
    say = built_in(code)
    assert f"{say.number(1234.5, 1)} {say.number(12345)}" == numbers
    page = report(rules_file(f'language = "{code}"'))
    assert f'<html lang="{code}">' in page and say.far(2039.2) in page and say("translated") in page
    assert bool(say("translated")) == (code != "en")


def test_a_councils_own_catalog():
    saved("li.toml", 'based_on = "de"\nthousands = "’"\ndecimal = "."\nhere_heading = "<b>Wo wohnscht?"')
    page = report(rules_file('language = "li.toml"'))
    assert "&lt;b&gt;Wo wohnscht?" in page and "2.04\u00a0km" in page and "Nächste Ablehnung" in page
    for text, cause in [
        ('lead = "{a.__class__} {homes}"', "unknown blank {homes}"),
        ('leed = ""', "did you mean 'lead'"),
        ("lead = 1", "same form"),
    ]:
        saved("li.toml", text)
        assert cause in refusal("rules.toml")


def test_the_page_stays_small_for_many_homes():
    rng = np.random.default_rng(0)
    table = pd.DataFrame(rng.random((200_000, 2)).round(6), columns=["x", "y"]).assign(
        **{name: rng.integers(2, size=200_000) for name in "abc"}
    )
    table.to_csv("homes.csv", index=False)
    assert len(report("homes.csv", "--space", "square")) < 500_000
    assert len(report("homes.csv", "--space", "square", "--show-homes")) < 4_000_000


@pytest.mark.parametrize(
    ("space", "homes"),
    [
        (so.Path(-3, 5), [0, 1]),
        (so.Cycle(), [0.1, 0.2]),
        (so.Square(), [(0, 0), (0.5, 0.5)]),
        (so.Region(shapely.Point(1, 1)), [(1, 1)] * 2),
    ],
)
@pytest.mark.parametrize("show_homes", [False, True])
def test_plots(space, homes, show_homes):
    plan = so.solve(so.Problem(space, homes, [{"_a$"}, set()], ["_a$", "b"]))
    ax = Figure().add_subplot()
    assert plan.plot(ax, show_homes=show_homes) is ax
    ax.figure.savefig("plot.png")
    labels = [text.get_text() for text in ax.get_legend().get_texts()]
    assert labels[0].startswith("_a$: no objector within") and labels[1] == "b: nobody objects"
    assert list(plan.to_geodataframe().facility) == ["_a$", "b"]


def test_a_plan_in_a_notebook():
    plan = so.solve(so.Problem(so.Path(), [0.25], [{"<b>"}], ["<b>"]))
    assert "<td>&lt;b&gt;</td><td>1</td><td>1</td><td>0.75</td>" in plan._repr_html_()
    plt.close(plan.plot().figure)
    with pytest.raises(so.InputError, match="no map"):
        so.solve(so.Problem(so.Table([[1]]), [0], [{"a"}], ["a"])).plot()


def test_both_pages_show_the_caveats_and_the_result_names_unmapped_ground():
    plain = land(rules_file())["fingerprint"]
    saved("area.osm", '<osm version="0.6"><node id="1" lon="11.5" lat="48.1"><tag k="name" v="A"/></node></osm>')
    rules_file('caveats = ["Flats <b>count</b> once.", "Two."]\n[[context]]\nshow = "area.osm"')
    run("land", "rules.toml", "--report", "notice.html")
    result = report("rules.toml")
    for page in (Path("notice.html").read_text("utf-8"), result):
        assert "Flats &lt;b&gt;count&lt;/b&gt; once." in page and "Two." in page and plain in page
    assert result.count("The map shows nothing on this ground") == 3
