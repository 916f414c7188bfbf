"""No input reaches the network."""

import json
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path

import pyproj.network
import pytest

from conftest import refusal
from standoff.earth import projection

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
        with projection.offline():
            assert not pyproj.network.is_network_enabled()
        assert pyproj.network.is_network_enabled()
    finally:
        pyproj.network.set_network_enabled(False)
