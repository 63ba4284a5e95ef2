# What `make calibration` fits resources/calibration/bundled.nc to.
name: bundled
region: {south: -90, north: 90, west: -180, east: 180}
stripping: {engine: spectral, spacing: 0.25}
references:
  seiscrust: seiscrust
  usgs_gsc: usgs_gsc
calibration:
  stations: [seiscrust, usgs_gsc]
