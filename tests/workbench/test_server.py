"""The workbench's requests: its figures, its files and its guards."""

import copy
import json
import os
import shutil
import signal
import socket
import zipfile
from functools import partial
from pathlib import Path
from random import Random

import geopandas as gpd
import numpy as np
import pytest
import shapely
from click.testing import CliRunner

from conftest import geotiff, land, layer, run, saved
from running import CODES, invented_town, workbench
from standoff.cli.commands import app
from standoff.outputs.land_left import hectares
from standoff.workbench.rules_text import table_of
from standoff.workbench.server import listen
from standoff.workbench.workbench import HANDLERS

pytestmark = pytest.mark.usefixtures("desk")
SQUARE = [[8_000, 8_000], [16_000, 8_000], [16_000, 16_000], [8_000, 16_000]]


def folder():
    return {path.name: path.read_bytes() for path in Path().iterdir() if path.is_file()}


def draw(bench, name="Wet meadow", corners=SQUARE):
    return bench.add(corners, name=name, reason="It floods.")


def as_land_has_it():
    document = json.loads(CliRunner().invoke(app, ["land", "rules.toml", "--json"]).stdout)
    areas = [hectares(each["area"]) for each in document["facilities"]]
    return {"areas": areas, "fingerprint": document["fingerprint"]}


def test_the_figures_are_those_of_land_and_nothing_is_written_before_save():
    invented_town()
    before = folder()
    with workbench() as bench:
        bench.set(0, "distance", value="900m")
        bench.ask("set", position=["plot", "Mast"], value="2ha")
        draw(bench, "../../Wet meadow")
        assert bench.ask("contents", file="ground.gpkg")["columns"] == {"kind": [["wood", 1], ["marsh", 1]]}
        bench.add(name="Marsh", avoid="ground.gpkg", where={"kind": ["marsh"]})
        shown, patches = bench.ask("areas"), bench.ask("patches")["facilities"]
        notice = bench.request("GET", f"/notice?{bench.query}")[1]
        assert folder() == before
        assert bench.ask("save")["state"]["is_saved"]
    assert set(folder()) - set(before) == {"drawn-wet-meadow.geojson"} and shown == as_land_has_it()
    assert [each["name"] for each in patches[0]["patches"]] == [
        each["patch"] for each in land()["facilities"][0]["patches"]
    ]
    run("land", "rules.toml", "--report", "notice.html")
    assert notice == Path("notice.html").read_text("utf-8")


@pytest.mark.parametrize("seed", range(3))
def test_random_edits_undos_tabs_and_changes_on_disk_end_as_land_has_it(seed):
    invented_town()
    random = Random(seed)

    def on_disk():
        rule = f'[[rule]]\nname = "R{random.random()}"\navoid = "border"\ndistance = "{random.randint(1, 300)}m"\n\n'
        saved("rules.toml", Path("rules.toml").read_text().replace("[[rule]]", rule + "[[rule]]", 1))

    def other_layer():
        west = random.uniform(11.5, 11.54)
        layer("ground.gpkg", shapely.box(west, 48.11, west + 0.01, 48.13), kind=["wood"])

    def new_distance(tab, index, name):
        """It lands on the rule that the tab saw, or on none."""
        distance = f"{random.uniform(1, 600):.5f}m"
        answer = tab.ask("set", position=["rule", index, "distance"], name=name, value=distance)
        changed = [each["name"] for each in tab.state["table"].get("rule", []) if each.get("distance") == distance]
        assert changed == ([] if answer.get("outdated") else [name])

    with workbench() as one:
        tabs = [one, copy.copy(one)]
        for _ in range(60):
            tab = tabs[random.random() < 0.25]
            rules = tab.state["table"].get("rule") or [{"name": ""}]
            index = random.randrange(len(rules))
            own = {"index": index, "name": rules[index]["name"]}
            actions = [
                *[partial(new_distance, tab, **own)] * 3,
                partial(tab.ask, "set", position=["rule", index, "off"], name=own["name"], value=random.random() < 0.5),
                partial(tab.ask, "move", by=random.choice([-1, 1]), **own),
                partial(tab.ask, "remove", kind="rule", **own),
                partial(tab.add, name=f"N{random.random()}", avoid="ground.gpkg"),
                partial(draw, tab, f"D{random.random()}"),
                *(partial(tab.ask, what) for what in ("undo", "undo", "redo", "save", "areas", "look", "reopen")),
                on_disk,
                other_layer,
            ]
            assert "fault" not in str(random.choice(actions)())
        if one.look()["has_conflict"]:
            one.ask("reopen")
        assert one.ask("save")["state"]["is_saved"]
        assert one.ask("areas") == as_land_has_it() and one.state["table"] == table_of(Path("rules.toml").read_text())


