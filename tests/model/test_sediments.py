import numpy as np
from stripping import layers, made_masses, mass_of

from mohoflow.model.masses.sediments import sediment_density
from mohoflow.model.materials import Densities, Sediments


def test_absent_layers_add_nothing(relief, crust):
    sediments = layers("sediments", relief=relief, crust=crust)[2]
    absent = sediments.top == sediments.bottom
    assert absent.mean() > 0.5 and not sediments.density[0][absent].any()
    assert sediments.density[0].min() > -1000


def test_sea_water_and_marine_sediments_follow_their_laws(crust):
    relief, cover = made_masses(-4000.0, thickness=1000.0)
    water = 4000 * (1027.91 - 2670) + 0.00637 * (0.7595 * 4000**2 / 2 - 4.3984e-6 * 4000**3 / 3)
    assert np.allclose(mass_of(layers("bathymetry", relief=relief, crust=crust)), water)
    compacted = layers("sediments", relief=relief, crust=crust, sediment_grids=cover)[0]
    pores = 0.6 * (1 - np.exp(-0.45)) / 0.45e-3  # Athy's law, over 1 km
    assert np.allclose(mass_of([compacted]), 1000 * 10 - pores * (2680 - 1027.91), rtol=1e-4)
    papers = Densities(sediments={"law": "tenzer_gladkikh"})
    marine, *continental = layers(
        "sediments", papers, relief=relief, crust=crust, sediment_grids=cover
    )
    assert np.allclose(
        mass_of([marine]),
        1000 * (1660 - 0.051 * 4000 - 2670) + 3.7 * 1000**1.766 / 1.766,
        rtol=1e-4,
    )
    assert np.allclose(mass_of(continental), 0, atol=1e-2)


def test_sediments_stay_lighter_than_crust_in_a_deep_basin():
    density = sediment_density(np.array([0, 1.7e3, 5e3, 15e3]), np.array(3e3), Sediments())
    assert (np.diff(density) > 0).all() and density[1] < 2300 and density[-1] < 2700
