# The papers' figures, and where ours stand in the results, by the name of the study. That study's
# report shows them, and benchmarks/comparison.py makes docs/comparison.md of them.
#   score: [solution, column, references…]   attribute: [solution, name]   depth: solution
#   field: [observable, variable]            after: [observable, stripping step]

tibet:
  citation: Chen (2017), Determination of crustal thickness under Tibet from gravity-gradient data
  note: >-
    Each RMS is the difference from CRUST1.0's Moho. The study tibet_gradient follows the paper's
    data and conventions more closely.
  rows:
    - what: Density contrast by decorrelation (kg/m³)
      paper: 602
      attribute: [uniform, density_contrast]
      cause: We use the bundled EGM2008 on the ellipsoid, and the paper uses GOCO05s.
    - what: "`uniform`, RMS (km)"
      paper: 4.9
      score: [uniform, rms_km, crust1]
      cause: We solve for the Moho in the margin too.
    - what: "`mantle_minus_reference`, RMS (km)"
      paper: 5.7
      score: [mantle_minus_reference, rms_km, crust1]
      cause: The cause is the same as for `uniform`.
    - what: "`mantle_minus_lower_crust`, RMS (km)"
      paper: 5.4
      score: [mantle_minus_lower_crust, rms_km, crust1]
      cause: The cause is the same as for `uniform`.

tibet_gradient:
  citation: |-
    Chen, *Determination of crustal thickness under Tibet from
    gravity-gradient data*
  note: |-
    The first five rows give the gravity gradient at a height of 255 km, as one mass after another
    is stripped. Each RMS is the difference from CRUST1.0's Moho.
  rows:
    - what: Observed, degrees 18 to 180 (E)
      paper: -0.03 ± 0.42
      field: [gradient, observed]
      cause: We use GOCO06s, and the paper uses GOCO05s.
    - what: Topography stripped (E)
      paper: -1.80 ± 1.97
      after: [gradient, topography]
      cause: Our relief is ETOPO1 at 12′.
    - what: Bathymetry stripped too (E)
      paper: -1.93 ± 1.93
      after: [gradient, bathymetry]
      cause: The difference carries over from the rows above.
    - what: Sediments stripped too (E)
      paper: -1.88 ± 2.04
      after: [gradient, sediments]
      cause: The difference carries over from the rows above.
    - what: Crystalline crust stripped too (E)
      paper: -3.24 ± 2.41
      after: [gradient, crust]
      cause: We found no cause. Our tesseroid and spectral engines agree with each other.
    - what: Density contrast by decorrelation (kg/m³)
      paper: 602
      attribute: [uniform, density_contrast]
      cause: The contrast scales with the stripped field, and our field is 3% weaker.
    - what: "`uniform_as_printed`, RMS (km)"
      paper: 4.9
      score: [uniform_as_printed, rms_km, crust1]
      cause: >-
        As in the paper, the margin has no unknowns, so the edge cells absorb the field of the
        masses outside.
    - what: "`uniform`, RMS (km)"
      paper: 4.9
      score: [uniform, rms_km, crust1]
      cause: We solve for the Moho in the margin too. GCV chooses α.
    - what: "`uniform_fitted`, RMS (km)"
      paper: ""
      score: [uniform_fitted, rms_km, crust1]
      cause: α is fitted to CRUST1.0.
    - what: "`mantle_minus_reference`, RMS (km)"
      paper: 5.7
      score: [mantle_minus_reference, rms_km, crust1]
      cause: The cause is the same as for `uniform`.
    - what: "`mantle_minus_lower_crust`, RMS (km)"
      paper: 5.4
      score: [mantle_minus_lower_crust, rms_km, crust1]
      cause: The cause is the same as for `uniform`.

