"""The numbers that are part of the stored formats. Each can move a published site, so none may ever change.

`tests/land/test_frozen.py` pins what they give. The same holds for the shapes of discs and strips in
`engine/geometry/band.py`, and for `LONGEST_EDGE` and the fitted projection in `inputs/earth/projection.py`.
"""

# An exclusion that shares a border with the region is never quite on it once both are projected. The
# sliver between them is as far from everyone as the exclusion is, and would often win.
SEAM = 0.05  # metres

# The grid of cells and tiles. A tile decides where the edges of its land run.
CELL = 128.0  # metres
FEWEST_CELLS, MOST_CELLS = 64, 1_000_000
TILE_STEPS = 2  # a tile is 2**2 cells wide

# Land of more tiles and windows than this has its patches traced, on a grid of about so many cells.
QUICK_CUTS = 600
MOST_EXACT_TILES = 10_000  # even if few of them need cutting
CAREFUL_CELLS = 400_000
WIDEST_TRACED_GAP = 12  # cells; for a wider one, coarser cells are linked
# Tracing cuts all tiles whose cells may be empty, up to the first number. Of more, it cuts about the second.
MOST_DOUBTFUL_TILES, FEW_DOUBTFUL_TILES = 400, 40
MOST_DOUBT = 10  # cells from sure land; a cell beyond that is always checked

# Dealing the land, for `apart`.
CELLS_PER_GAP = 16
MOST_DEALT_CELLS = 1_000_000
NEARBY_GAPS = 3  # within which a facility's own spots count against it
MOST_OPENED = 400  # tiles, for each facility, in which to look for land that is too small to show on the grid
MOST_OPENED_WITH_UNASKED = 64  # a file that has that key is newer, and spends less time on specks
FIRST_TRIES = 200


# The spots of `fewest`: the step of their lattice, how far from a point of it its spot may be, and so the largest gap.
SPOT_STEP, SPOT_REACH, SPOT_GAP = 7.0, 5.0, 10.0  # metres
