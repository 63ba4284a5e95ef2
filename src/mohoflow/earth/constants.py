"""Constants, and the one sign convention.

Heights are up and depths are down, both from a sphere of radius `RADIUS` that stands for sea
level. All latitudes are geodetic, and are used as spherical ones. The functionals of a potential
T are T itself, the gravity disturbance -dT/dr and the radial gradient d²T/dr². All are positive
above an excess of mass, so a deeper Moho, being a deficit, lowers all three.
"""

from typing import Final

G: Final = 6.6743e-11  # m³ kg⁻¹ s⁻², CODATA 2018
RADIUS: Final = 6_371_000.0  # m, the Earth's mean radius
FLATTENING: Final = 1 / 298.257222101  # GRS80
GRAVITY: Final = 9.81  # m/s², by which masses become weights
KM: Final = 1e3
MGAL: Final = 1e-5
EOTVOS: Final = 1e-9
MYR: Final = 3.15576e13  # s

ICE_DENSITY: Final = 917.0  # kg m⁻³, as in Rathnayake & Tenzer (2019)
LAKE_DENSITY: Final = 1000.0
# Terms in depth⁰, depth¹ and depth² (m): Gladkikh & Tenzer (2012), as given by Rathnayake & Tenzer.
SEA_WATER_DENSITY: Final = (1027.91, 0.00637 * 0.7595, -0.00637 * 4.3984e-6)

# No Moho on Earth is deeper; a value beyond it is a mark for a gap, a wrong unit or a divergence.
DEEPEST_MOHO: Final = 120 * KM
# The deepest of SeisCruST's 26,725 stations lies at 94.5 km.
DEEPEST_STATION: Final = 95 * KM
# The physical inversion takes the Moho's relief about this depth, near that of the shallowest.
SHALLOW_MOHO: Final = 10 * KM
RIDGE_DEPTH: Final = 2.5 * KM  # of the sea over a plate of no age (Parsons & Sclater 1977)
# Thinner crust is known only from fracture zones and the slowest ridges (Chen 1992).
THINNEST_CRUST = 3 * KM
# kg/m³: about granite against gabbro. No change of density through the whole crust is larger.
MOST_CRUSTAL_ANOMALY: Final = 200.0
MOST_MANTLE_ANOMALY: Final = 100.0  # kg/m³: the most that heat or composition gives
# Of its depth: how far a published Moho is taken to be off. CRUST1.0 is 5 km off the world's land.
USUAL_MOHO_ERROR: Final = 0.12
