"""The workbench's requests: its figures, its files and its guards."""

import os
import signal
import socket
from pathlib import Path

import pytest
import shapely

from conftest import land, layer, run, saved
from running import CODES, invented_town, workbench
from standoff.outputs.land_left import hectares
from standoff.workbench.server import listen

pytestmark = pytest.mark.usefixtures("desk")
SQUARE = [[20_000, 20_000], [40_000, 20_000], [40_000, 40_000], [20_000, 40_000]]


def folder():
    return {path.name: path.read_bytes() for path in Path().iterdir() if path.is_file()}


def draw(bench, name="Wet meadow", corners=SQUARE):
    return bench.ask("edit", action="add", verb="avoid", name=name, reason="It floods.", corners=corners)


def test_the_figures_are_those_of_land_and_nothing_is_written_before_save():
    invented_town()
    before = folder()
    with workbench() as bench:
        bench.set(0, "distance", "900m")
        bench.ask("edit", action="plot", facility="Mast", value="2ha")
        draw(bench, "../../Wet meadow")
        assert bench.ask("columns", layer="ground.gpkg")["columns"] == {"kind": [["wood", 1], ["marsh", 1]]}
        bench.ask(
            "edit", action="add", verb="avoid", name="Marsh", layer="ground.gpkg", column="kind", values=["marsh"]
        )
        shown, patches = bench.ask("areas"), bench.ask("patches")["facilities"]
        notice = bench.request("GET", f"/notice?{bench.query}")[1]
        assert folder() == before
        assert bench.ask("save")["is_saved"]
    assert set(folder()) - set(before) == {"drawn-wet-meadow.geojson"}
    document = land()
    assert shown == {
        "areas": [hectares(each["area"]) for each in document["facilities"]],
        "fingerprint": document["fingerprint"],
    }
    assert [each["name"] for each in patches[0]["patches"]] == [
        each["patch"] for each in document["facilities"][0]["patches"]
    ]
    run("land", "rules.toml", "--report", "notice.html")
    assert notice == Path("notice.html").read_text("utf-8")


def test_a_rule_alone_takes_what_switching_it_off_gives_back():
    invented_town("1200m")

    def amount(text):
        return float(text.split()[0].replace(",", ""))

    with workbench() as bench:
        before, takes = bench.ask("areas"), bench.ask("maps")["takes"]
        for rule in (0, 1):
            bench.set(rule, "off", True)
            gain = amount(bench.ask("areas")["areas"][0]) - amount(before["areas"][0])
            assert gain == pytest.approx(amount(takes[str(rule)]), abs=1.5)
            assert bench.ask("undo")["is_saved"] and bench.ask("areas") == before


def test_a_mistake_is_refused_in_the_words_of_the_command_line():
    text = Path(invented_town()).read_text()
    with workbench() as bench:
        said = bench.set(0, "distance", "900")["error"]
        assert "no distance" in bench.set(0, "distance", "")["error"]
        assert "covers no ground" in draw(bench, corners=SQUARE[:2])["error"]
        assert "cannot read" in bench.ask("spot", at="here")["error"]
        assert bench.ask("state")["is_saved"]
    assert said in run("land", saved("rules.toml", text.replace("500m", "900")), status=2).stderr


def test_a_rule_that_cannot_be_read_can_be_switched_off():
    saved("rules.toml", Path(invented_town()).read_text().replace('"wood"', '"wod"'))
    with workbench() as bench:
        assert "picks nothing" in bench.ask("state")["problem"] and "picks nothing" in bench.ask("save")["error"]
        assert not bench.set(1, "off", True)["problem"]


def test_a_layer_out_of_reach_leaves_no_land_and_is_no_error():
    invented_town()
    layer("far.geojson", shapely.Point(11.7, 48.12))
    with workbench() as bench:
        assert "error" not in bench.ask(
            "edit", action="add", verb="near", name="Far", layer="far.geojson", distance="1km"
        )
        assert bench.ask("areas")["areas"] == ["0.000 ha"] * 2
        assert bench.ask("patches")["facilities"][0]["ways"]


def test_a_file_that_changed_on_disk_stays_and_so_does_the_draft():
    theirs = Path(invented_town()).read_text().replace("500m", "700m")
    with workbench() as bench:
        bench.set(0, "distance", "900m")
        saved("rules.toml", theirs)
        assert "rules-draft.toml" in bench.ask("save")["error"]
        assert Path("rules.toml").read_text() == theirs
        assert Path("rules-draft.toml").read_text() == theirs.replace("700m", "900m")
        assert bench.ask("reopen")["rules"][0]["distance"] == "700m"


