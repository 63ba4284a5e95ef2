"""Whole runs in empty folders: cold, after a change of α, and as a sweep of 100 members."""

import subprocess
import sys
import tempfile
import time

from mohoflow.core.project import PROJECT


def seconds(folder: str, *arguments: str) -> float:
    command = [sys.executable, "-m", "snakemake", "-s", PROJECT / "Snakefile", "--cores", "2"]
    start = time.perf_counter()
    subprocess.run([*command, *arguments], cwd=folder, check=True, capture_output=True)
    return time.perf_counter() - start


def main() -> None:
    with tempfile.TemporaryDirectory() as first, tempfile.TemporaryDirectory() as second:
        cold = seconds(first)
        times = {
            "cold default study": cold,
            "α changed": seconds(first, "--config", "solutions={uniform: {alpha: 0.1}}"),
            "cold sweep of 100": seconds(
                second, "--configfile", str(PROJECT / "config/sweeps/depth_contrast.yaml")
            ),
        }
    for name, taken in times.items():
        print(f"{name:<20}{taken:6.1f} s{taken / cold:6.2f} of a cold study")


if __name__ == "__main__":
    main()
