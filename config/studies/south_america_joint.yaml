# Gravity and SeisCruST's stations together. The five *_joint studies differ only in their region.
name: south_america_joint
title: South America from gravity and seismic stations
region: {south: -56, north: 13, west: -82, east: -34}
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
solutions:
  joint: {method: joint}
  joint_no_prior: {method: joint, crust1_prior: false}
  gravimetric: {method: tikhonov}
sections:
  Across the Altiplano: {start: {lat: -19, lon: -78}, end: {lat: -19, lon: -36}}
