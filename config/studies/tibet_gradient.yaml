# Chen: Determination of crustal thickness under Tibet from gravity-gradient data.
name: tibet_gradient
title: Moho depth under Tibet from GOCO06s gravity gradients
region: {south: 24.5, north: 44.5, west: 65.5, east: 114.5}
data:
  gravity: {source: goco06s, max_degree: 180}
  relief: etopo1_surface
  bedrock: etopo1_bedrock
  crust: crust1
observables:
  gradient: {height_km: 255}
references:
  li2014: li2014
  seiscrust: seiscrust
solutions:
  uniform: {density_contrast: decorrelation}
  uniform_fitted: {density_contrast: decorrelation, alpha: {fit: crust1}}
  mantle_minus_reference: {density_contrast: mantle_minus_reference}
  mantle_minus_lower_crust: {density_contrast: mantle_minus_lower_crust}
  # As printed: no unknowns in the margin.
  uniform_as_printed: {density_contrast: decorrelation, unknowns: study_area}
  uniform_nonlinear: {density_contrast: decorrelation, nonlinear: true}
