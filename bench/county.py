"""An invented county under four land rules, as the files that a planner would have. Seeded, and in UTM zone 32."""

from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import rasterio
import shapely
from scipy.ndimage import zoom

CRS = "EPSG:25832"
CENTRE = np.array([560_000.0, 5_600_000.0])
RULES = """
[[rule]]
name = "Homes"
avoid = "homes"
distance = "300m"

[[rule]]
name = "Lakes"
avoid = "lakes.gpkg"
distance = "100m"

[[rule]]
name = "Steep ground"
avoid = "slope.tif"
where = { value = { min = 16 } }

[[rule]]
name = "Road access"
near = "roads.gpkg"
distance = "500m"
"""


def write(folder, times=1):
    """Write a county of 100 km square with a million homes, or `times` the area, homes and features."""
    rng, side, folder = np.random.default_rng(9), 100_000 * times**0.5, Path(folder)
    corner = CENTRE - side / 2
    gpd.GeoSeries([shapely.box(*corner, *corner + side)], crs=CRS).to_file(folder / "county.gpkg")

    share = 1 / np.tile(np.arange(1, 201), times)
    town = rng.choice(len(share), size=980_000 * times, p=share / share.sum())
    spread = 300 + 2_000 * np.sqrt(share[town, None])
    homes = rng.random((len(share), 2))[town] * side + rng.normal(size=(len(town), 2)) * spread
    homes = corner + rng.permutation(np.vstack([homes, rng.random((20_000 * times, 2)) * side]))
    register = pd.DataFrame(homes.round(1), columns=["x", "y"])
    for name, chance in [("landfill", 0.7), ("wind farm", 0.4), ("stadium", 0.15)]:
        register[name] = (rng.random(len(homes)) < chance).astype(np.int8)
    register.to_csv(folder / "homes.csv", index=False)

    lakes, turns = 20_000 * times, np.exp(2j * np.pi * np.arange(24) / 24)
    shores = rng.lognormal(4.4, 0.6, (lakes, 1)) * rng.uniform(0.85, 1.15, (lakes, 24)) * turns
    shores = corner + rng.random((lakes, 1, 2)) * side + np.stack([shores.real, shores.imag], axis=-1)
    gpd.GeoSeries(shapely.polygons(shores), crs=CRS).to_file(folder / "lakes.gpkg")

    roads = 30_000 * times
    bearings = rng.uniform(0, 2 * np.pi, (roads, 1)) + rng.normal(0, 0.2, (roads, 6)).cumsum(axis=1)
    ways = 100 * np.stack([np.cos(bearings), np.sin(bearings)], axis=-1).cumsum(axis=1)
    ways += corner + rng.random((roads, 1, 2)) * side
    gpd.GeoSeries(shapely.linestrings(ways), crs=CRS).to_file(folder / "roads.gpkg")

    cells = int(side / 50) + 40
    slope = 10.0
    for wavelength, height in [(100, 5), (20, 3), (5, 1.5)]:
        noise = rng.normal(0, height, (cells // wavelength + 2,) * 2).astype(np.float32)
        slope = slope + zoom(noise, wavelength, order=1)[:cells, :cells]
    placing = rasterio.Affine(50, 0, corner[0] - 1000, 0, -50, corner[1] - 1000 + 50 * cells)
    profile = {"width": cells, "height": cells, "count": 1, "dtype": "uint8", "tiled": True, "compress": "deflate"}
    with rasterio.open(folder / "slope.tif", "w", driver="GTiff", crs=CRS, transform=placing, **profile) as raster:
        raster.write(slope.clip(0, 60).astype(np.uint8), 1)

    start = f'format = 1\nresidents = "homes.csv"\ncrs = "{CRS}"\nregion = "county.gpkg"\n'
    three = 'facility = ["landfill", "wind farm", "stadium"]\n'
    three += 'plot = { landfill = "4ha", "wind farm" = "2ha", stadium = "3ha" }\n'
    for name, facilities in [
        ("one", 'facility = ["landfill"]\nplot = { landfill = "4ha" }\n'),
        ("three", three),
        ("apart", three + 'apart = "200m"\n'),
    ]:
        (folder / f"{name}.toml").write_text(start + facilities + RULES)
    nearby = '[[rule]]\nname = "Services"\nnear = "zones.gpkg"\ndistance = "1km"\n'
    gpd.GeoSeries(shapely.points(homes[:: len(homes) // 100]), crs=CRS).to_file(folder / "zones.gpkg")
    (folder / "cramped.toml").write_text((folder / "one.toml").read_text() + nearby)


def lawful(folder, site):
    """Check a landfill by plain distances to the original features. The grid is up to 0.04% short of the ground."""
    spot, radius, homes = shapely.Point(site), (40_000 / np.pi) ** 0.5, pd.read_csv(folder / "homes.csv")
    with rasterio.open(folder / "slope.tif") as raster:
        x, y = raster.xy(*np.nonzero(raster.read(1) >= 16))
    steep = np.hypot(*np.maximum(abs(np.array([x, y]).T - site) - 25, 0).T).min()
    county, lakes, roads = (gpd.read_file(folder / f"{name}.gpkg") for name in ("county", "lakes", "roads"))
    kept = [
        county.boundary.distance(spot)[0],
        np.hypot(homes.x - site[0], homes.y - site[1]).min(),
        lakes.distance(spot).min(),
        steep,
    ]
    return all(kept >= 0.9995 * (radius + np.array([0, 300, 100, 0]))) and roads.distance(spot).min() <= 500 + radius
