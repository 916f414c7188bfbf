"""The pages in a real browser, at desktop and phone width."""

import itertools
import json
import re
import shutil
from io import BytesIO
from pathlib import Path

import numpy as np
import pytest
import shapely
from PIL import Image
from playwright.sync_api import expect

from conftest import barriers, edited, land, layer, report, rules_file, run, site

pytestmark = pytest.mark.usefixtures("desk")


@pytest.fixture(params=[1280, 390], ids=["desktop", "phone"])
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


def label_faults(page):
    """Return the labels of all visible maps that leave their frame or overlap another."""
    measure = """maps => maps.filter((map) => map.checkVisibility()).map((map) =>
        [map, ...map.querySelectorAll("text")].map((each) => {
            const { left, top, right, bottom } = each.getBoundingClientRect();
            return [each === map ? "" : each.textContent, left, top, right, bottom];
        }))"""
    faults = []
    for (_, *frame), *labels in page.eval_on_selector_all(".map", measure):
        boxes = [(text, shapely.box(*bounds)) for text, *bounds in labels]
        assert boxes, "each map has a scale"
        faults += [text for text, box in boxes if not shapely.box(*frame).contains(box)]
        faults += [(one, other) for (one, a), (other, b) in itertools.combinations(boxes, 2) if a.intersects(b)]
    return faults


def view(page):
    return [float(number) for number in page.get_attribute("#map", "viewBox").split()]


def shown(page):
    return page.eval_on_selector_all("#map [data-with]:not([hidden])", "all => all.map(each => each.dataset.with)")


def test_the_controls_by_mouse(tab):
    report("clean.csv", "--region", "town.geojson", "--setback", "200m")
    page = tab()
    assert shown(page) == ["0", "1", "2"]
    page.get_by_role("button", name="Wind farm").click()
    assert shown(page) == ["1"]
    expect(page.get_by_role("button", name="Wind farm")).to_have_attribute("aria-pressed", "true")
    whole, scale = view(page), page.text_content("#map .scale")
    for _ in range(2):
        page.get_by_role("button", name="Zoom in").click()
    zoomed = view(page)
    assert zoomed[2] == whole[2] / 4 and page.text_content("#map .scale") != scale
    page.hover("#map")
    page.mouse.down()
    page.mouse.move(60, 400)
    page.mouse.up()
    assert view(page)[0] > zoomed[0] and not page.locator("#spot").count()
    page.get_by_role("button", name="Show the whole map").click()
    assert view(page) == whole


def test_the_controls_by_keyboard(tab):
    report("clean.csv", "--region", "town.geojson")
    page = tab()
    for key in ("Tab", "Tab", "Tab", "Enter"):
        page.keyboard.press(key)
    assert shown(page) == ["2"]
    whole = view(page)
    for key in ("Tab", "Tab", "+"):
        page.keyboard.press(key)
    zoomed = view(page)
    page.keyboard.press("ArrowRight")
    assert zoomed[2] == whole[2] / 2 and view(page)[0] > zoomed[0]
    page.keyboard.press("0")
    assert view(page) == whole


@pytest.mark.parametrize(("media", "which"), [("screen", "#map"), ("print", ".printed .map")])
def test_the_scale_bar_is_true(tab, media, which):
    report("clean.csv", "--region", "town.geojson")
    page = tab()
    page.emulate_media(media=media)
    number, unit = page.text_content(f"{which} .scale").split()
    metres = float(number) * (1000 if unit == "km" else 1)
    diameter = page.eval_on_selector(f"{which} .clear", "it => 2 * it.r.baseVal.value * it.getScreenCTM().a")
    assert diameter * metres / page.locator(f"{which} .bar").bounding_box()["width"] == pytest.approx(4078, rel=0.01)


