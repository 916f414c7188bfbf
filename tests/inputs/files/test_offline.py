"""No input reaches the network."""

import json
import re
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path

import numpy as np
import pyproj.network
import pytest

from conftest import edited, geotiff, is_the_plan, refusal, rules_file, saved, site, town
from standoff.inputs.earth import projection

pytestmark = pytest.mark.usefixtures("desk")


@pytest.fixture
def server():
    """A server of our own on the loopback address, which must never be asked for anything."""
    asked = []

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            asked.append(self.path)
            self.send_error(404)

        do_HEAD = do_GET

    with HTTPServer(("127.0.0.1", 0), Handler) as listener:
        threading.Thread(target=listener.serve_forever, args=[0.01], daemon=True).start()
        yield f"http://127.0.0.1:{listener.server_port}"
        listener.shutdown()
    assert asked == []


def test_no_input_reaches_the_network(server):
    linked = json.loads(Path("town.geojson").read_text()) | {"crs": {"type": "link", "properties": {"href": server}}}
    source = f"<SrcDataSource>{server}/a.json</SrcDataSource>"
    virtual = f"<OGRVRTDataSource><OGRVRTLayer name='a'>{source}</OGRVRTLayer></OGRVRTDataSource>"
    files = {
        "linked.geojson": json.dumps(linked),
        "link.kml": f"<kml><NetworkLink><Link><href>{server}/a.kml</href></Link></NetworkLink></kml>",
        **{f"virtual.{ending}": virtual for ending in ("vrt", "geojson", "gpkg", "shp", "kml")},
    }
    for name, content in files.items():
        Path(name).write_text(content)
    for name in [*files, f"{server}/a.geojson", f"/vsicurl/{server}/a.geojson"]:
        assert name in refusal("clean.csv", "--region", name)


def test_proj_is_kept_offline_and_then_left_as_it_was():
    pyproj.network.set_network_enabled(True)
    try:
        with projection.OFFLINE:
            assert not pyproj.network.is_network_enabled()
        assert pyproj.network.is_network_enabled()
    finally:
        pyproj.network.set_network_enabled(False)


def test_the_other_drivers_stay_off_the_network(server):
    source = f"<SrcDataSource>{server}/a</SrcDataSource>"
    virtual = f"<OGRVRTDataSource><OGRVRTLayer name='a'>{source}</OGRVRTLayer></OGRVRTDataSource>"
    town().to_file("area.gml")
    schema = re.search('xsi:schemaLocation="[^"]*"', Path("area.gml").read_text())[0]
    query = "SERVICE=WFS&amp;REQUEST=DescribeFeatureType&amp;TYPENAME=area"
    wfs = f'xsi:schemaLocation="http://ogr.maptools.org/ {server}/?{query}"'
    assert is_the_plan(site("clean.csv", "--region", edited("schema.gml", (schema, wfs), source="area.gml")))
    edited("crs.gml", ("urn:ogc:def:crs:EPSG::4326", f"{server}/crs"), source="area.gml")
    Path("virtual.fgb").write_bytes(b"fgb\3fgb " + virtual.encode())
    saved("virtual.osm", f"<osm>{virtual}</osm>")
    saved("virtual.gml", f"<a xmlns:gml='http://www.opengis.net/gml'>{virtual}<gml:b/></a>")
    for name in ("crs.gml", "virtual.fgb", "virtual.osm:lines", "virtual.gml"):
        assert name in refusal("clean.csv", "--region", name)

    source = f"<SimpleSource><SourceFilename>/vsicurl/{server}/a.tif</SourceFilename></SimpleSource>"
    band = f"<VRTRasterBand band='1'>{source}</VRTRasterBand>"
    for name in ("virtual.tif", "slope.tif.ovr"):
        saved(name, f"<VRTDataset rasterXSize='9' rasterYSize='9'>{band}</VRTDataset>")
    geotiff("slope.tif", np.ones((9, 9), dtype=np.uint8), "EPSG:4326", (0.1, 0, 11, 0, -0.1, 48.5))
    assert is_the_plan(site(rules_file('[[rule]]\nname = "a"\ninside = "slope.tif"')))
    assert "virtual.tif" in refusal(rules_file('[[rule]]\nname = "a"\ninside = "virtual.tif"'))
