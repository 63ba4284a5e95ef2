# What `make calibration` fits resources/calibration/catalogue.nc to.
name: catalogue
region: {south: -90, north: 90, west: -180, east: 180}
data:
  gravity: egm2008
  marine_sediments: globsed
  relief: etopo1_surface
  bedrock: etopo1_bedrock
  crust: crust1
  seafloor_age: seton2020
  lithosphere: [hoggard2020_lab, cam2022_lab]
stripping: {engine: spectral, spacing: 0.25}
references:
  seiscrust: seiscrust
  usgs_gsc: usgs_gsc
calibration:
  stations: [seiscrust, usgs_gsc]
