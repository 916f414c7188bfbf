"""The whole consultation in the workbench, and the order that it keeps."""

import csv
import json
import os
import stat
import threading
import time
from contextlib import contextmanager
from pathlib import Path

import pytest
from elmby import extract, hill
from playwright.sync_api import expect

from conftest import barriers, land, run, saved, site
from running import opened, workbench

expect.set_options(timeout=60_000)
OVERHEAR = """() => {
    const plain = window.fetch;
    window.fetch = async (...asked) => {
        const response = await plain(...asked);
        response.clone().text().then((text) => (window.heard += text), () => {});
        return response;
    };
}"""


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def codes():
    with open("secret/register.csv", encoding="utf-8-sig", newline="") as file:
        return [row["code"] for row in csv.DictReader(file)]


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def agree(page, name):
    press(page, name)
    press(page.get_by_role("dialog"), name)


def test_from_an_extract_to_a_withdrawal_with_a_restart_at_each_step(browser):
    heard = []

    @contextmanager
    def step(name, done):
        """The folder alone tells a new workbench how far things are."""
        with workbench(target=".") as bench, opened(browser, bench) as page:
            page.evaluate(OVERHEAR)
            expect(page.locator("nav .mark", has_text="done")).to_have_count(done)
            page.get_by_role("navigation").get_by_role("link", name=name).click()
            yield page
            assert barriers(page) == []
            heard.append(page.content() + page.evaluate("window.heard ?? ''"))

    with step("Start", 0) as page:
        expect(page.get_by_text("Download an OpenStreetMap extract")).to_be_visible()
        extract()
        os.rename(hill(15), "terrain.tif")
        press(page, "Look in the folder again")
        expect(page.get_by_label("Extract").first).to_have_value("area.osm")
        page.get_by_label("Name of the place").fill("elm")
        page.keyboard.press("Enter")
        expect(page.get_by_role("img", name="Elmby")).to_be_visible()
        page.get_by_label("Name of a facility").fill("Tip")
        press(page, "Another facility")
        page.keyboard.type("Mast")
        assert barriers(page) == []
        press(page, "Make the first rules")
        expect(page.locator("#started")).to_contain_text("Your terrain.tif is now terrain-2.tif")
        expect(page.locator("#started li", has_text="secret/register.csv").last).to_contain_text("secret")

    with step("Rules", 1) as page:
        field = page.get_by_role("group", name="Homes").first.get_by_label("Distance (Tip)")
        field.fill("350m")
        field.press("Control+s")
        expect(page.locator("#changed")).to_be_visible()
        expect(page.locator("#saved")).to_have_text("As in the file")

    with step("Rehearse", 1) as page:
        press(page, "Run the rehearsal")
        expect(page.get_by_role("columnheader", name="fewest")).to_have_count(2)
        press(page, "Choose fewest")
        expect(page.locator("#said")).to_contain_text("now fewest")
        press(page, "Save")
        expect(page.locator("#saved")).to_have_text("As in the file")

    with step("Publish", 3) as page:
        expect(page.locator("#still-open")).to_contain_text("There is no deadline.")
        page.locator("#step-publish").get_by_label("Deadline").fill("2090-03-31")
        page.keyboard.press("Enter")
        expect(page.locator("#still-open")).not_to_contain_text("deadline")
        agree(page, "Publish the notice")
        expect(page.locator("#published")).to_contain_text("notice.html public")
    fingerprint = land()["fingerprint"]
    assert all(fingerprint in Path(name).read_text("utf-8") for name in ("rules.toml", "notice.html"))

    with step("Letters", 4) as page:
        expect(page.locator(".letter")).to_contain_text("XXXX-XXXX-XXXX-XXXX")
        press(page, "Write the letters")
        expect(page.locator("#post")).to_contain_text("secret/post/letters.pdf secret")

    first, second, third = codes()
    with step("Replies", 5) as page:
        export = {
            "name": "../form.csv",
            "mimeType": "text/csv",
            "buffer": f"code,objections\n{first},f1_tip\n".encode(),
        }
        page.locator("[type=file]").set_input_files(export)
        expect(page.locator("#understood")).to_contain_text("the answer of 1 home")
        page.get_by_label("Code", exact=True).focus()
        page.keyboard.type(second[:-1] + ("C" if second[-1] != "C" else "D"))
        expect(page.locator("#slip .mistake")).to_contain_text("No home has this code")
        page.keyboard.press("Backspace")
        page.keyboard.type(f"{second[-1]}\n12\n{third.lower().replace('-', '')}\n2\n")
        expect(page.locator("#slips")).to_have_text("Slips saved: 2.")

    with step("Result", 5) as page:
        expect(page.locator("#step-result")).to_contain_text("Close the replies first")
        page.get_by_role("link", name="Replies").click()
        agree(page, "Close the replies")
        expect(page.get_by_role("button", name="Count", exact=True)).to_be_visible()
        assert not page.locator("#map .label.pin").count() and not Path("result.html").exists()

    with step("Result", 6) as page:
        press(page, "Count")
        expect(page.locator("#sites")).to_contain_text("secret/observer.csv secret")
    before = json.loads(Path("secret/result.json").read_text("utf-8"))
    assert before == site("rules.toml") and [each["objectors"] for each in before["sites"]] == [2, 2]

    with step("Result", 7) as page:
        page.get_by_role("button", name="Withdraw its patch").first.click()
        page.keyboard.type("The owner will not sell.\n")
        expect(page.locator("#sites")).to_contain_text("The owner will not sell.")
        page.get_by_role("button", name="Draw unfit land").first.click()
        box = page.locator("#map").bounding_box()
        for across, down in (0.42, 0.35), (0.9, 0.3), (0.9, 0.9):
            page.mouse.click(box["x"] + across * box["width"], box["y"] + down * box["height"])
        page.mouse.dblclick(box["x"] + 0.42 * box["width"], box["y"] + 0.9 * box["height"])
        page.get_by_role("dialog").get_by_label("Reason").fill("It floods.")
        page.keyboard.press("Enter")
        expect(page.locator("#sites")).to_contain_text("It floods.")
    after = json.loads(Path("secret/result.json").read_text("utf-8"))
    assert after == site("rules.toml") and after["fingerprint"] == fingerprint and len(after["withdrawn"]) == 2
    assert after["sites"][0]["location"] != before["sites"][0]["location"]
    assert "It floods." in Path("result.html").read_text("utf-8")
    assert '"slips": 2' in "".join(heard) and not [code for code in codes() if code in "".join(heard)]


