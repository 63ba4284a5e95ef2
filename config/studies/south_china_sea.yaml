# A young pair of margins, whose lithosphere is still warm. It runs with no network.
name: south_china_sea
title: Moho depth under the South China Sea
region: 106/122/5/24
spacing: 0.25
data:
  rift_age: 30  # Myr since break-up
solutions:
  physical: {method: physical, initial_thickness_km: 32}
  cold: {method: physical, initial_thickness_km: 32, rift_heat: false}
sections:
  From China to Borneo: {start: {lat: 23, lon: 112.5}, end: {lat: 6.2, lon: 116}}
