"""Map layers and rasters: one file for each family of formats."""
