# The default study: Tibet from gravity gradients, on the bundled data. See config/README.md.
name: tibet
title: Moho depth under Tibet from gravity gradients
region: {south: 24.5, north: 44.5, west: 65.5, east: 114.5}
observables:
  gradient: {height_km: 255}
solutions:  # the paper's, with its choice of α
  uniform:
    density_contrast: decorrelation
    alpha: gcv
  uniform_fitted:
    density_contrast: decorrelation
    alpha: {fit: crust1}
  mantle_minus_reference:
    density_contrast: mantle_minus_reference
    alpha: gcv
  mantle_minus_lower_crust:
    density_contrast: mantle_minus_lower_crust
    alpha: gcv
