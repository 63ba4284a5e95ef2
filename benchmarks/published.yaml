# The papers' figures, and where ours stand in the results. comparison.py makes the page.
#   score: [solution, column, references…]   attribute: [solution, name]   depth: solution
#   field: [observable, variable]            after: [observable, stripping step]

tibet_gradient:
  citation: Chen, *Determination of crustal thickness under Tibet from gravity-gradient data*
  note: Gradients are at 255 km, as mean ± standard deviation. RMS is against CRUST1.0.
  rows:
    - what: Observed, degrees 18 to 180 (E)
      paper: -0.03 ± 0.42
      field: [gradient, observed]
      cause: GOCO06s in place of GOCO05s
    - {what: Less topography (E), paper: -1.80 ± 1.97, after: [gradient, topography], cause: ETOPO1 at 12′}
    - {what: Less bathymetry (E), paper: -1.93 ± 1.93, after: [gradient, bathymetry], cause: Carried over}
    - {what: Less sediments (E), paper: -1.88 ± 2.04, after: [gradient, sediments], cause: Carried over}
    - what: Less crystalline crust (E)
      paper: -3.24 ± 2.41
      after: [gradient, crust]
      cause: Not found. Our two engines agree with each other.
    - what: Contrast by decorrelation (kg/m³)
      paper: 602
      attribute: [uniform, density_contrast]
      cause: It scales with the refined field, which is 3% weaker
    - what: "`uniform_as_printed`, RMS (km)"
      paper: 4.9
      score: [uniform_as_printed, rms_km, crust1]
      cause: With no unknowns in the margin, the edge cells take up the masses outside
    - what: "`uniform`, RMS (km)"
      paper: 4.9
      score: [uniform, rms_km, crust1]
      cause: Unknowns in the margin too; α by GCV
    - {what: "`uniform_fitted`, RMS (km)", paper: "", score: [uniform_fitted, rms_km, crust1], cause: α fitted}
    - what: "`mantle_minus_reference`, RMS (km)"
      paper: 5.7
      score: [mantle_minus_reference, rms_km, crust1]
      cause: As `uniform`
    - what: "`mantle_minus_lower_crust`, RMS (km)"
      paper: 5.4
      score: [mantle_minus_lower_crust, rms_km, crust1]
      cause: As `uniform`

tibet_condensation:
  citation: >-
    Chen, Tenzer, Xu, Wang & Wang (2021), *Moho depth estimation beneath Tibet from satellite
    gravity data based on a condensation approach*
  note: RMS is in km, against CRUST1.0 / Li et al. (2014) as published.
  rows:
    - what: Bouguer gravity at height 0 (mGal)
      paper: -553 ± 223
      field: [gravity, refined]
      cause: The paper's figure is that of its data file
    - {what: Bouguer gradient at 250 km (E), paper: -3.9 ± 2.6, field: [gradient, refined]}
    - what: "`gradient_uniform`"
      paper: 4.4 / 5.6
      score: [gradient_uniform, rms_km, crust1, li2014]
      cause: α fitted to CRUST1.0
    - what: "`gradient_uniform_gcv`"
      paper: ""
      score: [gradient_uniform_gcv, rms_km, crust1, li2014]
      cause: 445 kg/m³ is too low for this field, and only heavy damping hides that
    - what: "`gradient_variable`"
      paper: 4.8 / 6.8
      score: [gradient_variable, rms_km, crust1, li2014]
      cause: α fitted to CRUST1.0; the level is anchored, where the paper's is 1.5 km off
    - {what: "`gradient_variable_gcv`", paper: "", score: [gradient_variable_gcv, rms_km, crust1, li2014]}
    - what: "`gravity_uniform`"
      paper: 5.4 / 6.4
      score: [gravity_uniform, rms_km, crust1, li2014]
      cause: α fitted to CRUST1.0; unknowns in the margin
    - {what: "`gravity_uniform_gcv`", paper: "", score: [gravity_uniform_gcv, rms_km, crust1, li2014]}
    - what: "`gravity_variable`"
      paper: 5.5 / 6.5
      score: [gravity_variable, rms_km, crust1, li2014]
      cause: α fitted to CRUST1.0; unknowns in the margin
    - {what: "`gravity_variable_gcv`", paper: "", score: [gravity_variable_gcv, rms_km, crust1, li2014]}
    - what: "`parker_oldenburg`"
      paper: 6.5 / 6.4
      score: [parker_oldenburg, rms_km, crust1, li2014]
      cause: From gravity at 250 km, as in the paper's text, with our default filter
    - what: "`parker_oldenburg_surface`"
      paper: ""
      score: [parker_oldenburg_surface, rms_km, crust1, li2014]
      cause: From gravity at height 0, as in the paper's data file
    - what: Cut-off degree of least bias
      paper: 17
      attribute: [least_bias, cutoff_degree]
      cause: The bias first crosses zero here, and stays near or under 1 km beyond

