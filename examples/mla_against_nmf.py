#!/usr/bin/env python3
"""Compare multi-line addressing with scikit-learn's NMF on a folder of pictures.

Each picture is sent five times through `paneldrive sim`, from a reset, and judged by the light
summed from the pins. scikit-learn factorises the same linear codes at the same rank. The exit
status is 1 if a mean misses its target, and 2 if the input is wrong.

Needs Python 3.11, numpy, Pillow and scikit-learn.
"""

import argparse
import json
import subprocess
import sys
import tempfile
import tomllib
import warnings
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image
from sklearn.decomposition import NMF  # type: ignore[import-untyped]
from sklearn.exceptions import ConvergenceWarning  # type: ignore[import-untyped]

PRESET = Path(__file__).resolve().parent.parent / "sims" / "pmoled-mla.toml"
SUFFIXES = {".png", ".jpg", ".jpeg", ".bmp", ".ppm", ".pgm"}
FRAMES = 5
NMF_SWEEPS = 200
EXACT_DB = 120.0
COLUMNS = ["NMF dB", "frame 1", "frame 5", "gamma 5", "peak 1", "peak 5", "column", "ageing"]


def nmf_psnr(target: Path, config: dict[str, Any], rank: int) -> float:
    """PSNR in linear light of scikit-learn's factors of a picture that fits the panel."""
    codes = np.asarray(Image.open(target), dtype=float)
    white = 2 ** max(config.get("pwm", {}).get("bits", 8), 8) - 1
    gamma = config.get("input", {}).get("gamma", 2.2)
    if codes.any():  # PSNR leaves out the black borders, as `sim` does.
        rows, columns = np.nonzero(codes)[:2]
        codes = codes[rows.min() : rows.max() + 1, columns.min() : columns.max() + 1]
    light = np.round(white * (codes.reshape(len(codes), -1) / 255) ** gamma) / white
    if not light.any():
        return EXACT_DB
    rank = min(rank, *light.shape)
    model = NMF(rank, init="nndsvda", max_iter=NMF_SWEEPS, tol=0, random_state=0)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)
        error = np.mean((light - model.fit_transform(light) @ model.components_) ** 2)
    return float(-10 * np.log10(max(error, 10 ** (-EXACT_DB / 10))))


def measure(
    picture: Path, config: dict[str, Any], arguments: argparse.Namespace
) -> tuple[list[float], int] | None:
    """One picture's row of COLUMNS and the clocks of its first frame; None if it fell back."""
    with tempfile.TemporaryDirectory() as scratch:
        out = Path(scratch) / "out"
        command = [arguments.paneldrive, "sim", arguments.config, "--image", picture, "-o", out]
        command += ["--frames", str(FRAMES), "--engine", arguments.engine]
        subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
        report = json.loads((out / "report.json").read_text(encoding="utf-8"))
        if any(frame["line_scan"] for frame in report["by_frame"]):
            return None
        reference = nmf_psnr(out / "target.png", config, report["subframes"])
    first, last = report["by_frame"][0], report["by_frame"][-1]
    line_scan_peak = report["peak_pixel_current"]["before"] or 1.0
    ageing = report["worst_pixel_ageing"]
    row = [
        reference,
        first["psnr_linear_db"],
        last["psnr_linear_db"],
        last["psnr_gamma_db"],
        first["peak_pixel_current"] / line_scan_peak,
        last["peak_pixel_current"] / line_scan_peak,
        report["peak_column_current"]["after"],
        ageing["after"] / (ageing["before"] or 1.0),
    ]
    return row, report["first_frame_clocks"]


def compare(pictures: list[Path], config: dict[str, Any], arguments: argparse.Namespace) -> bool:
    """Print the table, and tell whether the means meet their targets."""

    def show(name: str, row: list[float]) -> None:
        print(f"{name:20}" + "".join(f"{figure:9.3f}" for figure in row), flush=True)

    print(f"{'picture':20}" + "".join(f"{name:>9}" for name in COLUMNS))
    rows, slowest = [], 0
    for picture in pictures:
        measured = measure(picture, config, arguments)
        if measured is None:
            print(f"{picture.name:20}fell back to line scan, and is left out of the means")
            continue
        row, clocks = measured
        show(picture.name, row)
        rows.append(row)
        slowest = max(slowest, clocks)
    if not rows:
        return False
    means = np.mean(rows, axis=0).tolist()
    show("mean", means)
    print(f"\nslowest first frame: {slowest} clocks, or 1/60 s at {slowest * 60e-6:.1f} MHz")
    reference, first, last, _, first_peak, last_peak, *_ = means
    checks = [
        ("first frame, dB below NMF", reference - first, 1.5),
        ("fifth frame, dB below NMF", reference - last, 0.5),
        ("peak pixel current against line scan", max(first_peak, last_peak), 0.25),
    ]
    for name, value, target in checks:
        print(f"{name}: {value:.3f} ({'within' if value <= target else 'MISSES'} {target})")
    return all(value <= target for _, value, target in checks)


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("folder", type=Path, help="the pictures")
    parser.add_argument("--config", type=Path, default=PRESET, help="default: the preset")
    parser.add_argument("--engine", choices=["rust", "verilator"], default="verilator")
    parser.add_argument("--paneldrive", default="paneldrive", help="the program to run")
    arguments = parser.parse_args()
    try:
        config = tomllib.loads(arguments.config.read_text(encoding="utf-8-sig"))
        factorises = "mla" in config and config["mla"].get("method", "factorise") == "factorise"
        if not factorises or config.get("input", {}).get("bits", 8) != 8:
            parser.error(f"{arguments.config} needs a factorising [mla] and an input of 8 bits")
        pictures = sorted(p for p in arguments.folder.iterdir() if p.suffix.lower() in SUFFIXES)
        if not pictures:
            parser.error(f"there are no pictures in {arguments.folder}")
        return 0 if compare(pictures, config, arguments) else 1
    except (OSError, ValueError) as error:
        parser.error(str(error))
    except subprocess.CalledProcessError as error:
        return error.returncode


if __name__ == "__main__":
    sys.exit(main())
