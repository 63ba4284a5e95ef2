"""Plain, slow versions of the kernels, written from the textbook formulas."""

import numpy as np
from scipy.special import eval_legendre

from mohoflow.earth.constants import RADIUS, G


def newton(functional, r, source, cosine):
    distance = np.sqrt(r**2 + source**2 - 2 * r * source * cosine)
    down = r - source * cosine
    return {
        "potential": 1 / distance,
        "gravity": down / distance**3,
        "gradient": 3 * down**2 / distance**5 - 1 / distance**3,
    }[functional]


def legendre_series(functional, r, source, cosine, terms=1500):
    n = np.arange(terms)
    factor = {"potential": 1, "gravity": (n + 1) / r, "gradient": (n + 1) * (n + 2) / r**2}
    return np.sum(factor[functional] * (source / r) ** n / r * eval_legendre(n, cosine))


def cloud_of(layer, order):
    """The layer as Gauss-Legendre points: their latitudes and longitudes, radii and masses."""
    nodes, weights = np.polynomial.legendre.leggauss(order)
    u, w = (nodes + 1) / 2, weights / 2
    grid, step = layer.grid, np.radians(layer.grid.spacing)
    phi = np.radians(grid.lat_edges[:-1])[:, None, None, None, None] + step * u[:, None, None]
    lam = np.radians(grid.lon_edges[:-1])[:, None, None, None] + step * u[:, None]
    top, bottom, *terms = (
        a[..., None, None, None] for a in (layer.top, layer.bottom, *layer.density)
    )
    source = RADIUS + top - (top - bottom) * u
    density = sum(term * u**j for j, term in enumerate(terms))
    mass = (
        density * source**2 * np.cos(phi) * (top - bottom) * step**2 * np.einsum("i,j,k", w, w, w)
    )
    return phi, lam, source, mass


def point_masses(layer, lat, lon, observable, order=8):
    """The field of the layer's cloud, with no subdivision and no shared work."""
    phi, lam, source, mass = cloud_of(layer, order)
    values = []
    for a, b in zip(np.radians(lat), np.radians(lon), strict=True):
        cosine = np.sin(a) * np.sin(phi) + np.cos(a) * np.cos(phi) * np.cos(lam - b)
        values.append(
            G * np.sum(mass * newton(observable.functional, observable.radius, source, cosine))
        )
    return np.array(values)


def point_mass_tensor(layer, lat, lon, height, order=4):
    """The gradients of the layer's cloud, from Cartesian vectors: x north, y west and z up."""
    phi, lam, radius, mass = map(np.ravel, np.broadcast_arrays(*cloud_of(layer, order)))
    sources = radius * np.array([np.cos(phi) * np.cos(lam), np.cos(phi) * np.sin(lam), np.sin(phi)])
    tensors = []
    for a, b in zip(np.radians(lat), np.radians(lon), strict=True):
        up = np.array([np.cos(a) * np.cos(b), np.cos(a) * np.sin(b), np.sin(a)])
        west = np.array([np.sin(b), -np.cos(b), 0])
        apart = np.array([np.cross(west, up), west, up]) @ sources - [[0], [0], [RADIUS + height]]
        squares = np.sum(apart**2, axis=0)
        weight = G * mass / (squares**2 * np.sqrt(squares))
        tensors.append(3 * (apart * weight) @ apart.T - np.eye(3) * (weight @ squares))
    pairs = zip(*np.triu_indices(3), strict=True)
    return {"xyz"[i] + "xyz"[j]: np.array(tensors)[:, i, j] for i, j in pairs}
