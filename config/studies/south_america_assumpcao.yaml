# Assumpção's 937 points, held out one fold at a time, beside Uieda & Barbosa's published grid.
name: south_america_assumpcao
title: South America from gravity and Assumpção's seismic points
region: {south: -60, north: 20, west: -90, east: -30}
# Single points are scored, so the map must resolve what lies between 1° centres.
spacing: 0.25
data:
  gravity: {source: ggm05c, max_degree: 360}
  relief: etopo1_surface
  bedrock: etopo1_bedrock
  crust: crust1
  seafloor_age: seton2020
  lithosphere: [hoggard2020_lab, cam2022_lab]
references:
  assumpcao2013: assumpcao2013
  uieda2017: uieda2017
solutions:
  joint: {method: joint}
  joint_no_prior: {method: joint, crust1_prior: false}
sections:
  Across the Altiplano: {start: {lat: -19, lon: -78}, end: {lat: -19, lon: -36}}
