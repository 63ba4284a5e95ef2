# An error map for two of the papers' methods: Tibet's Moho over the usual range of densities.
name: densities
title: Tibet's Moho against the densities that it rests on
region: {south: 24.5, north: 44.5, west: 65.5, east: 114.5}
solutions:
  # CRUST1.0's crust is stripped above sea level too, so the topography's density nearly cancels.
  tikhonov: {density_contrast: 600, mean_depth_km: 47}
  vmm: {method: vmm_spectral, drop: [crust], density_contrast: 450, mean_depth_km: 47}
sweep:
  draws: 200
  ranges:
    stripping.topographic_density: {normal: [2670, 100]}
    solutions.tikhonov.density_contrast: {normal: [600, 60]}
    solutions.tikhonov.mean_depth_km: {normal: [47, 2]}
    solutions.vmm.density_contrast: {normal: [450, 50]}
    solutions.vmm.mean_depth_km: {normal: [47, 2]}
