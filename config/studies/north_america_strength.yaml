# North America's elastic thickness, and the Moho of a plate that is so strong. It needs no network.
name: north_america_strength
title: The elastic thickness of North America
region: -140/-50/15/75
solutions:
  joint: {method: joint}
  flexure: {method: flexure, elastic_thickness_km: gravity}
  airy_root: {method: airy}
elastic_thickness: true