tibet_condensation:
  citation: |-
    Chen, Tenzer, Xu, Wang & Wang (2021), *Moho depth estimation beneath
    Tibet from satellite gravity data based on a condensation approach*
  note: |-
    The solutions' rows give the RMS difference in km from CRUST1.0, and then from Li et al. (2014).
    As in the paper, Li's crustal thickness is taken for a depth. In the names, `uniform` and
    `variable` describe the density contrast, and `gcv` means that GCV chooses α.
  rows:
    - what: Bouguer gravity at height 0 (mGal)
      paper: -553 ± 223
      field: [gravity, refined]
      cause: The value under "Paper" is that of the paper's data file.
    - {what: Bouguer gradient at 250 km (E), paper: -3.9 ± 2.6, field: [gradient, refined]}
    - what: "`gradient_uniform`"
      paper: 4.4 / 5.6
      score: [gradient_uniform, rms_km, crust1, li2014]
      cause: α is fitted to CRUST1.0.
    - what: "`gradient_uniform_gcv`"
      paper: ""
      score: [gradient_uniform_gcv, rms_km, crust1, li2014]
      cause: >-
        The paper's contrast of 445 kg/m³ is too low for this field, and only heavy damping hides
        that.
    - what: "`gradient_variable`"
      paper: 4.8 / 6.8
      score: [gradient_variable, rms_km, crust1, li2014]
      cause: >-
        α is fitted to CRUST1.0. Our Moho is anchored, whereas the paper's mean depth is 1.5 km off.
    - {what: "`gradient_variable_gcv`", paper: "", score: [gradient_variable_gcv, rms_km, crust1, li2014]}
    - what: "`gravity_uniform`"
      paper: 5.4 / 6.4
      score: [gravity_uniform, rms_km, crust1, li2014]
      cause: α is fitted to CRUST1.0, and we solve for the Moho in the margin too.
    - {what: "`gravity_uniform_gcv`", paper: "", score: [gravity_uniform_gcv, rms_km, crust1, li2014]}
    - what: "`gravity_variable`"
      paper: 5.5 / 6.5
      score: [gravity_variable, rms_km, crust1, li2014]
      cause: α is fitted to CRUST1.0, and we solve for the Moho in the margin too.
    - {what: "`gravity_variable_gcv`", paper: "", score: [gravity_variable_gcv, rms_km, crust1, li2014]}
    - what: "`parker_oldenburg`"
      paper: 6.5 / 6.4
      score: [parker_oldenburg, rms_km, crust1, li2014]
      cause: >-
        We invert gravity at a height of 250 km, as the paper's text says, with our default filter.
    - what: "`parker_oldenburg_surface`"
      paper: ""
      score: [parker_oldenburg_surface, rms_km, crust1, li2014]
      cause: We invert gravity at height 0, as in the paper's data file.
    - what: Cut-off degree of least bias
      paper: 17
      attribute: [least_bias, cutoff_degree]
      cause: >-
        Our mean difference from CRUST1.0 first crosses zero at this degree. At higher degrees it
        stays near or under 1 km.

tibet_vmm:
  citation: |-
    *Isostatic crustal thickness under the Tibetan Plateau and Himalayas
    from satellite gravity gradiometry data*
  note: |-
    VMM is the Vening Meinesz-Moritz model of isostasy. The paper's "RMS" columns are in fact
    standard deviations. The rows that name no unit therefore give the standard deviation in km of
    the difference from CRUST1.0.
  rows:
    - what: Stripped gradient (E)
      paper: -5.7 ± 3.5
      field: [gradient, refined]
      cause: >-
        We found no cause. The paper's "surface" gradients have the size of gradients at 250 km, so
        we use that height.
    - what: "`vmm`, Moho depth (km)"
      paper: 56.2 ± 5.8
      depth: vmm
      cause: Our Moho is anchored, and is less damped than the paper's.
    - what: "`vmm`"
      paper: 5.8
      score: [vmm, std_km, crust1]
      cause: α is fitted to CRUST1.0.
    - {what: "`vmm_gcv`", paper: "", score: [vmm_gcv, std_km, crust1]}
    - what: "`vmm_non_isostatic`"
      paper: 5.2
      score: [vmm_non_isostatic, std_km, crust1]
      cause: >-
        α is fitted. The score is also circular, because the full non-isostatic correction replaces
        the data with the field of CRUST1.0's own Moho.
    - what: "`vmm_non_isostatic_smooth`"
      paper: ""
      score: [vmm_non_isostatic_smooth, std_km, crust1]
      cause: >-
        α is fitted. Only the long wavelengths of that correction are applied, so the score is
        partly circular.
    - {what: "`sjoberg`", paper: "", score: [sjoberg, std_km, crust1]}

