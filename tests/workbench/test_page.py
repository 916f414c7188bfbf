"""The workbench in a real browser."""

import re
from contextlib import contextmanager
from pathlib import Path

import pytest
from playwright.sync_api import expect

from conftest import barriers, land, saved
from running import invented_town, workbench
from standoff.outputs.land_left import hectares
from standoff.outputs.language import built_in

pytestmark = pytest.mark.usefixtures("desk")
expect.set_options(timeout=30_000)


@contextmanager
def opened(browser, width=1280):
    """The page must log nothing, and fetch nothing from elsewhere."""
    with workbench() as bench:
        page, trouble = browser.new_page(viewport={"width": width, "height": 900}), []
        own = f"http://127.0.0.1:{bench.port}/"
        page.on("console", lambda message: trouble.append(message.text))
        page.on("pageerror", lambda error: trouble.append(str(error)))
        page.on("request", lambda request: request.url.startswith(own) or trouble.append(request.url))
        page.goto(bench.address)
        settled(page)
        yield page
        page.close()
        assert trouble == []


def settled(page):
    expect(page.locator(".stale")).to_have_count(0)
    return re.findall(r"[\d,.]+ ha", page.locator("#left").inner_text())


def enter(page, rule, value):
    field = page.get_by_role("group", name=rule).get_by_label("Distance")
    field.fill(value)
    field.press("Enter")
    return field


def save(page):
    page.get_by_role("button", name="Save").click()
    expect(page.locator("#saved")).to_have_text("As in the file")
    document = land()
    assert settled(page) == [hectares(each["area"]) for each in document["facilities"]]
    expect(page.locator("#fingerprint")).to_have_text(document["fingerprint"])


def test_from_no_land_to_a_saved_file_that_agrees_with_the_page(browser):
    before = Path(invented_town("9km")).read_text()
    with opened(browser) as page:
        expect(page.get_by_role("status", name="Land left")).to_contain_text("Landfill: 0.000 ha")
        assert barriers(page) == []
        page.get_by_role("button", name="the distance of “Homes” from 9000m").click()
        assert settled(page)[0] != "0.000 ha"

        field = enter(page, "Homes", "800")
        expect(field).to_have_accessible_description(re.compile("'800' has no unit"))
        assert barriers(page) == []
        enter(page, "Homes", "800m")
        with_woods = settled(page)
        switch = page.get_by_role("group", name="Woods <img").get_by_role("switch", name="On")
        switch.click()
        assert settled(page) != with_woods
        page.get_by_role("button", name="Undo").click()
        assert settled(page) == with_woods and switch.is_checked()
        expect(page.locator("#changed")).to_contain_text("has changed")
        save(page)
    assert Path("rules.toml").read_text() == before.replace("9km", "800m")


def test_a_quick_second_edit_never_shows_the_first_ones_figure(browser):
    invented_town()
    with opened(browser) as page:
        shown = page.evaluate("""async () => {
            const left = document.getElementById("left"), seen = [];
            const field = document.querySelector(".rule [name=distance]");
            const note = () => left.ariaBusy === "false" && seen.push(left.querySelector("strong").textContent);
            new MutationObserver(note).observe(left, { attributes: true, childList: true, subtree: true });
            for (const value of ["1500m", "200m"]) {
                field.value = value;
                field.dispatchEvent(new Event("change"));
                await queue;
            }
            while (document.querySelector(".stale")) await new Promise((done) => setTimeout(done, 20));
            return seen;
        }""")
        save(page)
    assert set(shown) == {hectares(land()["facilities"][0]["area"])}


def test_asking_the_map_and_drawing_by_keyboard(browser):
    invented_town("2km")
    with opened(browser) as page:
        page.locator("#map").press("Enter")
        here = page.get_by_role("region", name="At this spot")
        expect(here).to_contain_text("Landfill: Forbidden by: Homes; Woods <img src=x")
        here.get_by_role("button", name="Keep away").click()
        page.get_by_label("Column").select_option("kind")
        page.get_by_label("Values").select_option("marsh")
        assert barriers(page) == []
        page.get_by_role("button", name="Add the rule").click()
        expect(page.get_by_role("group", name="Marsh")).to_contain_text("It alone takes about")

        before = settled(page)
        page.get_by_role("button", name="Draw an area").press("Enter")
        for key in ["Enter", *["Shift+ArrowLeft"] * 5, "Enter", *["Shift+ArrowUp"] * 4, "Enter"]:
            page.keyboard.press(key)
        page.get_by_role("button", name="Finish").press("Enter")
        page.keyboard.type("Wet meadow")
        for key in ["Tab", "Tab", *"Floods", "Enter"]:
            page.keyboard.press(key)
        expect(page.get_by_role("group", name="Wet meadow")).to_be_visible()
        assert settled(page) != before
        save(page)
    assert 'avoid = "drawn-wet-meadow.geojson"\nreason = "Floods"' in Path("rules.toml").read_text()


def test_leaving_with_unsaved_edits_asks_first(browser):
    invented_town()
    with opened(browser) as page:
        page.get_by_role("group", name="Homes").get_by_role("switch").click()
        settled(page)
        page.on("dialog", lambda dialog: dialog.dismiss())
        with page.expect_event("dialog") as asked:
            page.evaluate("setTimeout(() => location.reload())")
        assert asked.value.type == "beforeunload"


@pytest.mark.parametrize("language", ["de", "fr", "es"])
def test_each_language_on_a_narrow_screen(browser, language):
    saved("rules.toml", f'language = "{language}"\n' + Path(invented_town()).read_text())
    with opened(browser, 380) as page:
        expect(page.get_by_role("status", name=built_in(language)("edit_left"))).to_contain_text(" ha")
        assert page.evaluate("document.documentElement.scrollWidth") <= 380 and barriers(page) == []