tibet_vmm:
  citation: >-
    *Isostatic crustal thickness under the Tibetan Plateau and Himalayas from satellite gravity
    gradiometry data*
  note: >-
    Its "RMS" columns are standard deviations, and so are ours here, in km against CRUST1.0.
  rows:
    - what: Stripped gradient (E)
      paper: -5.7 ± 3.5
      field: [gradient, refined]
      cause: Not found. The paper's "surface" gradients have the size of those at 250 km, which we use.
    - {what: "`vmm`, depth (km)", paper: 56.2 ± 5.8, depth: vmm, cause: "Anchored to CRUST1.0's mean, and less damped"}
    - {what: "`vmm`", paper: 5.8, score: [vmm, std_km, crust1], cause: α fitted}
    - {what: "`vmm_gcv`", paper: "", score: [vmm_gcv, std_km, crust1]}
    - what: "`vmm_non_isostatic`"
      paper: 5.2
      score: [vmm_non_isostatic, std_km, crust1]
      cause: "Circular: the whole correction swaps the data for the field of CRUST1.0's own Moho"
    - what: "`vmm_non_isostatic_smooth`"
      paper: ""
      score: [vmm_non_isostatic_smooth, std_km, crust1]
      cause: Only the correction's long wavelengths, so partly circular
    - {what: "`sjoberg`", paper: "", score: [sjoberg, std_km, crust1]}

europe_isostasy:
  citation: >-
    Rathnayake & Tenzer (2019), *Optimum choice of parameters and numerical schemes for a regional
    gravimetric Moho recovery*
  note: >-
    The paper has EIGEN-6C4, Earth2014 and NGDC's sediments; we have GGM05C, ETOPO1 and GlobSed.
    RMS is in km, against Grad et al. (2009) / CRUST1.0. The study's sweep makes its Figs. 8 and 9.
  rows:
    - {what: Free-air gravity (mGal), paper: 19 ± 29, field: [gravity, observed], cause: Another model and degree}
    - what: Topographic correction (mGal)
      paper: 42 ± 72
      field: [gravity, topography]
      cause: Ours comes from the whole globe. The paper's falls to zero at sea, so it has no far zone.
    - {what: Ice correction (mGal), paper: -7 ± 26, field: [gravity, ice]}
    - {what: Bathymetric correction (mGal), paper: -182 ± 193, field: [gravity, bathymetry], cause: No far zone in the paper}
    - {what: Sediment correction (mGal), paper: -77 ± 62, field: [gravity, sediments], cause: Other data}
    - what: "`airy_uniform`"
      paper: 9.3 / 9.3
      score: [airy_uniform, rms_km, grad2009, crust1]
      cause: Anchored to CRUST1.0's mean, where the paper's is 6 km off
    - {what: "`airy_variable`", paper: 8.7 / 8.1, score: [airy_variable, rms_km, grad2009, crust1], cause: The same}
    - what: "`vmm_uniform`"
      paper: 8.5 / 12.2
      score: [vmm_uniform, rms_km, grad2009, crust1]
      cause: Mean depth fitted to Grad et al., which removes the paper's bias of 3 km
    - {what: "`vmm_variable`", paper: 7.0 / 10.3, score: [vmm_variable, rms_km, grad2009, crust1], cause: Mean depth fitted}
    - {what: "`vmm_beta_uniform`", paper: 7.7 / 7.3, score: [vmm_beta_uniform, rms_km, grad2009, crust1], cause: Mean depth fitted}
    - what: "`vmm_beta_variable`"
      paper: 6.5 / 6.3
      score: [vmm_beta_variable, rms_km, grad2009, crust1]
      cause: >-
        Mean depth fitted. βₙ amplifies the high degrees, where the errors of the crustal data
        prevail: the sweep has its least RMS at a top degree of 90.

wiener_closed_loop:
  citation: >-
    Reguzzoni, Sampietro & Rossi (2020), *The gravimetric contribution to the Moho estimation in the
    presence of vertical density variations*
  note: >-
    RMS is in km against the truth. In s1 the densities are right, in s2 they are 5% low, and in s3
    their slopes are 5% and their surface values 2% low. The paper gives neither its provinces'
    outlines nor its seismic points' places; ours are three bands and 30 random nodes.
  rows:
    - what: "`v1_s1`"
      paper: 1.17
      score: [v1_s1, rms_km, grad2009]
      cause: Our filter does not take the grid for periodic, so its edges cost less
    - {what: "`v1_s2`", paper: 8.12, score: [v1_s2, rms_km, grad2009], cause: Other provinces}
    - {what: "`v1_s3`", paper: 4.25, score: [v1_s3, rms_km, grad2009]}
    - {what: "`v2_s1`", paper: 1.05, score: [v2_s1, rms_km, grad2009], cause: As `v1_s1`}
    - {what: "`v2_s2`", paper: 7.66, score: [v2_s2, rms_km, grad2009], cause: Other provinces}
    - {what: "`v2_s3`", paper: "4.00", score: [v2_s3, rms_km, grad2009]}
    - {what: "`v3_s1`", paper: 1.01, score: [v3_s1, rms_km, grad2009], cause: As `v1_s1`}
    - {what: "`v3_s2`", paper: 1.02, score: [v3_s2, rms_km, grad2009], cause: As `v1_s1`}
    - {what: "`v3_s3`", paper: 1.02, score: [v3_s3, rms_km, grad2009], cause: As `v1_s1`}
