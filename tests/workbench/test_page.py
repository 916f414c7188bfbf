"""Drafting in a real browser, on a small laptop's screen."""

import re
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest
import shapely
from playwright.sync_api import expect

from conftest import barriers, geotiff, land, layer, saved
from running import invented_town, opened, workbench
from standoff.outputs.land_left import hectares
from standoff.outputs.language import built_in
from standoff.workbench.rules_text import table_of

pytestmark = pytest.mark.usefixtures("desk")
expect.set_options(timeout=30_000)
BORDER = '\n[[rule]]\nname = "The border"\navoid = "border"\ndistance = "50m"\n'


@contextmanager
def drafting(browser, width=1366):
    with workbench() as bench, opened(browser, bench, width) as page:
        settled(page)
        yield page


def settled(page):
    expect(page.locator("#left strong").first).to_be_attached()
    expect(page.locator(".stale")).to_have_count(0)
    return re.findall(r"[\d,.]+ ha", page.locator("#left").inner_text())


def rule(page, name):
    return page.get_by_role("group", name=name).first


def press(within, name):
    within.get_by_role("button", name=name, exact=True).click()


def enter(within, value, label="Distance"):
    field = within.get_by_label(label, exact=True)
    field.fill(value)
    field.press("Enter")
    return field


def text():
    return Path("rules.toml").read_text()


def save(page):
    settled(page)
    press(page, "Save")
    expect(page.locator("#saved")).to_have_text("As in the file")
    document = land()
    assert settled(page) == [hectares(each["area"]) for each in document["facilities"]]
    expect(page.locator("#fingerprint")).to_have_text(document["fingerprint"])


def click_map(page, *shares):
    box = page.locator("#map").bounding_box()
    for across, down in shares:
        page.mouse.click(box["x"] + across * box["width"], box["y"] + down * box["height"])


def test_from_no_land_to_a_saved_file_that_agrees_with_the_page(browser):
    before = Path(invented_town("9km")).read_text()
    with drafting(browser) as page:
        expect(page.get_by_role("status", name="Land left")).to_contain_text("Landfill: 0.000 ha")
        assert barriers(page) == []
        page.get_by_role("button", name="the distance of “Homes” from 9000m").click()
        assert settled(page)[0] != "0.000 ha"

        field = enter(rule(page, "Homes"), "800")
        expect(field).to_have_accessible_description(re.compile("'800' has no unit"))
        assert barriers(page) == []
        enter(rule(page, "Homes"), "800m")
        with_woods = settled(page)
        switch = rule(page, "Woods <img").get_by_role("switch", name="On")
        switch.click()
        assert settled(page) != with_woods
        press(page, "Undo")
        assert settled(page) == with_woods and switch.is_checked()
        expect(page.locator("#changed")).to_be_in_viewport()
        save(page)
        assert page.evaluate("document.documentElement.scrollHeight") <= 640
    assert text() == before.replace("9km", "800m")


def test_a_quick_second_edit_never_shows_the_first_ones_figure(browser):
    invented_town()
    with drafting(browser) as page:
        shown = page.evaluate("""async () => {
            const left = document.getElementById("left"), seen = [];
            const field = document.querySelector(".rule [data-key=distance] input");
            const note = () => left.ariaBusy === "false" && seen.push(left.querySelector("strong").textContent);
            new MutationObserver(note).observe(left, { attributes: true, childList: true, subtree: true });
            for (const value of ["1500m", "200m"]) {
                field.value = value;
                field.dispatchEvent(new Event("change"));
            }
            while (document.querySelector(".stale")) await new Promise((done) => setTimeout(done, 20));
            return seen;
        }""")
        save(page)
    assert set(shown) == {hectares(land()["facilities"][0]["area"])} and "200m" in text()


def test_a_layer_that_is_replaced_after_a_look_at_it_is_read_again(browser):
    invented_town()
    layer("pond.geojson", shapely.box(11.5, 48.13, 11.505, 48.135), kind=["pond"])
    with drafting(browser) as page:
        for button in ("Cancel", "Add the rule"):
            press(page, "Add a layer as a rule")
            page.get_by_label("Layer", exact=True).select_option("pond.geojson")
            expect(page.get_by_role("dialog").get_by_label("Column")).to_contain_text("kind")
            press(page.get_by_role("dialog"), button)
            if button == "Cancel":
                layer("pond.geojson", shapely.box(11.5, 48.12, 11.52, 48.14), kind=["pond"])
        expect(rule(page, "Pond")).to_be_visible()
        save(page)


