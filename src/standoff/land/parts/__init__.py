"""The parts of a facility's land: its patches, and the share that keeps it apart from the others.

Patches need all of the land. `land/search/building.py` builds it quickly, by cutting each rule only in the cells
where a lattice leaves it in doubt. GEOS takes those in batches, on the other cores. That agrees with the plain cut to
rounding, so no site is taken from it. Beyond 600 tiles and windows, `land/parts/tracing.py` links cells instead. It
errs one way only: it may join pieces that are about four cells farther apart than the gap. Cells far from sure land
are cut, to see if they hold any. Land in thousands of specks has too many of those, so only the farthest are cut, and
the stated error grows by up to 18 cells. Beyond 1,500, an exported outline is traced from the lattice too.

What is mapped on a patch is counted at about 400 spots on it. Where mapped areas overlap, the smaller counts.
"""
