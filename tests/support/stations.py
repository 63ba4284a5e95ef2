"""Made lists of stations, and what a study reads from them."""

import numpy as np
import pandas as pd

import mohoflow

SAHARA, ATLANTIC = "8/20/18/27", "-25/-5/-20/-5"


def made(count, south=18, west=8, seed=0):
    rows = np.random.default_rng(seed).uniform(
        (south, west, 32), (south + 9, west + 12, 40), (count, 3)
    )
    return pd.DataFrame(rows.round(3), columns=["lat", "lon", "moho_depth"])


def read(region, table, **settings):
    references = {"r": {"source": table, **settings}}
    study = mohoflow.prepare(name="a", region=region, references=references)
    return study._runner.result(study._stages.references["r"])