@pytest.fixture
def published():
    run("new", "town", "--from", extract(), "--place", "Elmby", "--facility", "Tip")
    os.chdir("town")
    with workbench(target=".") as bench:
        assert bench.ask("publish")["state"]["is_locked"]
        yield bench


def test_what_counts_is_locked_until_it_is_unlocked_and_the_replies_then_no_longer_count(published):
    bench = published
    for position, value in (["apart"], "5m"), (["no_answer"], "objects"), (["plot", "Tip"], "1ha"):
        assert "locked" in bench.ask("set", position=position, value=value)["error"]
    assert "locked" in bench.ask("remove", kind="rule", index=0, name="Homes")["error"]
    assert "error" not in bench.set(0, "reason", value="By law.")
    assert bench.ask("undo")["state"]["is_locked"] and bench.ask("undo")["state"]["is_locked"]

    bench.ask("slip", code=codes()[0], objects=[True])
    assert bench.ask("unlock")["said"] == "The earlier files are in secret/earlier."
    assert bench.state["table"].keys().isdisjoint({"fingerprint", "ballots"})
    assert codes()[0] in Path("secret/earlier/replies/slips.csv").read_text("utf-8")
    assert "error" not in bench.ask("set", position=["plot", "Tip"], value="1ha")
    bench.ask("publish")
    assert bench.ask("replies") | {"state": None} == {"files": [], "others": [], "slips": 0, "state": None}


