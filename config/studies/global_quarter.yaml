# The whole Earth at 0.25°, from all the stations of the catalogue.
name: global_quarter
title: Moho depth of the whole Earth
region: {south: -90, north: 90, west: -180, east: 180}
spacing: 0.25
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
  assumpcao2013: assumpcao2013
  grad2009: grad2009
  li2014: li2014
solutions:
  joint: {method: joint, stations: [seiscrust, assumpcao2013, usgs_gsc]}
  physical: {method: physical, stations: []}
