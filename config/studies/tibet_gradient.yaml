# Chen: Determination of crustal thickness under Tibet from gravity-gradient data.
name: tibet_gradient
title: Moho depth under Tibet from GOCO06s gravity gradients
region: {south: 24.5, north: 44.5, west: 65.5, east: 114.5}
# The papers' conventions: a sphere, no land mask, unweighted means, and α by GCV.
margin_rule: narrow
data:
  land_mask: null
  gravity: {source: goco06s, max_degree: 180, geometry: sphere}
  relief: etopo1_surface
  bedrock: etopo1_bedrock
  crust: crust1
observables:
  gradient: {height_km: 255}
references:
  li2014: li2014
  seiscrust: seiscrust
solutions:
  uniform: &uniform {density_contrast: decorrelation, alpha: gcv, mean_by: cell}
  uniform_fitted: {<<: *uniform, alpha: {fit: crust1}}
  mantle_minus_reference: {<<: *uniform, density_contrast: mantle_minus_reference}
  mantle_minus_lower_crust: {<<: *uniform, density_contrast: mantle_minus_lower_crust}
  # As printed: no unknowns in the margin.
  uniform_as_printed: {<<: *uniform, unknowns: study_area}
  uniform_nonlinear: {<<: *uniform, nonlinear: true}