def test_names_are_text_in_the_browser(tab):
    name = "</script><img src=x onerror=alert(1)>{{7*7}}" + "long" * 20
    report(edited("homes.csv", ("Landfill", name)), "--region", "town.geojson", "--title", name)
    page = tab()
    assert page.inner_text("h1") == page.inner_text("article bdi") == name
    assert page.locator("img").count() == 0 and label_faults(page) == []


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
    page = tab()
    expect(page.locator("article")).to_have_count(3)
    assert label_faults(page) == []


def streets():
    """Write a rules file with a grid of named streets, one of them named like markup."""
    names = [f"Street number {number}" for number in range(56)]
    names += ["Fürstenstraße", "Avinguda d'Envalira", "Mill Road", "</script><img src=x>"]
    ways = [[(11.5, 48.1 + step / 750), (11.56, 48.1 + step / 750)] for step in range(30)]
    ways += [[(11.5 + step / 500, 48.1), (11.5 + step / 500, 48.14)] for step in range(30)]
    layer("streets.geojson", *shapely.linestrings(ways), name=names)
    rule = '[[rule]]\nname = "Doorsteps"\navoid = "homes"\ndistance = "250m"\n'
    return rules_file(f'plot = {{ Landfill = "4ha" }}\n{rule}[[context]]\nshow = "streets.geojson"\nlabel = "name"\n')


def tap(page, selector, radii=0):
    """Tap the middle of a circle of the map, or so many radii east of it."""
    page.locator("#map").scroll_into_view_if_needed()
    place = """(c, k) => {
        const p = new DOMPoint(c.cx.baseVal.value + k * c.r.baseVal.value, c.cy.baseVal.value);
        return [p.matrixTransform(c.getScreenCTM()).x, p.matrixTransform(c.getScreenCTM()).y];
    }"""
    page.mouse.click(*page.eval_on_selector(f"#map {selector}", place, radii))


def test_where_do_you_live(tab):
    report(streets())
    page = tab()
    first = page.locator(".here li").first
    for radii, check, away in [(0.5, "inside", 1020), (1, "edge", 2039), (1.3, "outside", 2651)]:
        tap(page, ".clear", radii)
        expect(first).to_have_attribute("data-check", check)
        assert 1000 * float(first.locator(".away").inner_text().split()[0]) == pytest.approx(away, abs=40)
    expect(page.locator(".here .margin")).to_contain_text("too near to tell")
    tap(page, ".clear", 0.2)
    expect(first.locator(".check")).to_contain_text("your objection was not counted")
    tap(page, ".clear", -0.6)
    expect(first.locator(".why")).to_contain_text("outside the area")


def test_the_notice_starts_with_what_to_do_and_keeps_the_data_for_experts(tab):
    more = 'about = { Landfill = "For household waste." }\n'
    asking = '[ask]\nuntil = 2090-03-31\ncontact = "Room 4"\n'
    layer("wood.geojson", shapely.box(11.52, 48.11, 11.53, 48.12), landuse=["forest"])
    woods = '[[rule]]\nname = "Woods"\navoid = "wood.geojson"\nwhere = { landuse = "forest" }\nfor = ["Stadium"]\n'
    said = run("land", rules_file(more + asking + woods), "--report", "plan.html").stderr
    said_of_bare = run("land", rules_file(name="bare.toml"), "--report", "bare.html").stderr
    assert "deadline" not in said and "deadline" in said_of_bare

    page = tab()
    text = page.inner_text("main")
    order = [
        "For household waste.",
        "gets a letter",
        "31 March 2090",
        "Room 4",
        "How near could",
        "Woods\t–\t–\tnot on",
    ]
    assert sorted(order, key=text.index) == order
    for detail in ("wood.geojson", "landuse", land()["fingerprint"]):
        assert detail not in text and detail in page.text_content(".experts")


