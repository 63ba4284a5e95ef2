# An old, wide margin under thick sediments. Its salt is not modelled: add it under `layers`.
name: santos
title: Moho depth under the Santos basin
region: -52/-35/-32/-19
spacing: 0.25
references: {assumpcao2013: assumpcao2013, seiscrust: seiscrust}
solutions:
  physical: {method: physical, stations: [assumpcao2013, seiscrust]}
  joint: {method: joint, stations: [assumpcao2013, seiscrust]}
sections:
  From the Paraná basin to the Atlantic: {start: {lat: -20.5, lon: -49}, end: {lat: -30, lon: -37}}