def test_a_rule_alone_takes_what_switching_it_off_gives_back():
    invented_town("1200m")

    def amount(text):
        return float(text.split()[0].replace(",", ""))

    with workbench() as bench:
        before, takes = bench.ask("areas"), bench.ask("maps")["takes"]
        for rule in (0, 1):
            bench.set(rule, "off", value=True)
            gain = amount(bench.ask("areas")["areas"][0]) - amount(before["areas"][0])
            assert gain == pytest.approx(amount(takes[str(rule)]), abs=1.5)
            assert bench.ask("undo")["state"]["is_saved"] and bench.ask("areas") == before


def test_a_mistake_is_refused_in_the_words_of_the_command_line():
    text = Path(invented_town()).read_text()
    with workbench() as bench:
        said = bench.set(0, "distance", value="900")["error"]
        assert "covers no ground" in draw(bench, corners=SQUARE[:2])["error"]
        assert bench.look()["is_saved"]
    assert said in run("land", saved("rules.toml", text.replace("500m", "900")), status=2).stderr


def test_a_request_has_a_type_and_a_fault_of_ours_is_logged():
    invented_town()
    fault = "import standoff.workbench.spots as it; it.forbidding = lambda *_: {}['ours']"
    with workbench(prelude=fault) as bench:
        for body in ('{"version": 1, "at": "here", "within": 1}', '{"version": 1}', "[]", "{"):
            assert bench.request("POST", f"/spot?{bench.query}", body)[0] == 400
        status, said = bench.request("POST", f"/spot?{bench.query}", '{"version": 1, "at": [1, 1], "within": 1}')
        assert status == 500 and "standoff has a fault" in said
        bench.process.send_signal(signal.SIGINT)
        assert "KeyError: 'ours'" in bench.process.stderr.read()


@pytest.mark.parametrize(
    ("old", "new", "position"),
    [
        ('"wood"', '"wod"', ["rule", 1]),
        ("ground.gpkg", "gone.gpkg", ["rule", 1, "avoid"]),
        ('"50m"', '"50"', ["rule", 1, "distance"]),
        ("format = 3", 'format = 3\napart = "far"', ["apart"]),
        ("town.geojson", "gone.geojson", ["region"]),
        ("format = 3", "format = = 3", []),
    ],
)
def test_a_file_with_a_mistake_opens_and_is_followed_once_it_is_mended(old, new, position):
    text = Path(invented_town()).read_text()
    saved("rules.toml", text.replace(old, new))
    with workbench() as bench:
        assert bench.state["problem"]["position"] == position and bench.request("GET", f"/?{bench.query}")[0] == 200
        assert "fault" not in str(bench.ask("set", position=["title"], value=None))
        saved("rules.toml", text)
        assert not bench.look()["problem"] and bench.ask("areas") == as_land_has_it()


def test_a_layer_out_of_reach_leaves_no_land_and_is_no_error():
    invented_town()
    layer("far.geojson", shapely.Point(11.7, 48.12))
    with workbench() as bench:
        assert "error" not in bench.add(name="Far", near="far.geojson", distance="1km")
        assert bench.ask("areas")["areas"] == ["0.000 ha"] * 2
        assert bench.ask("patches")["facilities"][0]["ways"]


