# From real ground gravity to a Moho. SeisCruST ties the long wavelengths, and tests the map.
name: southern_africa_survey
title: Moho depth under the Kaapvaal craton, from ground gravity
region: 21/29/-32/-25
spacing: 0.1
observables:
  survey: {points: southern_africa_gravity}
references:
  seiscrust: seiscrust
sections:
  From the Cape to the Bushveld: {start: {lat: -31.8, lon: 22}, end: {lat: -25.2, lon: 28.5}}