def test_the_notice_says_how_near_it_could_come_and_which_rule_forbids_a_spot(tab):
    run("land", streets(), "--report", "plan.html")
    page = tab()
    page.focus("#map")
    page.keyboard.press("Enter")
    seen, nearest = set(), []
    for _ in range(40):
        page.keyboard.press("ArrowRight")
        page.evaluate("new Promise((done) => setTimeout(done, 15))")
        row = page.locator(".here li").nth(1)
        seen.add(row.locator(".why").inner_text())
        if "Doorsteps" in row.inner_text():
            nearest.append(float(re.search(r"as near as about ([\d.]+)\sm", row.inner_text())[1]))
    assert {"The rule “Doorsteps” forbids it at this spot.", "The rules allow it at this spot."} <= seen
    assert 0 < max(nearest) <= 260 and page.locator(".here .check").all_inner_texts() == [""] * 3
    page.keyboard.press("Escape")
    expect(page.locator("#spot")).to_be_hidden()
    page.emulate_media(media="print")
    assert page.locator(".printed .map:visible .scale").count() == 3


def tone_at(page, selector):
    """Return the brightness of the map a little to the east of a circle's middle."""
    place = "c => { const b = c.getBoundingClientRect(); return [b.left + b.width * 0.62, b.top + b.height * 0.42]; }"
    page.locator("#map").scroll_into_view_if_needed()
    x, y = page.eval_on_selector(f"#map {selector}", place)
    picture = Image.open(BytesIO(page.screenshot(clip={"x": x - 4, "y": y - 4, "width": 8, "height": 8})))
    return np.median(np.asarray(picture.convert("L")))


def test_all_dims_only_what_is_ruled_out_for_all_and_a_rule_shows_when_it_is_picked(tab):
    layer("east.geojson", shapely.box(11.55, 48.1, 11.56, 48.14))
    report(rules_file('[[rule]]\nname = "East"\ninside = "east.geojson"\nfor = ["Stadium"]\n'))
    page = tab()
    allowed = tone_at(page, ".clear")
    assert allowed > 240 and page.locator(".extent").is_hidden()
    page.get_by_label("Show a rule").select_option("East")
    assert shown(page) == ["2"] and page.locator(".extent").is_visible()
    page.get_by_role("button", name="All").click()
    assert page.locator(".extent").is_hidden() and tone_at(page, ".clear") == allowed


@pytest.mark.parametrize(
    ("typed", "found"),
    [
        ("furstenstrasse 56", "Fürstenstraße"),
        ("Fuerstenstr.", "Fürstenstraße"),
        ("ENVALIRA", "Avinguda d'Envalira"),
        ("12a mill rd", "Mill Road"),
        ("street number 44", "Street number 44"),
        ("</script><img src=x>", "</script><img src=x>"),
    ],
)
def test_the_search_forgives_and_gives_no_verdict(tab, typed, found):
    report(streets())
    page = tab()
    tap(page, ".clear", 0.5)
    page.fill(".search input", "Nowhere")
    expect(page.locator(".found")).to_contain_text("no such name")
    expect(page.locator(".here ul")).to_be_hidden()
    page.fill(".search input", typed)
    expect(page.locator(".matches bdi").first).to_have_text(found)
    page.keyboard.press("Enter")
    expect(page.locator(".found")).to_contain_text(f"shows {found}. Now tap")
    assert page.locator(".here ul").is_hidden() and not page.locator("img").count() and label_faults(page) == []


def test_the_towns_own_street_is_offered_first(tab):
    far, own = shapely.linestrings([[(11.565, 48.11), (11.566, 48.13)], [(11.52, 48.11), (11.52, 48.12)]])
    layer("streets.geojson", far, own, name=["Obergass", "Obergasse"])
    report(rules_file('[[context]]\nshow = "streets.geojson"\nlabel = "name"\n'))
    page = tab()
    page.fill(".search input", "Obergass")
    assert page.locator(".matches bdi").all_inner_texts() == ["Obergasse", "Obergass"]


