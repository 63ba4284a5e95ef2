name: antarctica
title: Moho depth under Antarctica
region: [-180, 180, -90, -60]
spacing: 0.5
references: {seiscrust: seiscrust, usgs_gsc: usgs_gsc}
solutions:
  joint: {method: joint, stations: [seiscrust, usgs_gsc]}