def test_a_layer_that_changed_on_disk_is_read_again():
    invented_town()
    with workbench() as bench:
        bench.ask("areas")
        layer("ground.gpkg", shapely.box(11.52, 48.11, 11.53, 48.12), kind=["wood"])
        bench.set(0, "distance", "900m")
        shown = bench.ask("areas")
        bench.ask("save")
    assert (
        shown["areas"][1] == hectares(land()["facilities"][1]["area"]) and shown["fingerprint"] == land()["fingerprint"]
    )


def test_no_ballot_is_opened_and_no_code_or_address_is_sent():
    invented_town()
    layer("copy.geojson", shapely.Point(11.51, 48.11), key=CODES[:1], home=["Hidden Lane"])
    os.mkdir("secret")
    layer("secret/more.geojson", shapely.Point(11.51, 48.11))
    watch = "import os, sys; sys.addaudithook(lambda _, on: _ == 'open' and 'answers.geo' in str(on) and os._exit(9))"
    with workbench(prelude=watch) as bench:
        assert bench.ask("layers")["layers"] == ["ground.gpkg", "copy.geojson", "town.geojson"]
        for name in ("answers.geojson", "homes.csv", "secret/more.geojson"):
            assert "is no layer" in bench.ask("columns", layer=name)["error"]
            assert "is no layer" in bench.ask("edit", action="add", verb="avoid", name="X", layer=name)["error"]
        assert bench.ask("columns", layer="copy.geojson")["columns"] == {}
        for what in ("areas", "maps", "patches", "state", "save"):
            assert "error" not in bench.ask(what)
        assert "rules" in bench.ask("spot", at=[30_000, 50_000], within=900)
        assert [bench.request("GET", f"/{page}?{bench.query}")[0] for page in ("", "notice")] == [200, 200]
        assert [secret for secret in (*CODES, "Hidden Lane") if secret in bench.heard] == []


def test_nothing_outside_the_folder_is_read(tmp_path_factory):
    invented_town()
    outside = layer(str(tmp_path_factory.mktemp("outside") / "other.geojson"), shapely.box(11.5, 48.1, 11.6, 48.2))
    os.symlink(outside, "link.geojson")
    with workbench() as bench:
        for name in (outside, os.path.relpath(outside), "link.geojson", f"ground.gpkg:/../{os.path.relpath(outside)}"):
            assert "is no layer" in bench.ask("columns", layer=name)["error"]
        assert "no such edit" in bench.set(1, "avoid", outside)["error"]
        assert bench.request("GET", f"/rules.toml?{bench.query}")[0] == 404


def test_each_request_needs_the_token_our_host_our_origin_and_a_modest_size():
    invented_town()
    with workbench() as bench:
        for method, path in (("GET", "/"), ("GET", "/notice"), ("POST", "/save"), ("GET", "/nothing")):
            assert [bench.request(method, path + query)[0] for query in ("", "?token=%C3%BC")] == [403, 403]
        own = f"/state?{bench.query}"
        assert bench.request("POST", own, Origin=f"http://127.0.0.1:{bench.port}")[0] == 200
        for header in ({"Host": f"town.example:{bench.port}"}, {"Origin": "http://town.example"}, {"Origin": "null"}):
            assert bench.request("POST", own, **header)[0] == 403
        assert bench.request("POST", own, Content_Length="900000000")[0] == 413  # before any of it is sent
        assert bench.request("POST", own, Transfer_Encoding="chunked")[0] == 411


def test_it_listens_on_loopback_and_a_busy_port_is_named():
    invented_town()
    with listen(0) as own:
        assert own.family == socket.AF_INET and own.getsockname()[0] == "127.0.0.1"
        port = own.getsockname()[1]
        assert f"--port {port} is busy" in run("edit", "rules.toml", "--port", port, status=2).stderr


def test_ctrl_c_ends_it_cleanly():
    invented_town()
    with workbench() as bench:
        bench.set(0, "distance", "900m")
        bench.process.send_signal(signal.SIGINT)
        said = bench.process.stderr.read()
        assert bench.process.wait() == 0 and "The last edits are not in rules.toml" in said and "Traceback" not in said
