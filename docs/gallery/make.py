"""Run the gallery's entries in the working folder, and put a small copy of each figure here.

Name entries to make only those. Most need the catalogue's data.
"""

import subprocess
import sys
import tempfile
from pathlib import Path

from PIL import Image

import mohoflow

HERE = Path(__file__).resolve().parent
SHIPPED = HERE.parents[1] / "config/studies"
STUDIES = {
    "andes": (HERE / "andes.yaml", ["answer"]),
    "central_andes": (SHIPPED / "central_andes.yaml", ["densities", "sections"]),
    "europe_grad": (SHIPPED / "europe_grad.yaml", ["densities", "moho"]),
    "shatsky_rise": (SHIPPED / "shatsky_rise.yaml", ["answer", "sections"]),
    "south_china_sea": (SHIPPED / "south_china_sea.yaml", ["margins", "sections"]),
    "santos": (SHIPPED / "santos.yaml", ["answer", "sections"]),
    "southern_africa_survey": (SHIPPED / "southern_africa_survey.yaml", ["anomalies", "moho"]),
    "iberian_margin": (SHIPPED / "iberian_margin.yaml", ["boundary"]),
    "residual_topography": (SHIPPED / "residual_topography.yaml", ["isostasy"]),
    "north_america_strength": (SHIPPED / "north_america_strength.yaml", ["elastic_thickness"]),
    "antarctica": (HERE / "antarctica.yaml", ["answer"]),
    "global_quarter": (SHIPPED / "global_quarter.yaml", ["answer"]),
}
_LARGEST = (1200, 850)


def keep(figure: Path, name: str) -> None:
    image = Image.open(figure).convert("RGB")
    image.thumbnail(_LARGEST, Image.Resampling.LANCZOS)
    # The default would spend the palette on common colours, and band the colour bar's ends.
    few = image.quantize(200, Image.Quantize.MAXCOVERAGE, kmeans=3000, dither=Image.Dither.NONE)
    few.save(HERE / f"{name}.png", optimize=True)


def study(name: str) -> None:
    config, figures = STUDIES[name]
    paths = [Path("results", name, "figures", f"{figure}.png") for figure in figures]
    command = [sys.executable, "-m", "snakemake", *map(str, paths), "-s", mohoflow.SNAKEFILE]
    subprocess.run([*command, "--cores", "all", "--configfile", str(config)], check=True)
    for path in paths:
        keep(path, name if path.stem == "answer" else f"{name}_{path.stem}")


def script(name: str) -> None:
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run([sys.executable, HERE / f"{name}.py"], cwd=folder, check=True)
        keep(Path(folder, f"{name}.png"), name)


if __name__ == "__main__":
    for entry in sys.argv[1:] or [*STUDIES, "slab"]:
        (study if entry in STUDIES else script)(entry)