def test_a_second_tab_edits_the_rule_that_it_means_or_says_why_not(browser):
    saved("rules.toml", Path(invented_town()).read_text() + BORDER)
    with workbench() as bench, opened(browser, bench) as one, opened(browser, bench) as other:
        settled(other)
        other.route("**/look?*", lambda route: route.fulfill(json={"busy": True}))  # so it hears of nothing
        other.wait_for_timeout(500)
        saved("rules.toml", text().replace("[[rule]]", BORDER.replace("The border", "New").lstrip() + "[[rule]]", 1))
        expect(rule(one, "New")).to_be_visible()
        enter(rule(other, "The border"), "300m")
        expect(other.locator("#trouble")).to_contain_text("this was not done")
        assert settled(other) and other.locator("#trouble").is_visible()

        enter(rule(other, "The border"), "310m")
        expect(rule(one, "The border").get_by_label("Distance")).to_have_value("310m")
        save(one)
    assert text().endswith(BORDER.replace("50m", "310m")) and text().count("310m") == 1


def test_with_no_edits_it_follows_the_file_and_with_some_it_loses_none(browser):
    invented_town()
    with drafting(browser) as page:
        saved("rules.toml", text().replace("500m", "700m"))
        page.reload()
        expect(rule(page, "Homes").get_by_label("Distance")).to_have_value("700m")
        enter(rule(page, "Homes"), "900m")
        settled(page)
        saved("rules.toml", text().replace("700m", "600m"))
        press(page, "Open the file as it is now")
        expect(page.locator("#trouble")).to_contain_text("rules-draft.toml")
        save(page)
    assert "600m" in text() and "900m" in Path("rules-draft.toml").read_text()


def test_a_rule_that_ends_in_tables_is_edited_and_every_key_has_a_field(browser):
    where = '[[rule.where]]\nkind = "wood"\n'
    saved("rules.toml", Path(invented_town()).read_text().replace('where = { kind = "wood" }\n', "") + where)
    with drafting(browser) as page:
        woods = rule(page, "Woods <img")
        press(woods, "More")
        enter(woods, "Old trees.", "Reason")
        enter(woods, "wood; marsh", "Its values")
        woods.get_by_label("Mast").uncheck()
        enter(woods, "Trees", "Name")
        press(rule(page, "Trees"), "Move up")
        page.get_by_text("Facilities and settings").click()
        enter(page.locator("#settings"), "150m", "Gap between any two plots")
        enter(page.locator("#settings"), "2090-03-31", "Deadline")
        enter(page.locator("#settings"), "For waste.", "What it is (Landfill)")
        press(rule(page, "Homes"), "Delete")
        page.get_by_text("All other keys").click()
        assert barriers(page) == []
        save(page)
    table = table_of(text())
    assert table["rule"] == [
        {"name": "Trees", "avoid": "ground.gpkg", "distance": "50m", "reason": "Old trees."}
        | {"where": {"kind": ["wood", "marsh"]}, "for": ["Landfill"]}
    ]
    assert (table["apart"], table["ask"]["until"].year, table["about"]) == ("150m", 2090, {"Landfill": "For waste."})


def test_undo_takes_back_a_typo_or_a_corner_before_an_edit_and_says_what(browser):
    invented_town()
    with drafting(browser) as page:
        field = enter(rule(page, "Homes"), "800m")
        settled(page)
        enter(rule(page, "Homes"), "8oo")
        expect(field).to_have_attribute("aria-invalid", "true")
        page.keyboard.press("Control+z")
        expect(field).to_have_value("800m")

        press(page, "Draw an area to avoid")
        click_map(page, (0.5, 0.3), (0.7, 0.3), (0.9, 0.9))
        page.keyboard.press("Control+z")
        expect(page.locator(".corner")).to_have_count(2)
        page.keyboard.press("Escape")
        press(page, "Draw an area to avoid")
        expect(page.locator(".corner")).to_have_count(2)
        press(page.locator("#drawing"), "Cancel")
        assert field.input_value() == "800m"

        page.keyboard.press("Control+z")
        expect(page.locator("#said")).to_have_text("Undone: Homes: Distance")
        expect(field).to_have_value("500m")
        press(page, "Redo")
        expect(field).to_have_value("800m")
        save(page)


def test_values_are_taken_as_they_are_meant(browser):
    heights = np.tile(np.arange(60, dtype=np.float32).clip(30) * 40, (40, 1))
    slope = '\n[[rule]]\nname = "Steep"\navoid = "hill.tif"\nwhere = { slope = { min = "10%" } }\n'
    saved("rules.toml", Path(invented_town("1,5km")).read_text() + slope)
    geotiff("hill.tif", heights, "EPSG:4326", (0.002, 0, 11.47, 0, -0.002, 48.16))
    with drafting(browser) as page:
        field = enter(rule(page, "Homes"), "")
        expect(field).to_have_accessible_description(re.compile("not taken for zero"))
        field.press("Escape")
        field.press("ArrowUp")
        expect(field).to_have_value("1,6km")
        enter(rule(page, "Steep"), "0%", "Slope")
        assert settled(page) == ["0.000 ha"] * 2
        enter(rule(page, "Steep"), "12%", "Slope")
        save(page)
    assert '"1,6km"  # by law' in text() and "12%" in text()


