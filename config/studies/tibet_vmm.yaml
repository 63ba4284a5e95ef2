# Isostatic crustal thickness under the Tibetan Plateau and Himalayas from satellite gravity
# gradiometry data.
name: tibet_vmm
title: Isostatic Moho under Tibet and the Himalayas
region: {south: 25.5, north: 39.5, west: 69.5, east: 109.5}
# The papers' conventions: a sphere, no land mask, unweighted means, and α by GCV.
margin_rule: narrow
data:
  land_mask: null
  gravity: {source: goco06s, max_degree: 200, geometry: sphere}
  relief: etopo1_surface
  bedrock: etopo1_bedrock
  crust: crust1
observables:
  gradient: {height_km: 250}
stripping:
  engine: spectral
  steps: [topography, bathymetry, sediments, crust]
filter: {cutoff_degree: 0}
references:
  li2014: li2014
solutions:
  vmm: &vmm
    method: vmm
    density_contrast: decorrelation
    alpha: {fit: crust1}
    mean_by: cell
  vmm_gcv: {<<: *vmm, alpha: gcv}
  vmm_non_isostatic: {<<: *vmm, non_isostatic: {reference: crust1}}
  vmm_non_isostatic_smooth: {<<: *vmm, non_isostatic: {reference: crust1, smoothing_km: 300}}
  sjoberg: {method: vmm_direct, density_contrast: decorrelation, taper: 1, mean_by: cell}