def test_a_way_out_leaves_a_real_choice_and_each_warning_of_land_is_shown():
    invented_town("9km")
    with workbench() as bench:
        bench.ask("set", **bench.ask("patches")["facilities"][0]["ways"][0]["edit"])
        assert float(bench.ask("areas")["areas"][0].split()[0]) > 0.5
        (group,) = bench.ask("advice")["groups"]
        (warning,) = group["warnings"]
        bench.ask("save")
        assert warning["text"] in run("land", "rules.toml").stderr
        bench.ask("set", **warning["edit"])
        assert bench.ask("advice")["groups"] == [] and bench.state["table"]["apart"] == "100m"


def test_a_file_that_changed_on_disk_stays_and_so_does_the_draft():
    theirs = Path(invented_town()).read_text().replace("500m", "700m")
    with workbench() as bench:
        bench.set(0, "distance", value="900m")
        saved("rules.toml", theirs)
        assert "rules-draft.toml" in bench.ask("save")["error"]
        assert Path("rules.toml").read_text() == theirs
        assert Path("rules-draft.toml").read_text() == theirs.replace("700m", "900m")
        assert bench.ask("reopen")["state"]["table"]["rule"][0]["distance"] == "700m"
    assert not Path("rules-draft-2.toml").exists()


def test_all_that_land_reads_is_offered_with_what_it_holds():
    invented_town()
    field = shapely.box(11.5, 48.1, 11.56, 48.14)
    layer("zones.shp", field, CODE=["B-1"], Quadrant=["NW"])
    with zipfile.ZipFile("zones.zip", "w") as archive:
        for part in Path().glob("zones.[sdp]*"):
            archive.write(part)
    shutil.copyfile("town.geojson", "outline.json")
    for name in ("east", "west"):
        gpd.GeoDataFrame(geometry=[field], crs=4326).to_file("plan.gpkg", layer=name)
    geotiff("cover.tif", np.full((40, 60), 7, np.uint8), "EPSG:4326", (0.002, 0, 11.47, 0, -0.002, 48.16))
    saved("schools.csv", "name,lon,lat\nElm,11.52,48.12\n")
    saved("export.csv", "lon,lat,Landfill\n11.52,48.12,yes\n")
    saved("addresses.csv", "street,lon,lat\nHidden Lane,11.51,48.11\n")
    with workbench() as bench:
        offered = set(bench.ask("layers")["layers"])
        assert offered >= {"zones.zip", "outline.json", "plan.gpkg", "cover.tif", "schools.csv"}
        assert offered.isdisjoint({"export.csv", "addresses.csv", "homes.csv"})
        assert bench.ask("contents", file="plan.gpkg")["parts"] == ["east", "west"]
        assert list(bench.ask("contents", file="zones.zip")["columns"]) == ["CODE", "Quadrant"]
        assert bench.ask("contents", file="cover.tif")["columns"]["value"][0][0] == 7
        spot = bench.ask("spot", at=[20_000, 20_000], within=1)
        things = {each["layer"]: each["values"] for each in spot["things"]}
        assert things["zones.zip"]["CODE"] == "B-1" and things["cover.tif"] == {"value": 7}
        assert spot["coordinates"].startswith("48.1")
        assert "error" not in bench.ask("add", kind="context", keys={"show": "plan.gpkg:east"})


