"""Land that is cut one tile at a time, and the search for the best site on it.

    the region, in tiles      one tile: 4 × 4 cells     a crowded tile, in windows     a lattice
    ┌────┬────┬────┐          ┌─┬─┬─┬─┐                 ┌───┬───┐                      · · · · · ·
    │    │    │    │          ├─┼─┼─┼─┤                 │   │   │                      · · ● ● · ·
    ├────┼────┼────┤          ├─┼─┼─┼─┤                 ├───┼───┤                      · ● ● ● ● ·
    │    │    │    │          ├─┼─┼─┼─┤                 │   │   │                      · · ● · · ·
    └────┴────┴────┘          └─┴─┴─┴─┘                 └───┴───┘                      · · · · · ·
    cut exactly, on demand    bound the clearance       cut one at a time              points that are tested

A county's land is too slow to build whole, and few parts of it can win. So `land/search/tiles.py` fixes a grid of
tiles from the region alone, and cuts a tile by the rules only when asked. `searching.py` bounds each tile's clearance
from the objectors, and opens tiles best first until none can win or tie. The ballots choose which tiles are opened,
never what one holds. A tile with over 1,000 edges is opened window by window. The edges of its land are fixed for the
whole tile first, so a window holds just what the tile would have there. Many parcels are cut one at a time, when a
tile asks for them.

Each condition in `land/rules/` can do two things: cut a tile exactly, and test a lattice with a known slack. A cut
draws each curve as a polygon on its safe side. It keeps its answers, so facilities and drafts that share a rule share
its work. The lattice rules out tiles in bulk, deals the shares, and gives areas and maps. An area is counted on the
coarsest lattice that is sure of it to 2%, and otherwise measured on the cut land. Slope is Horn's, at the cells' true
spacing on the ground and across the seams of tiles.

The numbers in `land/frozen.py` are part of the stored formats, since each can move a published site. For the same
reason the dealing uses a frozen lattice, on which no quicker way that rounds differently is taken. Other thresholds
are only tuning, and `tests/land/test_frozen.py` checks that the sites stay the same when the main ones are set to an
extreme.

Threads gain little on many small steps. So tiles are opened `in_turns`, where a thread gives way only while GEOS
works.
"""
