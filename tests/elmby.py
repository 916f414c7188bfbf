"""An invented extract, of the place Elmby, and its heights."""

import numpy as np
import osmium

from conftest import geotiff, saved


def box(x, y, width, height):
    return [(x, y), (x + width, y), (x + width, y + height), (x, y + height), (x, y)]


def house(x, y, size=0.0001):
    return box(x, y, 1.5 * size, size)


WAYS = [
    ({"boundary": "administrative", "name": "Elmby", "name:de": "Ulmbach"}, box(9, 47, 0.06, 0.04)),
    ({"boundary": "administrative", "name": "Ash", "admin_level": "8"}, box(9.1, 47, 0.02, 0.02)),
    ({"boundary": "administrative", "name": "Ash", "admin_level": "9"}, box(9.2, 47, 0.02, 0.02)),
    ({"boundary": "administrative", "name": "Edge"}, [(9.3, 47), (9.32, 47), None, (9.3, 47.02), (9.3, 47)]),
    ({"building": "yes", "addr:street": "=High Street", "addr:housenumber": "1"}, house(9.005, 47.005)),
    ({"building": "yes"}, house(9.006, 47.005)),
    ({"building": "apartments"}, house(9.007, 47.005, 0.0005)),
    ({"building": "yes"}, house(9.009, 47.005, 0.0005)),
    ({"building": "yes"}, house(9.011, 47.005, 0.00002)),
    ({"building": "church"}, house(9.012, 47.005)),
    ({"building": "house"}, house(9.061, 47.03)),
    ({"building": "house"}, house(9.5, 47.5)),
    ({"landuse": "residential", "name": "Upper Elmby"}, box(9.03, 47.034, 0.003, 0.003)),
    ({"highway": "tertiary", "name": "Long Road"}, [(8.5, 47.02), (9.6, 47.02)]),  # it has no node anywhere near
    ({"shop": "farm"}, house(9.02, 47.01)),
]
NODES = [({"place": "village", "name": "Elmby"}, (9.006, 47.006)), ({"addr:housenumber": "3"}, (9.00605, 47.00505))]


def extract(name="area.osm"):
    ids = {point: id for id, point in enumerate(dict.fromkeys(point for _, way in WAYS for point in way), 10)}

    def tagged(tags):
        return "".join(f'<tag k="{key}" v="{value}"/>' for key, value in tags.items())

    lines = [f'<node id="{id}" lon="{x}" lat="{y}">{tagged(tags)}</node>' for id, (tags, (x, y)) in enumerate(NODES, 1)]
    lines += [f'<node id="{id}" lon="{point[0]}" lat="{point[1]}"/>' for point, id in ids.items() if point]
    for id, (tags, points) in enumerate(WAYS, 1):
        corners = "".join(f'<nd ref="{ids[point]}"/>' for point in points)
        lines.append(f'<way id="{id}">{corners}{tagged(tags)}</way>')
    saved("area.osm", f'<osm version="0.6">{"".join(lines)}</osm>')
    if name != "area.osm":
        with osmium.SimpleWriter(name) as writer:
            osmium.apply("area.osm", writer)
    return name


def hill(rise):
    heights = np.tile(np.arange(200, dtype=np.float32).clip(100) * rise, (100, 1))
    return geotiff("heights.tif", heights, "EPSG:4326", (0.0005, 0, 8.98, 0, -0.0005, 47.045))