def test_no_ballot_is_opened_once_the_fingerprint_no_longer_matches(published):
    bench = published
    bench.ask("slip", code=codes()[0], objects=[True])
    saved("rules.toml", Path("rules.toml").read_text("utf-8").replace("300m", "310m"))
    bench.look()
    for what in ("replies", "close_replies", "count", "result", "sample", "publish"):
        assert "has changed since the notice" in bench.ask(what)["error"]
    assert (
        "has changed" in bench.drop("a.csv", b"code")["error"] and "has changed" in bench.ask("slip", code="")["error"]
    )
    assert "has changed since the notice" in run("site", "rules.toml", status=2).stderr


def test_no_site_shows_before_the_replies_are_closed_and_no_reply_joins_after(published):
    bench = published
    assert bench.ask("close_replies")["error"] == "There are no replies yet."
    bench.ask("slip", code=codes()[0], objects=[True])
    saved("result.html", "An old result.")
    assert "Close the replies first" in bench.ask("count")["error"]
    assert bench.request("GET", f"/file?{bench.query}&name=result.html")[0] == 409

    bench.ask("close_replies")
    assert bench.ask("result")["sites"] == []
    for answer in bench.drop("a.csv", b"code"), bench.ask("take_back_slip"), bench.ask("leave_out", file="a"):
        assert answer["error"] == "The replies are closed."
    bench.ask("reopen_replies")
    assert bench.ask("take_back_slip")["slips"] == 0 and "ballots" not in bench.state["table"]


def test_a_dropped_file_stays_in_the_folder_and_replaces_none(published):
    names = ["../../rules.toml", "..\\a.csv", "/etc/a.csv", "A.CSV", "slips.csv", "CON", "", "名前.xlsx", "a.csv:b"]
    for number, name in enumerate([*names, "again.csv"]):
        assert "error" not in published.drop(name, b"%d" % (number % len(names)))
    kept = list(Path("secret/replies").iterdir())
    assert sorted(path.read_bytes() for path in kept) == [b"%d" % number for number in range(len(names))]
    assert {stat.S_IMODE(path.stat().st_mode) for path in kept} == {0o600}
    assert all("error" in each for each in published.ask("replies")["files"])


def test_a_mistyped_code_is_named_by_its_line_and_never_quoted(published):
    first, second, _ = codes()
    published.drop("a.csv", f"code,Tip\n{first},yes\n{second[:-1]},no\n".encode())
    (understood,) = published.ask("replies")["files"]
    assert (
        "line 3" in str(understood["warnings"]) and published.request("GET", f"/sample.pdf?{published.query}")[0] == 200
    )
    assert not [code for code in codes() if code[:9] in published.heard]


def test_long_work_shows_its_progress_and_can_be_cancelled_without_a_trace():
    run("new", "town", "--from", extract(), "--place", "Elmby", "--facility", "Tip")
    os.chdir("town")
    os.mkdir(".standoff-0123456789abcdef")  # as a crash leaves it
    slow = "import time, standoff.outputs.pages.notice as it; it.write_notice = lambda *_: time.sleep(2)"
    with workbench(prelude=slow) as bench:
        before, answers = sorted(os.listdir()), []
        publishing = threading.Thread(target=lambda: answers.append(bench.ask("publish")))
        publishing.start()
        while (bench.ask("look").get("progress") or {}).get("stage") != "Writing notice.html":
            time.sleep(0.02)
        assert bench.request("GET", f"/?{bench.query}")[0] == bench.request("POST", f"/cancel?{bench.query}")[0] == 200
        publishing.join()
    assert answers[0]["cancelled"] and not answers[0]["state"]["is_published"]
    assert sorted(os.listdir()) == before and not [name for name in before if name.startswith(".")]


def test_slips_whose_columns_were_moved_are_not_written_over(published):
    published.ask("slip", code=codes()[0], objects=[True])
    moved = saved("secret/replies/slips.csv", f"Tip,code\nyes,{codes()[0]}\n")
    assert "other columns" in published.ask("slip", code=codes()[1], objects=[True])["error"]
    assert Path(moved).read_text().count("\n") == 2
