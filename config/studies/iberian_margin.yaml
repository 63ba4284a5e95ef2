# A magma-poor margin with exhumed mantle. Its boundary is found with no grid of ages.
name: iberian_margin
title: The edge of the continental crust west of Iberia
region: -18/-6/36/45
spacing: 0.25
data:
  seafloor_age: null
  rift_age: 125  # the break-up, in the Early Cretaceous
solutions:
  physical: {method: physical, melt_km: 0}
margins: true
sections:
  Across the Iberia Abyssal Plain: {start: {lat: 40.7, lon: -15.5}, end: {lat: 40.7, lon: -7.5}}
  Across the Galicia Bank: {start: {lat: 42.2, lon: -15.5}, end: {lat: 42.2, lon: -7.5}}
