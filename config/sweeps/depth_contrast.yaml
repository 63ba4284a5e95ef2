# A hundred pairs of mean depth and density contrast for Tibet, on the bundled data.
name: depth_contrast
title: Tibet's Moho against mean depth and density contrast
region: {south: 24.5, north: 44.5, west: 65.5, east: 114.5}
solutions:
  uniform: {density_contrast: decorrelation}
sweep:
  grid:
    solutions.uniform.mean_depth_km: [38, 40, 42, 44, 46, 48, 50, 52, 54, 56]
    solutions.uniform.density_contrast: [350, 400, 450, 500, 550, 600, 650, 700, 750, 800]