def test_a_revised_result_says_so_at_the_top_and_on_the_withdrawn_land(tab):
    before = site(rules_file())["sites"][0]["location"]
    layer("wet.geojson", shapely.Point(before).buffer(0.006))
    report(rules_file('[[withdrawn]]\nland = "wet.geojson"\nreason = "It floods."\n'))
    page = tab()
    top = page.locator("main > section").first.inner_text()
    assert "revised" in top and "It floods." in top and "Landfill: Its site was on the withdrawn land" in top
    page.locator("#map").scroll_into_view_if_needed()
    box = page.locator("#map .withdrawn").first.bounding_box()
    drawn = page.evaluate("document.getElementById('withdrawn-0').getBBox().height")
    assert drawn / json.loads(page.text_content("#data"))["scale"] == pytest.approx(0.012 * 111_190, abs=10)
    page.mouse.click(box["x"] + 0.6 * box["width"], box["y"] + 0.5 * box["height"])
    expect(page.locator(".here .why").first).to_have_text("This spot was withdrawn as unfit.")


def test_with_candidates_the_pins_name_the_winners(tab):
    points = shapely.points([(11.5, 48.1), (11.56, 48.14), (11.5, 48.14), (11.56, 48.1)])
    layer("plots.geojson", *points, name=["Dock", "Quarry", "Heath", "Pit"])
    arguments = "clean.csv", "--candidates", "plots.geojson", "--shortlist", "2"
    winners = [f"{each['facility']}: {each['candidate']}" for each in site(*arguments)["sites"]]
    report(*arguments)
    page = tab()
    assert page.locator("#map .label.pin").all_text_contents() == winners
    assert page.locator(".proposed .place").all_inner_texts() == [each.split(": ")[1] for each in winners]


def test_with_apart_the_notice_lists_only_the_land_that_each_keeps(tab):
    run("land", rules_file('apart = "500m"\nsetback = "900m"\n'), "--report", "plan.html")
    page = tab()
    for article, facility in zip(page.locator(".experts article").all(), land()["facilities"], strict=True):
        listed = [float(each.split()[0]) for each in article.locator(".patches dd").all_text_contents() if "ha" in each]
        assert sum(listed) == pytest.approx(facility["area"] / 1e4, rel=0.12)


@pytest.mark.parametrize("name", ["notice.html", "plan.html"])
def test_the_ground_shows_and_no_label_is_cut_or_overlaps_at_any_zoom_or_in_print(tab, name, demo_folder):
    shutil.copyfile(demo_folder / name, "plan.html")
    page = tab()
    assert page.locator("#ground [data-kind]").count() and page.locator("#map .label.name").count()
    assert page.locator(".close-up .plot").count() == (3 if name == "plan.html" else 0)
    for key in ["0", "+", "ArrowLeft", "+", "ArrowUp", "+", "+", "ArrowRight"]:
        page.press("#map", key)
        assert label_faults(page) == []
    page.emulate_media(media="print")
    assert label_faults(page) == []
    assert page.locator(".map:visible").count() == page.locator(".map:visible .bar").count() > 1


def test_only_maximin_offers_the_check(tab):
    report("clean.csv", "--along", "town.geojson", "--mechanism", "vote")
    page = tab()
    page.click("#map")
    expect(page.locator(".here .away").first).to_contain_text("km away")
    assert "ballot was not counted" not in page.inner_text("main")


@pytest.mark.parametrize("name", ["notice.html", "plan.html"])
def test_axe_finds_no_barrier(tab, name, demo_folder):
    shutil.copyfile(demo_folder / name, "plan.html")
    assert barriers(tab()) == []


def test_a_network_has_no_check_by_straight_line(tab):
    fork = shapely.linestrings(
        [[(11.5, 48.1), (11.53, 48.12)], [(11.53, 48.12), (11.56, 48.1)], [(11.53, 48.12), (11.53, 48.14)]]
    )
    report("clean.csv", "--along", layer("roads.geojson", *fork))
    page = tab()
    page.click("#map")
    assert not page.inner_text(".here") and page.locator("#map .stretch").count() == 3
