# The whole Earth at 1°.
name: global
title: Moho depth of the whole Earth
region: {south: -90, north: 90, west: -180, east: 180}
data:
  gravity: {source: ggm05c, max_degree: 360}
  relief: etopo1_surface
  bedrock: etopo1_bedrock
  crust: crust1
  seafloor_age: seton2020
  lithosphere: [hoggard2020_lab, cam2022_lab]
stripping: {engine: spectral, spacing: 0.25}
references:
  seiscrust: seiscrust
  usgs_gsc: usgs_gsc
  assumpcao2013: assumpcao2013
  grad2009: grad2009
solutions:
  joint: {method: joint, stations: [seiscrust, usgs_gsc]}
  gravimetric: {method: condensation_spectral}
