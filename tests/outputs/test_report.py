"""The page and the plots: what they show, what they keep private, and the page in a real browser."""

import hashlib
import os
import re
import shutil
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
import shapely
from matplotlib.figure import Figure
from playwright.sync_api import expect, sync_playwright

import standoff as so
from conftest import edited, run

pytestmark = pytest.mark.usefixtures("desk")


def report(*arguments):
    run("site", *arguments, "--report", "plan.html")
    return Path("plan.html").read_text(encoding="utf-8")


def drawing(page):
    return re.search(r'(?s)<svg id="map".*?</svg>', page)[0]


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
    for name in ("register.csv", "qualtrics_ballots.csv", "town.geojson"):
        assert hashlib.sha256(Path(name).read_bytes()).hexdigest() in page
    for shown in (so.__version__, "--objections Q2", "2.04 km", "blind-maximin", "1 household gave no answer"):
        assert shown in page
    for private in ("R_10", ">0007", "11.5031", str(desk)):
        assert private not in page
    assert "cannot be misreported" in report("clean.csv", "--region", "town.geojson")


def test_an_answer_that_moves_no_site_does_not_show_on_the_map():
    edited(
        "other.csv",
        ("2,11.5562,48.1043,yes", "2,11.5562,48.1043,no"),
        ("9,11.5413,48.1171,yes,no,no", "9,11.5413,48.1171,yes,no,yes"),
    )
    Path("west.geojson").write_text(shapely.to_geojson(shapely.box(11, 48, 11.53, 49)))
    rules = "--region", "town.geojson", "--zone", "Landfill=west.geojson"
    public = [drawing(report(name, *rules)) for name in ("clean.csv", "other.csv")]
    private = [drawing(report(name, *rules, "--show-homes")) for name in ("clean.csv", "other.csv")]
    assert public[0] == public[1]
    assert private[0] != private[1]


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
    assert labels[0].startswith("1  _a$: no objector within") and labels[1] == "2  b: nobody objects"
    assert list(plan.to_geodataframe().facility) == ["_a$", "b"]


def test_a_plan_in_a_notebook():
    plan = so.solve(so.Problem(so.Path(), [0.25], [{"<b>"}], ["<b>"]))
    assert "<td>&lt;b&gt;</td><td>1</td><td>1</td><td>0.75</td>" in plan._repr_html_()
    plt.close(plan.plot().figure)
    with pytest.raises(so.InputError, match="no map"):
        so.solve(so.Problem(so.Table([[1]]), [0], [{"a"}], ["a"])).plot()


@pytest.fixture(scope="module")
def browser():
    program = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)
    if program is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("no Chromium on PATH")
    with sync_playwright() as playwright:
        flags = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
        yield playwright.chromium.launch(executable_path=program, args=flags)


@pytest.fixture(params=[1280, 360], ids=["desktop", "phone"])
def tab(request, browser):
    """Give a function that opens plan.html. It must log nothing, fetch nothing and fit the screen."""
    page, trouble = browser.new_page(viewport={"width": request.param, "height": 900}), []
    page.on("console", lambda message: trouble.append(message.text))
    page.on("pageerror", lambda error: trouble.append(str(error)))
    page.on("request", lambda request: request.is_navigation_request() or trouble.append(request.url))

    def open_report():
        page.goto(Path("plan.html").absolute().as_uri())
        assert page.evaluate("document.documentElement.scrollWidth") <= request.param
        return page

    yield open_report
    page.close()
    assert trouble == []


def view(page):
    return [float(number) for number in page.get_attribute("#map", "viewBox").split()]


def shown(page):
    return page.eval_on_selector_all(".shading:not([hidden])", "all => all.map(each => each.dataset.only)")


def test_the_controls_by_mouse(tab):
    report("clean.csv", "--region", "town.geojson", "--setback", "200m")
    page = tab()
    whole, scale = view(page), page.inner_text(".scale")
    assert shown(page) == ["1"]
    page.get_by_role("button", name="Wind farm").click()
    assert shown(page) == ["2"]
    expect(page.get_by_role("button", name="Wind farm")).to_have_attribute("aria-pressed", "true")
    page.get_by_role("button", name="All").click()
    assert page.locator(".clear:not([hidden])").count() == 3
    for _ in range(2):
        page.get_by_role("button", name="Zoom in").click()
    zoomed = view(page)
    assert zoomed[2] == whole[2] / 4 and page.inner_text(".scale") != scale
    page.hover("#map")
    page.mouse.down()
    page.mouse.move(60, 400)
    page.mouse.up()
    assert view(page)[0] > zoomed[0]
    page.get_by_role("button", name="Show the whole map").click()
    assert view(page) == whole


def test_the_controls_by_keyboard(tab):
    report("clean.csv", "--region", "town.geojson")
    page = tab()
    whole = view(page)
    for key in ("Tab", "Tab", "Tab", "Enter"):
        page.keyboard.press(key)
    assert shown(page) == ["3"]
    for key in ("Tab", "Tab", "+"):
        page.keyboard.press(key)
    zoomed = view(page)
    page.keyboard.press("ArrowRight")
    assert zoomed[2] == whole[2] / 2 and view(page)[0] > zoomed[0]
    page.keyboard.press("0")
    assert view(page) == whole


def test_the_scale_bar_is_true(tab):
    report("clean.csv", "--region", "town.geojson")
    page = tab()
    number, unit = page.inner_text(".scale").split()
    metres_a_pixel = float(number) * (1000 if unit == "km" else 1) / page.locator(".scale").bounding_box()["width"]
    diameter = page.eval_on_selector(".clear", "circle => 2 * circle.r.baseVal.value * circle.getScreenCTM().a")
    assert diameter * metres_a_pixel == pytest.approx(2 * 2039.2, rel=0.01)


def test_names_are_text_in_the_browser(tab):
    name = "</script><img src=x onerror=alert(1)>{{7*7}}" + "long" * 20
    report(edited("homes.csv", ("Landfill", name)), "--region", "town.geojson", "--title", name)
    page = tab()
    assert page.inner_text("h1") == page.inner_text("article bdi") == name
    assert page.locator("img").count() == 0


def test_print_shows_every_circle_and_no_controls(tab):
    report("clean.csv", "--region", "town.geojson")
    page = tab()
    page.emulate_media(media="print")
    expect(page.locator(".zoom")).to_be_hidden()
    assert page.locator(".clear:visible").count() == 3


@pytest.mark.parametrize(
    "arguments",
    [
        "line.csv --space path",
        "line.csv --space cycle --mechanism vote --show-homes",
        "line.csv --distances table.csv",
        "clean.csv --along town.geojson",
        "clean.csv --candidates register.csv --mechanism blind-sum",
        "clean.csv --region town.geojson --zone Stadium=town.geojson",
    ],
)
def test_every_space_has_a_page(arguments, tab):
    Path("line.csv").write_text("x,a,b,c\n0.1,yes,no,no\n0.7,yes,yes,no\n")
    Path("table.csv").write_text("dock,quarry\n1,2\n4,3\n")
    report(*arguments.split())
    expect(tab().locator("article")).to_have_count(3)
