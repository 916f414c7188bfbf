"""The reader of PBF gives what the reader of XML gives, however irregular the data."""

import os
import tempfile
from pathlib import Path

import numpy as np
import osmium
import pytest

from conftest import saved
from standoff.inputs.files.layers.osm import extracts
from standoff.inputs.files.opening import open_sheet
from standoff.inputs.files.source import Log, Reading

pytestmark = pytest.mark.usefixtures("desk")
TAGS = ['k="natural" v="water"', 'k="highway" v="track"', 'k="note" v="x"']


def random_xml(rng, is_history):
    """Each of the irregular things comes in about a third of the files, so that none hides another."""
    signs = rng.choice([1, 1, 1, -1], 3)
    most_versions = rng.choice([1, 1, 1, 3], 3)

    def versions(kind, number):
        for version in range(1, rng.integers(most_versions[kind]) + 2):
            is_gone = is_history and version > 1 and rng.random() < 0.3
            yield f'id="{signs[kind] * number}" version="{version}" visible="{str(not is_gone).lower()}"'

    def tag():
        return f"<tag {rng.choice(TAGS)}/>"

    lines = []
    for number in range(1, 30):
        for head in versions(0, number):
            lon, lat = (rng.random(2) / 100 + (9, 47)).round(7)
            lines.append(f'<node {head} lon="{lon}" lat="{lat}">{tag() * (number % 5 == 0)}</node>')
    for number in range(1, 9):
        for head in versions(1, number):
            nodes = list(signs[0] * (rng.permutation(30)[:4] + 1))
            corners = "".join(f'<nd ref="{node}"/>' for node in nodes + nodes[: number % 2])
            lines.append(f"<way {head}>{corners}{tag()}</way>")
    for head in versions(2, 1):
        member = f'<member type="way" ref="{signs[1] * rng.integers(1, 9)}" role="outer"/>'
        lines.append(f'<relation {head}>{member}<tag k="type" v="multipolygon"/>{tag()}</relation>')
    return f'<osm version="0.6">{"".join(lines)}</osm>'


def lakes(name):
    keys = {Path(name).absolute(): frozenset({"natural"})}
    sheet = open_sheet(name, "", Log(), Reading(extracts=extracts.Extracts(keys)))
    wanted = sheet.named(["natural"])[0].filled() if sheet.named(["natural"]) else []
    return sorted(zip(np.compress(wanted, sheet.columns[0].shown()), (each.wkt for each in sheet.geometry[wanted])))


@pytest.mark.parametrize("seed", range(60))
def test_pbf_and_xml_agree(seed):
    form = ["pbf", "pbf,pbf_dense_nodes=false", "pbf,pbf_compression=none", "osh.pbf"][seed % 4]
    saved("data.osm", random_xml(np.random.default_rng(seed), is_history="osh" in form))
    with osmium.SimpleWriter(osmium.io.File("data.pbf", form)) as writer:
        osmium.apply("data.osm", writer)
    assert lakes("data.pbf") == lakes("data.osm")


def test_the_temporary_folder_may_have_any_name(monkeypatch):
    saved("data.osm", random_xml(np.random.default_rng(0), is_history=False))
    with osmium.SimpleWriter("data.pbf") as writer:
        osmium.apply("data.osm", writer)
    os.makedirs("users/Müller, Jo")
    monkeypatch.setattr(tempfile, "tempdir", os.path.abspath("users/Müller, Jo"))
    assert lakes("data.pbf") == lakes("data.osm") != []
    assert os.listdir("users") == ["Müller, Jo"]
