#!/usr/bin/env python3
"""Make the manual's pictures from the product, in this script's folder.

    make.py [NAME...]

Needs Pillow. `gtkwave` also needs GTKWave, xvfb-run and ImageMagick. PANELDRIVE names the program.
"""

import html
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from PIL import Image

HERE = Path(__file__).resolve().parent
SIMS = HERE.parent.parent / "sims"
PICTURE_WIDTH = 320
LABEL, TRACE, ROW = 190, 660, 26

Changes = list[tuple[int, int]]


def preset(name: str) -> str:
    return (SIMS / f"{name}.toml").read_text()


def simulate(work: Path, config: str, *flags: str) -> Path:
    """Runs `sim` on a preset, or on the text of a configuration. Returns the output's folder."""
    text = config if "\n" in config else preset(config)
    (work / "panel.toml").write_text(text)
    program = os.environ.get("PANELDRIVE", "paneldrive")
    subprocess.run([program, "sim", "panel.toml", "-o", "out", *flags], cwd=work, check=True)
    return work / "out"


def read_picture(path: Path) -> Image.Image:
    """A picture as 8-bit RGB. Left to itself, Pillow clips 16-bit greys instead of scaling them."""
    picture = Image.open(path)
    if picture.mode.startswith("I"):
        return picture.convert("I").point(lambda grey: grey / 257 + 0.5).convert("RGB")
    return picture.convert("RGB")


