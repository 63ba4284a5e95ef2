# How the long-wavelength filter moves Tibet's Moho, on the bundled data.
name: cutoff_degree
title: Tibet's Moho against the cut-off degree
region: {south: 24.5, north: 44.5, west: 65.5, east: 114.5}
solutions:
  uniform: {density_contrast: decorrelation}
sweep:
  grid:
    filter.cutoff_degree: [0, 5, 10, 15, 17, 20, 25, 30]