def test_no_ballot_is_opened_and_no_code_or_address_is_sent():
    invented_town()
    layer("copy.geojson", shapely.Point(11.51, 48.11), key=CODES[:1], home=["Hidden Lane"])
    os.mkdir("secret")
    layer("secret/more.geojson", shapely.Point(11.51, 48.11))
    watch = "import os, sys; sys.addaudithook(lambda _, on: _ == 'open' and 'answers.geo' in str(on) and os._exit(9))"
    with workbench(prelude=watch) as bench:
        assert bench.ask("layers")["layers"] == ["ground.gpkg", "copy.geojson", "town.geojson"]
        for name in ("answers.geojson", "homes.csv", "secret/more.geojson"):
            assert "is no layer" in bench.ask("contents", file=name)["error"]
            assert "is no layer" in bench.add(name="X", avoid=name)["error"]
        assert bench.ask("contents", file="copy.geojson")["columns"] == {}
        for column in ("key", "home"):
            assert "error" in bench.add(name="X", avoid="copy.geojson", where={column: "?"})
        assert "no public map" in bench.ask("add", kind="context", keys={"show": "copy.geojson"})["error"]
        assert "error" in bench.ask("set", position=["weight"], value="street")
        for what in ("areas", "maps", "patches", "advice", "save", "still_open"):
            assert "error" not in bench.ask(what)
        assert "error" not in bench.ask("rehearse", objecting="50%")
        assert "rules" in bench.ask("spot", at=[8_000, 30_000], within=9_000)
        for what in ("replies", "close_replies", "count", "result", "sample"):
            assert bench.ask(what)["error"] == "Publish the notice first."
        assert [bench.request("GET", f"/{page}?{bench.query}")[0] for page in ("", "notice")] == [200, 200]
        assert [secret for secret in (*CODES, "Hidden Lane") if secret in bench.heard] == []


def test_nothing_outside_the_folder_is_read(tmp_path_factory):
    invented_town()
    outside = layer(str(tmp_path_factory.mktemp("outside") / "other.geojson"), shapely.box(11.5, 48.1, 11.6, 48.2))
    os.symlink(outside, "link.geojson")
    with workbench() as bench:
        for name in (outside, os.path.relpath(outside), "link.geojson", f"ground.gpkg:/../{os.path.relpath(outside)}"):
            assert "is no layer" in bench.ask("contents", file=name)["error"]
            for value in (name, [name], {"file": name}):
                assert "is no layer" in bench.set(1, "avoid", value=value)["error"]
                assert "is no layer" in bench.ask("set", position=["unasked"], value=value)["error"]
            assert "error" in bench.ask("set", position=["residents"], value=name)
            assert bench.request("GET", f"/file?{bench.query}&name={name}")[0] == 409
        for position in (["rule", 1, "avoid", "file"], ["rule"], ["ballots"], ["fingerprint"], []):
            name = bench.state["table"]["rule"][1]["name"]
            assert "no such edit" in bench.ask("set", position=position, name=name, value=outside)["error"]
        assert bench.request("GET", f"/rules.toml?{bench.query}")[0] == 404


def test_each_request_needs_the_token_our_host_our_origin_and_a_modest_size():
    invented_town()
    requests = [("GET", path) for path in ("/", "/notice", "/sample.pdf", "/file", "/nothing")]
    requests += [("POST", f"/{name}") for name in (*HANDLERS, "cancel")]
    with workbench() as bench:
        assert bench.request("POST", f"/look?{bench.query}", Origin=f"http://127.0.0.1:{bench.port}")[0] == 200
        foreign = {"Host": f"town.example:{bench.port}"}, {"Origin": "http://town.example"}, {"Origin": "null"}
        for method, path in requests:
            assert [bench.request(method, path + query)[0] for query in ("", "?token=%C3%BC")] == [403, 403]
            own = f"{path}?{bench.query}"
            assert [bench.request(method, own, **header)[0] for header in foreign] == [403] * 3
            too_long = "50000001" if path == "/drop" else "300000"
            assert bench.request(method, own, Content_Length=too_long)[0] == 413  # before any of it is sent
            assert bench.request(method, own, Transfer_Encoding="chunked")[0] == 411


def test_it_listens_on_loopback_and_a_busy_port_is_named():
    invented_town()
    with listen(0) as own:
        assert own.family == socket.AF_INET and own.getsockname()[0] == "127.0.0.1"
        port = own.getsockname()[1]
        assert f"--port {port} is busy" in run("edit", "rules.toml", "--port", port, status=2).stderr


def test_ctrl_c_ends_it_cleanly():
    invented_town()
    with workbench() as bench:
        bench.set(0, "distance", value="900m")
        bench.process.send_signal(signal.SIGINT)
        said = bench.process.stderr.read()
        assert bench.process.wait() == 0 and "The last edits are not in rules.toml" in said and "Traceback" not in said
