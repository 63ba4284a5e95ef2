name: andes
title: Moho depth under the Central Andes
region: [-78, -58, -34, -10]
spacing: 0.25
references: {seiscrust: seiscrust, assumpcao2013: assumpcao2013, usgs_gsc: usgs_gsc}
solutions:
  joint: {method: joint, stations: [seiscrust, assumpcao2013, usgs_gsc]}