def pair(config: str, flags: list[str], files: str, name: str, work: Path) -> None:
    """The panel without the technique and with it. In `files`, {} is "before" or "after"."""
    out = simulate(work, config, *flags)
    for when in ["before", "after"]:
        picture = read_picture(out / files.format(when))
        times = max(1, PICTURE_WIDTH // picture.width)
        size = (times * picture.width, times * picture.height)
        picture.resize(size, Image.Resampling.NEAREST).save(HERE / f"{name}-{when}.png")


def flat_grey(name: str, work: Path) -> None:
    Image.new("RGB", (160, 120), (128, 128, 128)).save(work / "grey.png")
    pair("uniformity", ["--image", "grey.png"], "{}_raised.png", name, work)


def text_three_ways(name: str, work: Path) -> None:
    """The built-in text as it is sent, after `exact`, and after `factorise` with no fall-back."""
    factorise = preset("pmoled-mla").replace("min_psnr_db = 24.0", "min_psnr_db = 0.0")
    sheet = Image.new("L", (3 * 256 + 2 * 8, 128), 110)
    for config, places in [("pmoled-exact", {"target": 0, "pins": 1}), (factorise, {"pins": 2})]:
        out = simulate(work, config, "--builtin", "text")
        for file, place in places.items():
            picture = read_picture(out / f"{file}.png")
            sheet.paste(picture.resize((256, 128), Image.Resampling.NEAREST), (264 * place, 0))
    sheet.save(HERE / f"{name}.png", optimize=True)


def read_ports(path: Path) -> dict[str, tuple[int, Changes]]:
    """The width of each of the top module's signals in a VCD file, and its values in time."""
    by_name: dict[str, tuple[int, Changes]] = {}
    by_code: dict[str, Changes] = {}
    depth, now = 0, 0
    for line in path.read_text().splitlines():
        words = line.split()
        depth += line.startswith("$scope") - line.startswith("$upscope")
        if line.startswith("$var") and depth == 1:
            by_name[words[4]] = (int(words[2]), by_code.setdefault(words[3], []))
        elif line.startswith("#"):
            now = int(line[1:])
        elif line.startswith("b") and words[1] in by_code:
            by_code[words[1]].append((now, int(words[0][1:], 2)))
        elif line[:1] in ("0", "1") and line[1:] in by_code:
            by_code[line[1:]].append((now, int(line[0])))
    return by_name


def trace(changes: Changes, is_bit: bool, span: tuple[int, int], top: int, base: str) -> str:
    """One signal as SVG: a line for a bit, and boxes with values in `base` for a word."""
    steps = [now for at, now in enumerate(changes) if at == 0 or now[1] != changes[at - 1][1]]
    lefts = [LABEL + TRACE * (time - span[0]) / (span[1] - span[0]) for time, _ in steps]
    pieces = list(zip(lefts, [*lefts[1:], LABEL + TRACE], [value for _, value in steps]))
    if is_bit:
        levels = [(left, right, top + 19 - 15 * value) for left, right, value in pieces]
        points = " ".join(f"{left:.1f},{y} {right:.1f},{y}" for left, right, y in levels)
        return f'<polyline points="{points}"/>'
    drawn = ""
    for left, right, value in pieces:
        drawn += f'<rect x="{left:.1f}" y="{top + 4}" width="{right - left:.1f}" height="15"/>'
        if right - left > 7.3 * len(f"{value:{base}}") + 3:
            drawn += f'<text x="{left + 2:.1f}" y="{top + 16}">{value:{base}}</text>'
    return drawn


def waveform(
    config: str,
    clocks: str,
    signals: str,
    name: str,
    work: Path,
    *,
    greys: Sequence[Sequence[int]] = (),
    flags: Sequence[str] = (),
    base: str = "x",
) -> None:
    """Some ports over some clocks. `port[3]` is one bit of a port.

    `greys` is the picture to send, row by row. `base` is "x" for hexadecimal or "d" for decimal.
    """
    if greys:
        codes = bytes(code for row in greys for code in row)
        Image.frombytes("L", (len(greys[0]), len(greys)), codes).save(work / "greys.png")
        flags = [*flags, "--image", "greys.png"]
    ports = read_ports(simulate(work, config, "--vcd-window", clocks, *flags) / "wave.vcd")
    edges = ports["aclk"][1]
    rows = []
    for index, signal in enumerate(signals.split()):
        port, _, bit = signal.rstrip("]").partition("[")
        width, changes = ports[port]
        if bit:
            width, changes = 1, [(time, value >> int(bit) & 1) for time, value in changes]
        drawn = trace(changes, width == 1, (edges[0][0], edges[-1][0]), ROW * index, base)
        rows.append(f'<text x="4" y="{ROW * index + 16}">{html.escape(signal)}</text>{drawn}')
    size = f'width="{LABEL + TRACE + 6}" height="{ROW * len(rows) + 20}"'
    style = "text{font:12px monospace}polyline,rect{fill:none;stroke:#1558b0}"
    caption = f'<text x="{LABEL}" y="{ROW * len(rows) + 13}">Clocks {clocks}</text>'
    (HERE / f"{name}.svg").write_text(
        f'<svg xmlns="http://www.w3.org/2000/svg" {size}><style>{style}</style>\n'
        f'<path fill="#fff" d="M0 0h9999v9999H0z"/>\n' + "\n".join([*rows, caption]) + "</svg>\n"
    )


def gtkwave(name: str, work: Path) -> None:
    out = simulate(work, "amoled", "--vcd-window", "0..600")
    shot = (
        f"gtkwave wave.vcd wave.gtkw & sleep 20; import -window root -crop 1400x420+0+0 {name}.png"
    )
    screen = ["xvfb-run", "--auto-servernum", "--server-args=-screen 0 1400x800x24"]
    subprocess.run([*screen, "sh", "-c", f"{shot}; kill $!"], cwd=out, check=True)
    Image.open(out / f"{name}.png").save(HERE / f"{name}.png", optimize=True)


def tiny(kind: str, columns: int, rows: int, rest: str) -> str:
    return f"[panel]\nkind = '{kind}'\ncolumns = {columns}\nrows = {rows}\nchannels = 1\n{rest}"


STREAMS = "aclk s_axis_video_tvalid s_axis_video_tuser s_axis_video_tlast s_axis_video_tdata "
STREAMS += "m_axis_video_tvalid m_axis_video_tuser m_axis_video_tlast m_axis_video_tdata"
PARALLEL = " ".join(
    f"vid_{side}_{pin}" for side in ["in", "out"] for pin in ["vsync", "hsync", "de", "data"]
)
WIRE = "[input]\ninterface = 'parallel'\n[output]\ninterface = 'parallel'\nencoding = 'gamma'\n"
LINEAR = "[input]\ngamma = 1.0\n"
UNEVEN = "[uniformity]\nlevels = [40]\n[uniformity.synthetic]\ngrain_percent = 5"
LCD = "[source]\ntime_bits = 4\ngates = 'driver'\n"
LCD += "[calibration]\nmark_slots = true\nstartup_slots = 1"
HUB75 = "[panel]\nkind = 'hub75'\ncolumns = 4\nrows = 4\n"
HUB75 += "[hub75]\nplanes = 3\npasses = 1\nrefresh_hz = 200000"
ELECTRODES = " ".join(
    f"column_{pin}[{electrode}]"
    for electrode in range(2)
    for pin in ["on", "discharge", "precharge"]
)


def row_pins(rows: int) -> str:
    return "frame_start " + " ".join(f"row_select[{row}]" for row in range(rows))


PICTURES: dict[str, Callable[[str, Path], None]] = {
    "gtkwave": gtkwave,
    "uniformity": flat_grey,
    "lcd": partial(pair, "amlcd", [], "{}.png"),
    "crosstalk": partial(pair, "amoled", [], "{}_raised.png"),
    "crosstalk-wave": partial(
        waveform, tiny("amoled", 4, 3, "[crosstalk]\nsegment_ohms = 20000"), "2..27", STREAMS
    ),
    "uniformity-wave": partial(
        waveform,
        tiny("amoled", 4, 2, LINEAR + UNEVEN),
        "1..30",
        STREAMS,
        greys=[[40] * 4] * 2,
        base="d",
    ),
    "hub75": partial(pair, "hub75", [], "{}.png"),
    "hub75-camera": partial(pair, "hub75", [], "camera_{}.png"),
    "hub75-wave": partial(
        waveform,
        HUB75,
        "138..326",
        "frame_start hub75_rgb[0] hub75_clk hub75_lat hub75_oe_n hub75_addr[0]",
        greys=[[255, 0, 150, 255], [0, 220, 255, 100]] * 2,
        flags=["--frames", "2"],
    ),
    "pwm-wave": partial(
        waveform,
        tiny("pmoled", 2, 4, LINEAR + "[pwm]\nbits = 3"),
        "21..84",
        f"{row_pins(4)} {ELECTRODES}",
        greys=[[109, 255], [182, 255], [73, 0], [146, 109]],
    ),
    "scan-wave": partial(
        waveform,
        tiny("pmoled", 2, 3, LINEAR + "[scan]"),
        "610..1415",
        f"{row_pins(3)} reference column_on[0] column_on[1]",
        greys=[[255, 100], [60, 128], [230, 50]],
        base="d",
    ),
    "mla-wave": partial(
        waveform,
        tiny("pmoled", 2, 2, LINEAR + "[mla]\nmethod = 'exact'"),
        "785..1330",
        f"{row_pins(2)} reference column_on[0] column_on[1]",
        greys=[[255, 100], [155, 200]],
        base="d",
    ),
    "lcd-wave": partial(
        waveform,
        tiny("amlcd", 2, 2, LCD),
        "137..221",
        "frame_start calibration_line gate_start gate_clock gate_enable precharge "
        "column_on[0] column_on[1] sample",
        greys=[[60, 200]] * 2,
    ),
    "mla-text": text_three_ways,
    "parallel-wave": partial(waveform, tiny("amoled", 8, 2, WIRE), "14..90", PARALLEL),
}


def main(names: list[str]) -> None:
    for name in names or PICTURES:
        with tempfile.TemporaryDirectory() as work:
            PICTURES[name](name, Path(work))


if __name__ == "__main__":
    if any(name not in PICTURES for name in sys.argv[1:]):
        sys.exit(f"{__doc__}\nThe names are: {', '.join(PICTURES)}")
    main(sys.argv[1:])
