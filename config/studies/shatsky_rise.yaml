# An oceanic plateau, from gravity alone and with no network.
name: shatsky_rise
title: Moho depth under the Shatsky Rise
region: 152/168/28/42
spacing: 0.25
solutions:
  physical: {method: physical}
  joint: {method: joint}
sections:
  Across the Tamu Massif: {start: {lat: 35.5, lon: 153.5}, end: {lat: 29.5, lon: 162.5}}
