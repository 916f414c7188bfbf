"""A town's land by a plain overlay on 10 m cells: `town_overlay.py FOLDER` prints each facility's hectares.

It knows the keys of the starter rules and no others. Each layer is burnt and measured once, however many rules name it.
"""

import csv
import json
import math
import sys
import tomllib
from functools import cache
from pathlib import Path

import numpy as np
import osmium
import pyproj
import rasterio
import rasterio.features
import rasterio.warp
import shapely
from scipy.ndimage import distance_transform_edt, label

CELL, BEYOND = 10, 1_100  # metres
folder = Path(sys.argv[1])
rules = tomllib.loads((folder / "rules.toml").read_text("utf-8"))


def number(written):
    factor, unit = next(each for each in ((1e3, "km"), (1, "m"), (1e4, "ha"), (0.01, "%")) if written.endswith(each[1]))
    return factor * float(written.removesuffix(unit))


def several(value):
    return value if isinstance(value, list) else [value]


def read_geojson(name, without=()):
    text = (folder / name).read_bytes()
    shapes = shapely.get_parts(shapely.from_geojson(text))
    if without:
        return shapes[[not picks(without, each["properties"]) for each in json.loads(text)["features"]]]
    return shapes


outline = read_geojson(rules["region"])
lon, lat = shapely.total_bounds(outline).reshape(2, 2).mean(axis=0)
crs = f"+proj=laea +lon_0={lon} +lat_0={lat} +ellps=WGS84"
to_metres = pyproj.Transformer.from_crs("OGC:CRS84", crs).transform


def in_metres(shapes):
    return shapely.transform(shapes, to_metres, interleaved=False)


west, south, east, north = shapely.total_bounds(in_metres(outline)) + BEYOND * np.array([-1, -1, 1, 1])
shape = round((north - south) / CELL), round((east - west) / CELL)
placing = rasterio.Affine(CELL, 0, west, 0, -CELL, north)


def burn(shapes):
    marked = np.zeros(shape, dtype=np.uint8)
    if len(shapes):
        rasterio.features.rasterize(in_metres(shapes), out=marked, transform=placing, all_touched=True)
    return marked.astype(bool)


@cache
def mapped(name):
    keys = {key for rule in rules["rule"] for table in several(rule.get("where", [])) for key in table}
    wkb, found = osmium.geom.WKBFactory(), []
    for thing in osmium.FileProcessor(folder / name).with_areas().with_filter(osmium.filter.KeyFilter(*keys)):
        is_line = "highway" in thing.tags or "railway" in thing.tags or thing.tags.get("natural") == "coastline"
        if thing.is_way():
            make = wkb.create_linestring if is_line or not thing.is_closed() else None
        else:
            make = wkb.create_point if thing.is_node() else thing.is_area() and not is_line and wkb.create_multipolygon
        try:
            found += [(dict(thing.tags), make(thing))] if make else []
        except (RuntimeError, osmium.InvalidLocationError):
            continue
    return found


def picks(tables, tags):
    return any(
        all(key in tags and (wanted is True or tags[key] in several(wanted)) for key, wanted in table.items())
        for table in several(tables)
    )


def steeper_than(name, least):
    with rasterio.open(folder / name) as file:
        step_north, step_east = 111_200 * file.res[1], 111_300 * math.cos(math.radians(lat)) * file.res[0]
        is_steep = np.hypot(*np.gradient(file.read(1).astype(float), step_north, step_east)) >= least
        marked = np.zeros(shape, dtype=np.uint8)
        grids = {"src_transform": file.transform, "src_crs": file.crs, "dst_transform": placing, "dst_crs": crs}
        return rasterio.warp.reproject(is_steep.astype(np.uint8), marked, **grids)[0].astype(bool)


def sea_of(name):
    """The coast parts the grid, and the part with the most homes is the land."""
    coast = cells_of(name, {"natural": "coastline"}, [])
    sides = label(~coast)[0]
    return sides != np.bincount(sides[cells_of("homes", [], []) & ~coast]).argmax()


def cells_of(layer, where, without):
    if layer == "homes":
        with (folder / rules["residents"]).open(encoding="utf-8-sig") as file:
            return burn(shapely.points([[float(home["lon"]), float(home["lat"])] for home in csv.DictReader(file)]))
    if layer == "border":
        return ~burn(outline)
    if layer.endswith(":sea"):
        return sea_of(layer.removesuffix(":sea"))
    if layer.endswith(".tif"):
        return steeper_than(layer, number(where["slope"]["min"]))
    if layer.endswith(".geojson"):
        return burn(read_geojson(layer, without))
    return burn(
        shapely.from_wkb([wkb for tags, wkb in mapped(layer) if picks(where, tags) and not picks(without, tags)])
    )


@cache
def metres_from(layer, where="[]", without="[]"):
    marked = cells_of(layer, json.loads(where), json.loads(without))
    return distance_transform_edt(~marked, CELL) if marked.any() else np.full(shape, np.inf)


for facility in rules["facility"]:
    radius = math.sqrt(number(rules["plot"][facility]) / math.pi)
    allowed = metres_from("border") > radius
    for rule in rules["rule"]:
        distance = rule.get("distance", "0m")
        distance = distance.get(facility) if isinstance(distance, dict) else distance
        if distance and facility in rule.get("for", [facility]):
            picked = [json.dumps(rule[key]) for key in ("where", "without") if key in rule]
            is_near = metres_from(rule.get("avoid") or rule["near"], *picked) <= radius + number(distance)
            allowed &= is_near if "near" in rule else ~is_near
    print(allowed.sum() * CELL**2 / 1e4)