europe_isostasy:
  citation: |-
    Rathnayake & Tenzer (2019), *Optimum choice of parameters and
    numerical schemes for a regional gravimetric Moho recovery*
  note: |-
    The paper uses EIGEN-6C4, Earth2014 and NGDC's sediments, whereas we use GGM05C, ETOPO1 and
    GlobSed. The solutions' rows give the RMS difference in km from Grad et al. (2009), and then
    from CRUST1.0. In the names, `uniform` and `variable` describe the density contrast, and `beta`
    marks the paper's factor βₙ, which treats continents and oceans differently. The study's sweep
    repeats the paper's Figs. 8 and 9.
  rows:
    - what: Free-air gravity (mGal)
      paper: 19 ± 29
      field: [gravity, observed]
      cause: We use another gravity model, to another spherical-harmonic degree.
    - what: Topographic correction (mGal)
      paper: 42 ± 72
      field: [gravity, topography]
      cause: >-
        Our correction includes the whole globe. The paper's falls to zero at sea, so it must omit
        the distant masses.
    - {what: Ice correction (mGal), paper: -7 ± 26, field: [gravity, ice]}
    - what: Bathymetric correction (mGal)
      paper: -182 ± 193
      field: [gravity, bathymetry]
      cause: The paper omits the distant masses.
    - what: Sediment correction (mGal)
      paper: -77 ± 62
      field: [gravity, sediments]
      cause: We use another map of the sediments.
    - what: "`airy_uniform`"
      paper: 9.3 / 9.3
      score: [airy_uniform, rms_km, grad2009, crust1]
      cause: Our Moho is anchored, whereas the paper's mean depth is 6 km off.
    - what: "`airy_variable`"
      paper: 8.7 / 8.1
      score: [airy_variable, rms_km, grad2009, crust1]
      cause: The cause is the same as for `airy_uniform`.
    - what: "`vmm_uniform`"
      paper: 8.5 / 12.2
      score: [vmm_uniform, rms_km, grad2009, crust1]
      cause: The mean depth is fitted to Grad et al., which removes the paper's bias of 3 km.
    - what: "`vmm_variable`"
      paper: 7.0 / 10.3
      score: [vmm_variable, rms_km, grad2009, crust1]
      cause: The mean depth is fitted to Grad et al.
    - what: "`vmm_beta_uniform`"
      paper: 7.7 / 7.3
      score: [vmm_beta_uniform, rms_km, grad2009, crust1]
      cause: The mean depth is fitted to Grad et al.
    - what: "`vmm_beta_variable`"
      paper: 6.5 / 6.3
      score: [vmm_beta_variable, rms_km, grad2009, crust1]
      cause: >-
        The mean depth is fitted to Grad et al. βₙ amplifies the high degrees, in which the errors
        of the crustal data dominate. In the sweep, the RMS is least at a maximum degree of 90.

wiener_closed_loop:
  citation: |-
    Reguzzoni, Sampietro & Rossi (2020), *The gravimetric contribution to
    the Moho estimation in the presence of vertical density variations*
  note: |-
    This is a closed loop, so each row gives the RMS difference in km from the known true Moho. `v1`
    to `v3` are the three versions of the Wiener filter, and `s1` to `s3` are the densities that the
    filter assumes. In `s1` the densities are right, and in `s2` they are 5% too low. In `s3`, their
    gradients with depth are 5% too low and their surface values are 2% too low. The paper gives
    neither the outlines of its provinces nor the positions of its seismic points, so we use three
    bands and 30 random nodes.
  rows:
    - what: "`v1_s1`"
      paper: 1.17
      score: [v1_s1, rms_km, grad2009]
      cause: Our filter does not treat the grid as periodic, so the errors at the edges are smaller.
    - what: "`v1_s2`"
      paper: 8.12
      score: [v1_s2, rms_km, grad2009]
      cause: Our provinces differ from the paper's.
    - {what: "`v1_s3`", paper: 4.25, score: [v1_s3, rms_km, grad2009]}
    - what: "`v2_s1`"
      paper: 1.05
      score: [v2_s1, rms_km, grad2009]
      cause: The cause is the same as for `v1_s1`.
    - what: "`v2_s2`"
      paper: 7.66
      score: [v2_s2, rms_km, grad2009]
      cause: Our provinces differ from the paper's.
    - {what: "`v2_s3`", paper: "4.00", score: [v2_s3, rms_km, grad2009]}
    - what: "`v3_s1`"
      paper: 1.01
      score: [v3_s1, rms_km, grad2009]
      cause: The cause is the same as for `v1_s1`.
    - what: "`v3_s2`"
      paper: 1.02
      score: [v3_s2, rms_km, grad2009]
      cause: The cause is the same as for `v1_s1`.
    - what: "`v3_s3`"
      paper: 1.02
      score: [v3_s3, rms_km, grad2009]
      cause: The cause is the same as for `v1_s1`.
