"""The pages in a real browser, at desktop and phone width."""

import itertools
import shutil
from pathlib import Path

import pytest
import shapely
from playwright.sync_api import expect

from conftest import barriers, edited, layer, report, rules_file, run

pytestmark = pytest.mark.usefixtures("desk")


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


def streets():
    """Write a rules file with a grid of named streets, one of them named like markup."""
    names = [f"Street number {number}" for number in range(59)] + ["</script><img src=x>"]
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
    page.mouse.click(*page.eval_on_selector(selector, place, radii))


def test_where_do_you_live(tab):
    report(streets())
    page = tab()
    first = page.locator(".here li").first
    for radii, check, away in [(0.5, "inside", 1020), (1, "edge", 2039), (1.3, "outside", 2651)]:
        tap(page, ".clear", radii)
        expect(first).to_have_attribute("data-check", check)
        assert 1000 * float(first.locator(".away").inner_text().split()[0]) == pytest.approx(away, abs=40)
    expect(page.locator(".here .margin")).to_contain_text("too near to tell")
    expect(page.locator(".here .limit")).to_be_visible()
    tap(page, ".clear", 0.2)
    expect(first.locator(".check")).to_contain_text("your objection was not counted")
    tap(page, ".clear", 0)
    expect(first.locator(".rule")).to_have_text("The rules allow it at this spot.")
    tap(page, ".clear", -0.7)
    expect(first.locator(".rule")).to_contain_text("outside the area")


def test_the_notice_names_the_rule_that_forbids_a_spot_found_by_keyboard(tab):
    run("land", streets(), "--report", "plan.html")
    page = tab()
    for words in ("Which of these do you object to?", "at least 250\u00a0m from every home", "objecting to nothing"):
        assert words in page.inner_text("main")
    page.focus("#map")
    page.keyboard.press("Enter")
    seen = set()
    for _ in range(40):
        page.keyboard.press("ArrowRight")
        expect(page.locator(".here .rule").first).not_to_be_empty()
        seen.add(page.locator(".here .rule").first.inner_text())
    assert {"The rule “Doorsteps” forbids it at this spot.", "The rules allow it at this spot."} <= seen
    assert page.locator(".here .check").all_inner_texts() == [""] * 3
    page.keyboard.press("Escape")
    expect(page.locator("#spot")).to_be_hidden()
    page.emulate_media(media="print")
    assert page.locator(".panels svg:visible").count() == 3


def test_a_street_can_be_found_and_names_never_collide(tab):
    report(streets())
    page = tab()
    drawn = page.locator("#backdrop path:not([hidden])").count()
    for name in ("</script><img src=x>", "street number 44"):
        page.fill(".here input", name)
        page.keyboard.press("Enter")
        expect(page.locator("#spot")).to_be_visible()
        boxes = page.eval_on_selector_all(
            ".label",
            "all => all.map(each => each.getBoundingClientRect()).map(b => [b.left, b.top, b.right, b.bottom])",
        )
        assert boxes and not any(
            shapely.box(*one).intersects(shapely.box(*other)) for one, other in itertools.combinations(boxes, 2)
        )
    assert page.locator("#backdrop path:not([hidden])").count() > drawn
    assert page.locator("img").count() == 0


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
    expect(page.locator(".here")).to_be_hidden()
    assert page.locator(".stretch:not([hidden])").count() == page.locator(".roads").count() == 1
