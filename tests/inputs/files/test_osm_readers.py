"""The reader of PBF gives what the reader of XML gives, however irregular the data."""

from pathlib import Path

import numpy as np
import osmium
import pytest
import shapely

from conftest import layer, run, saved
from standoff import InputError
from standoff.inputs.files.layers.osm import extracts, pbf, records, wire, writing
from standoff.inputs.files.opening import open_sheet
from standoff.inputs.files.source import Log, Reading, Source

pytestmark = pytest.mark.usefixtures("desk")
TAGS = ['k="natural" v="water"', 'k="highway" v="track"', 'k="note" v="x"']


def random_xml(rng, is_history=False, is_irregular=False):
    """In an irregular file, each of the irregular things comes by chance, so that none hides another."""
    signs = rng.choice([1, 1, -1], 3) if is_irregular else np.ones(3, dtype=int)
    most_versions = rng.choice([1, 1, 3], 3) if is_irregular else signs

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
            nodes = list(signs[0] * (rng.permutation(40)[:4] + 1))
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
def test_pbf_and_xml_agree(seed, monkeypatch):
    """Three in four files are regular, and must go through our own decoder."""
    is_irregular = seed >= 45
    forms = ["pbf", "pbf,pbf_dense_nodes=false", "pbf,pbf_compression=none", "osh.pbf"]
    form = forms[seed % (4 if is_irregular else 3)]
    saved("data.osm", random_xml(np.random.default_rng(seed), "osh" in form, is_irregular))
    with osmium.SimpleWriter(osmium.io.File("data.pbf", form)) as writer:
        osmium.apply("data.osm", writer)
    if not is_irregular:
        monkeypatch.setattr(records, "elements_one_by_one", lambda _: pytest.fail("it fell back to pyosmium"))
    assert lakes("data.pbf") == lakes("data.osm")


def test_a_line_that_is_cut_off_at_both_ends_is_no_ring():
    nodes = "n2 x9 y47\nn3 x9.01 y47\nn4 x9.01 y47.01\n"
    with osmium.SimpleWriter("data.pbf") as writer:
        osmium.apply(saved("data.opl", nodes + "w1 Tboundary=administrative Nn1,n2,n3,n4,n5\n"), writer)
    assert open_sheet("data.pbf", "", Log()).geometry[0].area == 0


def test_integers_of_every_length():
    numbers = [0, *(2**bits - 1 for bits in range(1, 64)), *(2**bits for bits in range(63)), -1, -(2**40)]
    data = bytearray()
    for number in numbers:
        rest = number % 2**64
        while rest > 127:
            rest, low = divmod(rest, 128)
            data.append(low + 128)
        data.append(rest)
    assert wire.decode_varints(bytes(data))[0].tolist() == numbers


def plainly(elements):
    """Nodes without tags are left out, and NaN is made comparable."""
    nodes = {id: node for id, node in elements.nodes.items() if node.tags}
    ways = {id: (way.tags, way.points.tobytes(), way.is_closed) for id, way in elements.ways.items() if way.tags}
    return nodes, ways, elements.relations, elements.bounds


@pytest.mark.parametrize("form", ["pbf", "pbf,pbf_dense_nodes=false", "pbf,add_metadata=false"])
def test_the_arrays_hold_what_pyosmium_reads(form):
    """Several blocks, long strings and ways, large ids, and both signs of longitude."""
    rng = np.random.default_rng(1)
    ids = np.cumsum(rng.integers(1, 10**7, 9_000)).tolist()
    with osmium.SimpleWriter(osmium.io.File("data.pbf", form)) as writer:
        for id in ids[:-100]:
            tags = {"name": "é" * (id % 120), f"key{id % 200}": "x"} if id % 7 == 0 else {}
            writer.add_node(osmium.osm.mutable.Node(id=id, tags=tags, location=rng.uniform(-80, 80, 2).tolist()))
        for id in ids[:300]:
            nodes = rng.choice(ids, rng.integers(0, 70)).tolist()
            tags = {"highway": str(id)} if id % 5 else {}
            writer.add_way(osmium.osm.mutable.Way(id=id, tags=tags, nodes=nodes + nodes[: id % 2]))
        for id in ids[:40]:
            members = [("nwr"[each % 3], each, "outer" * (each % 2)) for each in ids[: id % 50]]
            writer.add_relation(osmium.osm.mutable.Relation(id=id, tags={"type": "route"}, members=members))
    source = Source("data.pbf")
    assert plainly(pbf.Extract(source, None).elements(None, None, None)) == plainly(records.elements_one_by_one(source))


def test_a_damaged_file_is_read_or_refused():
    saved("data.osm", random_xml(np.random.default_rng(0)))
    with osmium.SimpleWriter(osmium.io.File("data.pbf", "pbf,pbf_compression=none")) as writer:
        osmium.apply("data.osm", writer)
    whole, rng, refused = Path("data.pbf").read_bytes(), np.random.default_rng(0), 0
    for trial in range(150):
        damaged = bytearray(whole)
        damaged[rng.integers(20, len(whole))] = rng.integers(256)
        Path(f"{trial}.pbf").write_bytes(damaged)
        try:
            lakes(f"{trial}.pbf")
        except InputError as error:
            assert f"{trial}.pbf" in str(error)
            refused += 1
    assert 0 < refused < 150


@pytest.mark.parametrize("first_id", [1, -1], ids=["regular", "irregular"])
def test_a_nul_in_a_tag_never_reaches_libosmium(first_id):
    with osmium.SimpleWriter(osmium.io.File("data.pbf", "pbf,pbf_compression=none")) as writer:
        writer.add_node(osmium.osm.mutable.Node(id=first_id, location=(9.5, 47), tags={"name": "a?b", "place": "town"}))
    Path("data.pbf").write_bytes(Path("data.pbf").read_bytes().replace(b"a?b", b"a\0b"))
    layer("town.geojson", shapely.box(9.49, 46.99, 9.51, 47.01))
    said = run("new", "town", "--from", "data.pbf", "--boundary", "town.geojson", "--facility", "tip", status=2).stderr
    assert "data.pbf cannot be read as OpenStreetMap (a tag holds a NUL character)" in said


def test_a_cut_filters_ids_that_lie_close_together_at_a_time(monkeypatch):
    """osmium's filter takes memory for the range of its ids, and real ones run up to 13 billion."""
    ids, spans = [1 + 130_000_000 * number for number in range(100)], []
    with osmium.SimpleWriter("data.osm.pbf") as writer:
        for id in ids:
            writer.add_node(osmium.osm.mutable.Node(id=id, location=(9.5, 47)))

    def watched(own):
        own = list(own)
        spans.append(own[-1] - own[0])
        return osmium.filter.IdFilter(own)

    monkeypatch.setattr(writing, "IdFilter", watched)
    writing.write_near(pbf.Extract(Source("data.osm.pbf"), None), (9, 46, 10, 48), Path("cut.osm.pbf"))
    assert [node.id for node in osmium.FileProcessor("cut.osm.pbf")] == ids
    assert max(spans) < 2**29
