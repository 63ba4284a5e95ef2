"""How files are laid out: tables, grids, polygons and coefficients, whatever they hold."""
