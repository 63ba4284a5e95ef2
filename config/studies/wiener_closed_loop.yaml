# Reguzzoni, Sampietro & Rossi (2020): The gravimetric contribution to the Moho estimation in the
# presence of vertical density variations. The paper gives neither the provinces' outlines nor the
# seismic points' places; here they are three bands and 30 random nodes.
name: wiener_closed_loop
title: Wiener filter in a closed loop over central Europe
region: {south: 44.5, north: 54.5, west: 5, east: 15}
spacing: 0.125
registration: node
margin: 0
data:
  provinces: config/studies/wiener_provinces.geojson
observables:
  gravity:
    height_km: 1
    simulate:
      moho: grad2009
      level_km: 34
      noise_mgal: 5
      densities: &s1
        provinces:
          1: {at_sea_level: 2553.6, per_km: 7.95}
          2: {at_sea_level: 2630.2, per_km: 4.82}
          3: {at_sea_level: 2553.6, per_km: 7.95}
references:
  grad2009: grad2009
  seismic_points: {source: grad2009, draw: {count: 30, noise_km: 1}}
solutions:
  # s3: slopes 5% and surface densities 2% too low.
  v3_s3: &v3
    method: wiener
    version: 3
    mean_depth_km: 34
    anchor: false
    densities: &s3
      provinces:
        1: {at_sea_level: 2502.528, per_km: 7.5525}
        2: {at_sea_level: 2577.596, per_km: 4.579}
        3: {at_sea_level: 2502.528, per_km: 7.5525}
  # s2: all densities 5% too low.
  v3_s2:
    <<: *v3
    densities: &s2
      provinces:
        1: {at_sea_level: 2425.92, per_km: 7.5525}
        2: {at_sea_level: 2498.69, per_km: 4.579}
        3: {at_sea_level: 2425.92, per_km: 7.5525}
  # s1: the true densities.
  v3_s1: {<<: *v3, densities: *s1}
  v2_s3: {<<: *v3, version: 2}
  v2_s2: {<<: *v3, version: 2, densities: *s2}
  v2_s1: {<<: *v3, version: 2, densities: *s1}
  v1_s3: {<<: *v3, version: 1}
  v1_s2: {<<: *v3, version: 1, densities: *s2}
  v1_s1: {<<: *v3, version: 1, densities: *s1}
