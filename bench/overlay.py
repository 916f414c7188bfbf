"""The county's landfill by a plain raster overlay in rasterio and SciPy: `overlay.py FOLDER CELL` prints its site."""

import math
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pyogrio
import rasterio
import rasterio.features
import rasterio.warp
from scipy.ndimage import distance_transform_edt

folder, cell, radius = Path(sys.argv[1]), float(sys.argv[2]), math.sqrt(40_000 / math.pi)
county = pyogrio.read_dataframe(folder / "county.gpkg")
west, south, east, north = county.total_bounds + np.array([-1, -1, 1, 1]) * 1000
shape = round((north - south) / cell), round((east - west) / cell)
placing = rasterio.Affine(cell, 0, west, 0, -cell, north)


def burnt(layer):
    return rasterio.features.rasterize(layer.geometry, shape, transform=placing, dtype="uint8").astype(bool)


def marked(homes):
    mask = np.zeros(shape, dtype=bool)
    rows, columns = ((north - homes.y) // cell).astype(int), ((homes.x - west) // cell).astype(int)
    within = rows.between(0, shape[0] - 1) & columns.between(0, shape[1] - 1)
    mask[rows[within], columns[within]] = True
    return mask


def distance(mask):
    return distance_transform_edt(~mask, sampling=cell)


homes, slope = pd.read_csv(folder / "homes.csv"), np.zeros(shape, dtype=np.uint8)
with rasterio.open(folder / "slope.tif") as raster:
    rasterio.warp.reproject(rasterio.band(raster, 1), slope, dst_transform=placing, dst_crs=county.crs)
allowed = distance(~burnt(county)) >= radius
allowed &= distance(marked(homes)) >= 300 + radius
allowed &= distance(burnt(pyogrio.read_dataframe(folder / "lakes.gpkg"))) >= 100 + radius
allowed &= distance(slope >= 16) >= radius
allowed &= distance(burnt(pyogrio.read_dataframe(folder / "roads.gpkg"))) <= 500 + radius
row, column = np.unravel_index(np.where(allowed, distance(marked(homes[homes.landfill == 1])), -1).argmax(), shape)
print(west + (column + 0.5) * cell, north - (row + 0.5) * cell)
