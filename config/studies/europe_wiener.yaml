# The Wiener filter on real data, with tectonic provinces and SeisCruST's stations.
name: europe_wiener
title: Moho of central Europe by the Wiener filter
region: {south: 43, north: 57, west: 2, east: 28}
spacing: 0.5
margin: 3
data:
  gravity: {source: ggm05c, max_degree: 360}
  relief: etopo1_surface
  bedrock: etopo1_bedrock
  crust: crust1
  provinces: sl2013sv_provinces
observables:
  gravity: {height_km: 10}
# The crystalline crust is left in: the method's own density profiles stand for it.
stripping: {spacing: 0.25, steps: [topography, ice, bathymetry, sediments]}
references:
  seiscrust: seiscrust
  grad2009: grad2009
solutions:
  v3: &v3
    method: wiener
    version: 3
    # The profile of the paper's provinces 1 and 3.
    densities: {crust: {at_sea_level: 2553.6, per_km: 7.95}}
  v2: {<<: *v3, version: 2}
  v1: {<<: *v3, version: 1}