def test_off_and_on_again_leaves_an_older_file_as_it_was(browser):
    before = Path(saved("rules.toml", Path(invented_town()).read_text().replace("= 3", "= 2"))).read_text()
    with drafting(browser) as page:
        for is_changed in (True, False):
            rule(page, "Homes").get_by_role("switch").click()
            save(page)
            expect(page.locator("#changed")).to_be_visible(visible=is_changed)
    assert text() == before


def test_a_spots_card_is_about_the_pin_and_keeps_away_from_that_value(browser):
    invented_town("2km")
    with drafting(browser) as page:
        page.locator("#map").press("Enter")
        here = page.get_by_role("region", name="At this spot")
        expect(here).to_contain_text("Landfill: Forbidden by: Homes; Woods <img src=x")
        page.keyboard.press("ArrowLeft")
        expect(here).to_be_hidden()
        page.keyboard.press("Enter")
        here.get_by_text("kind: wood").locator("..").get_by_role("button").click()
        expect(page.get_by_label("Values")).to_have_values(["wood"])
        assert barriers(page) == []
        page.get_by_label("Values").select_option("marsh")
        press(page, "Add the rule")
        expect(rule(page, "Marsh")).to_contain_text("It alone takes about")
        press(rule(page, "Marsh"), "Show")
        expect(page.locator(".extent")).to_be_visible()
        page.locator("#facilities summary").last.click()
        page.locator("#facilities details[open] button").first.click()
        expect(page.locator("#map .label.pin")).to_have_count(1)
        save(page)
    assert 'where = { kind = ["marsh"] }' in text()


def test_a_fault_of_ours_is_shown_as_one(browser):
    invented_town()
    fault = "import standoff.workbench.spots as it; it.forbidding = lambda *_: {}['ours']"
    with workbench(prelude=fault) as bench:
        page = browser.new_page()
        page.goto(bench.address)
        settled(page)
        page.locator("#map").press("Enter")
        expect(page.locator("#asked")).to_contain_text("standoff has a fault")
        page.close()


def test_an_area_is_drawn_by_keyboard_or_mouse_and_stays_to_be_reshaped(browser):
    invented_town()
    with drafting(browser) as page:
        before = settled(page)
        for _ in range(11):
            page.keyboard.press("Tab")
        expect(page.locator("#draw")).to_be_focused()
        for key in ["Enter", "Enter", *["Shift+ArrowLeft"] * 4, "Enter", *["Shift+ArrowUp"] * 3, "Enter"]:
            page.keyboard.press(key)
        page.get_by_role("button", name="Finish").press("Enter")
        page.keyboard.type("Wet meadow")
        for key in ["Tab", "Tab", *"Floods", "Enter"]:
            page.keyboard.press(key)
        expect(page.locator("#map .label.pin")).to_have_text("Wet meadow")
        drawn = settled(page)
        save(page)
        assert drawn != before and 'avoid = "drawn-wet-meadow.geojson"\nreason = "Floods"' in text()

        press(rule(page, "Wet meadow"), "Reshape")
        assert barriers(page) == []
        page.get_by_role("button", name="Corner 2").hover()
        page.mouse.down()
        page.mouse.move(420, 520)
        page.mouse.up()
        box = page.locator("#map").bounding_box()
        page.mouse.dblclick(box["x"] + 0.7 * box["width"], box["y"] + 0.5 * box["height"])
        expect(page.locator("#drawing")).to_be_hidden()
        assert settled(page) != drawn
        save(page)
        press(rule(page, "Wet meadow"), "Delete")
        expect(page.locator("#map .label.pin")).to_have_count(0)
        assert settled(page) == before
        save(page)


def test_a_missing_layer_is_shown_beside_its_field_and_mended_there(browser):
    saved("rules.toml", Path(invented_town()).read_text().replace("ground.gpkg", "gone.gpkg"))
    with workbench() as bench, opened(browser, bench) as page:
        field = rule(page, "Woods <img").get_by_label("Layer")
        expect(field).to_have_accessible_description(re.compile("gone.gpkg: there is no such file"))
        enter(rule(page, "Woods <img"), "ground.gpkg", "Layer")
        expect(page.locator("#problem")).to_be_hidden()
        save(page)


def test_leaving_with_unsaved_edits_asks_first(browser):
    invented_town()
    with drafting(browser) as page:
        rule(page, "Homes").get_by_role("switch").click()
        settled(page)
        page.on("dialog", lambda dialog: dialog.dismiss())
        with page.expect_event("dialog") as asked:
            page.evaluate("setTimeout(() => location.reload())")
        assert asked.value.type == "beforeunload"


@pytest.mark.parametrize("language", ["de", "fr", "es"])
def test_each_language_on_a_narrow_screen(browser, language):
    saved("rules.toml", f'language = "{language}"\n' + Path(invented_town()).read_text())
    with drafting(browser, 380) as page:
        expect(page.get_by_role("status", name=built_in(language)("edit_left"))).to_contain_text(" ha")
        assert page.evaluate("document.documentElement.scrollWidth") <= 380 and barriers(page) == []
