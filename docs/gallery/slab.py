"""What a made slab under the Andes does to the Moho from gravity. It writes slab.png."""

import matplotlib.pyplot as plt
import numpy as np
import xarray as xr

import mohoflow

cells = {"lat": np.arange(-39.75, -5, 0.5), "lon": np.arange(-71.75, -62, 0.5)}
lon = xr.DataArray(np.zeros((cells["lat"].size, 1)) + cells["lon"], cells)
top_km = -30 - 45 * (lon + 72) * np.exp(-(((lon["lat"] + 22) / 9) ** 2))  # steepest at 22°S

solutions = {"gravimetric": {"alpha": 0.05, "density_contrast": 450}}
study = mohoflow.prepare(name="slab", region=[-78, -58, -32, -14], spacing=0.5, solutions=solutions)
observed, corrections = mohoflow.synthesise(study), mohoflow.strip(study)
before = mohoflow.invert(study, mohoflow.refine(study, observed, corrections))
corrections["slab"] = mohoflow.layer_field(
    top_km, top_km - 80, 30, functional="gradient", height_km=255, at=observed
)
after = mohoflow.invert(study, mohoflow.refine(study, observed, corrections))

figure, (left, right) = plt.subplots(1, 2, figsize=(7.5, 2.9), sharey=True, layout="constrained")
corrections["slab"].reindex_like(after).plot(ax=left, cbar_kwargs={"label": "Slab's gradient (E)"})
change = after["moho_depth"] - before["moho_depth"]
change.plot(ax=right, cbar_kwargs={"label": "Change of Moho depth (km)"})
for axes in (left, right):
    axes.set(aspect=1.09, title="", xlabel="Longitude (°E)")
left.set_ylabel("Latitude (°N)")
right.set_ylabel("")
figure.savefig("slab.png", dpi=150)
