# The world's residual topography and potential energy, from the joint solution at 0.5°.
name: residual_topography
title: Residual topography of the whole Earth
region: {south: -90, north: 90, west: -180, east: 180}
spacing: 0.5
data:
  gravity: egm2008
  marine_sediments: globsed
  relief: etopo1_surface
  bedrock: etopo1_bedrock
  crust: crust1
  seafloor_age: seton2020
  lithosphere: [hoggard2020_lab, cam2022_lab]
references:
  seiscrust: seiscrust
  usgs_gsc: usgs_gsc
solutions:
  joint: {method: joint, stations: [seiscrust, usgs_gsc]}
isostasy: true
