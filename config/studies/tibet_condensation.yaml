# Chen, Tenzer, Xu, Wang & Wang (2021): Moho depth estimation beneath Tibet from satellite gravity
# data based on a condensation approach.
name: tibet_condensation
title: Moho depth under Tibet by condensation
region: {south: 24.5, north: 42.5, west: 72.5, east: 107.5}
# The papers' conventions: a sphere, no land mask, unweighted means, and α by GCV.
margin_rule: narrow
data:
  land_mask: null
  gravity: {source: goco06s, max_degree: 180, geometry: sphere}
  relief: etopo1_surface
  bedrock: etopo1_bedrock
  crust: crust1
observables:
  gradient: {height_km: 250}
  # The paper's Fig. 2a and its published Bouguer file are at height 0.
  gravity: {height_km: 0}
  # Its text has the gravity at 250 km.
  gravity_250: {functional: gravity, height_km: 250}
  # With no anchor, the corrections' long wavelengths must go too.
  gradient_filtered: {functional: gradient, height_km: 250, filter: {apply_to: refined}}
references:
  # The paper takes Li's thickness for a depth; li2014_depth is converted.
  li2014: {source: li2014, quantity: depth}
  li2014_depth: li2014
solutions:
  gradient_uniform: &gradient
    method: condensation
    density_contrast: 445
    alpha: {fit: crust1}
    mean_by: cell
  gradient_uniform_gcv: {<<: *gradient, alpha: gcv}
  gradient_variable: {<<: *gradient, density_contrast: mantle_minus_reference}
  gradient_variable_gcv: {<<: *gradient, density_contrast: mantle_minus_reference, alpha: gcv}
  gravity_uniform: &gravity {<<: *gradient, observable: gravity}
  gravity_uniform_gcv: {<<: *gravity, alpha: gcv}
  gravity_variable: {<<: *gravity, density_contrast: mantle_minus_reference}
  gravity_variable_gcv: {<<: *gravity, density_contrast: mantle_minus_reference, alpha: gcv}
  spectral: {method: condensation_spectral, density_contrast: 445, mean_by: cell}
  parker_oldenburg: &planar
    {method: parker_oldenburg, observable: gravity_250, density_contrast: 445, mean_by: cell}
  parker_oldenburg_surface: {<<: *planar, observable: gravity}
  least_bias:
    <<: *gradient
    observable: gradient_filtered
    alpha: gcv
    anchor: false
    cutoff_degree: {least_bias: crust1}
