# Every method of the first release, in that release's words. It stands for users' own configs.
name: released
region: {south: 40, north: 48, west: 4, east: 14}
margin: 3
observables:
  gradient: {}
  gravity: {height_km: 50}
references:
  stations: {source: stations.csv}
solutions:
  joint: {method: joint}
  tikhonov: {method: tikhonov, alpha: gcv}
  condensation: {method: condensation}
  condensation_spectral: {method: condensation_spectral}
  parker_oldenburg: {method: parker_oldenburg}
  vmm: {method: vmm, alpha: 0.3, non_isostatic: {reference: crust1}}
  vmm_direct: {method: vmm_direct, taper: 1}
  vmm_spectral: {method: vmm_spectral, taper: 1}
  local: {method: airy}
  wiener: {method: wiener, version: 1, observable: gravity}
sweep:
  solutions: [local]
  grid: {solutions.local.density_contrast: [400, 500]}
