"""The Earth as the stages see it: grids, harmonics, layers, the crust and seismic sites."""
