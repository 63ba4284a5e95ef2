# Gravity and SeisCruST's stations together. The five *_joint studies differ only in their region.
name: africa_joint
title: Africa from gravity and seismic stations
region: {south: -36, north: 34, west: -18, east: 52}
data:
  gravity: {source: ggm05c, max_degree: 360}
  relief: etopo1_surface
  bedrock: etopo1_bedrock
  crust: crust1
  seafloor_age: seton2020
  lithosphere: [hoggard2020_lab, cam2022_lab]
observables:
  gradient: {skip: [mantle]}
  # Gravity alone: the mantle in place of most of the filter, and no crystalline crust.
  lithospheric:
    functional: gradient
    skip: [crust]
    filter: {cutoff_degree: 10}
stripping:
  engine: spectral
  spacing: 0.25
  steps: [topography, ice, bathymetry, sediments, crust, mantle]
references:
  seiscrust: seiscrust
solutions:
  joint: {method: joint}
  joint_no_prior: {method: joint, crust1_prior: false}
  gravimetric: {method: tikhonov}
  gravimetric_mantle:
    method: condensation_spectral
    observable: lithospheric
    density_contrast: 475
    max_degree: 240
sections:
  Cape to Afar: {start: {lat: -34, lon: 19}, end: {lat: 13, lon: 42}}
