"""The ideas that all stages share: grids, layers, observables, harmonics and result files."""
