"""Geological provinces, from a grid of whole numbers or from polygons."""

import json
import re
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from mohoflow.core.reading import file_name, reader, refusal, take, take_range, warn
from mohoflow.earth.grid import Grid
from mohoflow.earth.raster import resample
from mohoflow.fetch.sources import Provinces
from mohoflow.read.formats.grids import open_grid
from mohoflow.read.formats.shapes import holds_shapes, read_polygons
from mohoflow.read.formats.tables import number

_MOST = 200


@reader
def prepare_provinces(files: list[Path], settings: Provinces, area: Grid) -> xr.Dataset:
    """Read `province`: the number at each cell's centre, and 0 where the file gives none.

    Named classes are numbered from 1 in alphabetical order, and the attribute `names` has them.
    """
    path = files[0]
    names = dict[int, str]()
    if holds_shapes(path):
        features = read_polygons(path, settings)
        classes, names = _classes([properties for properties, _ in features], settings.variable)
        centres = area.centres()
        numbers = np.zeros(area.size)
        for (_, polygon), class_number in zip(features, classes, strict=True):
            numbers[polygon.contains(*centres)] = class_number
    else:
        with open_grid(path, settings) as file:
            numbers = np.nan_to_num(resample(file.raster, area, "nearest"))
    if (numbers % 1).any() or np.unique(numbers).size > _MOST:
        raise refusal(
            f"provinces must be whole numbers or names, and at most {_MOST} of them. "
            "`variable` picks the property that classes them."
        )
    if not numbers.any():
        raise refusal("no province lies in the region")
    take(column=settings.variable or "", count=f"{np.unique(numbers).size} provinces")
    take_range(numbers, "")
    province = area.array(numbers.reshape(area.shape).astype(np.int32), "1", "province")
    if names := {code: name for code, name in names.items() if code in numbers}:
        meanings = " ".join(
            re.sub(r"[^\w.+@-]", "_", name, flags=re.ASCII) for name in names.values()
        )
        province.attrs |= {
            "flag_values": np.array(list(names), np.int32),
            "flag_meanings": meanings,
        }
        province.attrs["names"] = json.dumps(names, ensure_ascii=False)
        listed = ", ".join(f"{code} {name}" for code, name in names.items())
        warn(f"{file_name()}: its provinces here are {listed}.")
    return xr.Dataset({"province": province})


def _classes(features: list[dict], key: str | None) -> tuple[list[float], dict[int, str]]:
    """Number each feature by the property `key`, by GMT's -Z or -L, or else by its order."""
    key = key or next(
        (letter for letter in "ZL" if all(letter in feature for feature in features)), None
    )
    if key is None:
        return list(range(1, len(features) + 1)), {}
    if lacking := [i for i, feature in enumerate(features, 1) if key not in feature]:
        known = ", ".join(features[lacking[0] - 1]) or "none"
        raise refusal(f"feature {lacking[0]} has no property {key!r}; it has {known}")
    texts = ["" if pd.isna(feature[key]) else str(feature[key]).strip() for feature in features]
    if all(number(text) is not None for text in texts if text):
        return [number(text) or 0 for text in texts], {}
    names = sorted(set(texts) - {""})
    return [names.index(text) + 1 if text else 0 for text in texts], dict(enumerate(names, 1))
