# Rathnayake & Tenzer (2019): Optimum choice of parameters and numerical schemes for a regional
# gravimetric Moho recovery.
name: europe_isostasy
title: Airy and Vening Meinesz-Moritz Moho of the European plate
region: {south: 35.5, north: 86.5, west: -39.5, east: 69.5}
margin: 0
# The papers' conventions: a sphere, no land mask and unweighted means.
data:
  land_mask: null
  gravity: {source: ggm05c, max_degree: 360, geometry: sphere}
  relief: etopo1_surface
  bedrock: etopo1_bedrock
  crust: crust1
  marine_sediments: globsed
observables:
  gravity: {height_km: 0}
stripping:
  spacing: 0.25
  reference_density: 2900
  sediments: {law: tenzer_gladkikh}
  steps: [topography, lakes, ice, bathymetry, sediments]
filter: {cutoff_degree: 0}
references:
  grad2009: grad2009
solutions:
  vmm_beta_uniform: &vmm
    method: vmm_spectral
    max_degree: 180
    beta: true
    density_contrast: 485
    mean_depth_km: {fit: grad2009}
    mean_by: cell
  vmm_beta_variable: {<<: *vmm, density_contrast: mantle_minus_reference}
  vmm_uniform: {<<: *vmm, beta: false}
  vmm_variable: {<<: *vmm, beta: false, density_contrast: mantle_minus_reference}
  airy_uniform: &airy {method: airy, density_contrast: 485, mean_by: cell}
  airy_variable: {<<: *airy, density_contrast: mantle_minus_reference}
# The paper's Figs. 8 and 9.
sweep:
  solutions: [vmm_beta_uniform, vmm_beta_variable]
  cases:
    - {solutions.vmm_beta_uniform.max_degree: 60, solutions.vmm_beta_variable.max_degree: 60}
    - {solutions.vmm_beta_uniform.max_degree: 90, solutions.vmm_beta_variable.max_degree: 90}
    - {solutions.vmm_beta_uniform.max_degree: 180, solutions.vmm_beta_variable.max_degree: 180}
    - {solutions.vmm_beta_uniform.max_degree: 360, solutions.vmm_beta_variable.max_degree: 360}
  grid:
    filter.cutoff_degree: [0, 5, 10, 15, 20]
