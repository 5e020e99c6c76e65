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
from bisect import bisect_right
from collections.abc import Callable, Sequence
from functools import partial
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

from PIL import Image

HERE = Path(__file__).resolve().parent
SIMS = HERE.parent.parent / "sims"
PICTURE_WIDTH = 320
LABEL, TRACE, ROW = 190, 660, 26
RED, BLUE, PALE_BLUE, GREY = "#c62828", "#1558b0", "#7fa8dd", "#ececec"
CHART_STYLE = "text{font-family:sans-serif;font-size:13px}"
WHITE_REFERENCE = 1023

Changes = list[tuple[int, int]]
Codes = Sequence[Sequence[int]]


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


def picture_flags(work: Path, codes: Codes, mode: str = "L") -> list[str]:
    """Saves a picture that is given row by row, and returns the flags with which `sim` shows it."""
    size = (len(codes[0]) // len(mode), len(codes))
    Image.frombytes(mode, size, bytes(code for row in codes for code in row)).save(work / "in.png")
    return ["--image", "in.png"]


def save_svg(name: str, width: int, height: int, style: str, parts: list[str]) -> None:
    (HERE / f"{name}.svg").write_text(
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}">'
        f"<style>{style}</style>\n"
        f'<path fill="#fff" d="M0 0h9999v9999H0z"/>\n' + "\n".join(parts) + "</svg>\n"
    )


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


def value_at(changes: Changes, time: int) -> int:
    return changes[bisect_right(changes, time, key=lambda change: change[0]) - 1][1]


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
    greys: Codes = (),
    flags: Sequence[str] = (),
    base: str = "x",
) -> None:
    """Some ports over some clocks. `port[3]` is one bit of a port.

    `greys` is the picture to send, row by row. `base` is "x" for hexadecimal or "d" for decimal.
    """
    if greys:
        flags = [*flags, *picture_flags(work, greys)]
    ports = read_ports(simulate(work, config, "--vcd-window", clocks, *flags) / "wave.vcd")
    edges = ports["aclk"][1]
    # The file ends on a falling edge, but the last values hold until the next rising one.
    span = (edges[0][0], 2 * edges[-1][0] - edges[-2][0])
    rows = []
    for index, signal in enumerate(signals.split()):
        port, _, bit = signal.rstrip("]").partition("[")
        width, changes = ports[port]
        if bit:
            width, changes = 1, [(time, value >> int(bit) & 1) for time, value in changes]
        drawn = trace(changes, width == 1, span, ROW * index, base)
        rows.append(f'<text x="4" y="{ROW * index + 16}">{html.escape(signal)}</text>{drawn}')
    style = "text{font:12px monospace}polyline,rect{fill:none;stroke:#1558b0}"
    caption = f'<text x="{LABEL}" y="{ROW * len(rows) + 13}">Clocks {clocks}</text>'
    save_svg(name, LABEL + TRACE + 6, ROW * len(rows) + 20, style, [*rows, caption])


class Clock(NamedTuple):
    """A passive matrix's pins in one clock. The lists have an item for each electrode."""

    rows: int
    currents: list[float]
    precharges: list[int]


class Bar(NamedTuple):
    """A bar in a lane of a chart. Its ends are shares of the refresh; a full lane is 1 high."""

    lane: int
    start: float
    end: float
    height: float
    colour: str
    label: str = ""


def last_refresh(work: Path, config: str, codes: Codes, mode: str = "L") -> list[Clock]:
    """The last whole refresh of a passive matrix, with currents in multiples of white's."""
    out = simulate(work, config, "--vcd", "--frames", "3", *picture_flags(work, codes, mode))
    ports = read_ports(out / "wave.vcd")
    first, end = [time for time, high in ports["frame_start"][1] if high][-2:]

    def words(port: str, time: int, count: int) -> list[int]:
        width, changes = ports[port]
        value, bits = value_at(changes, time), width // count
        return [value >> (bits * word) & (2**bits - 1) for word in range(count)]

    def clock(time: int) -> Clock:
        references = words("reference", time, len(mode)) * (len(codes[0]) // len(mode))
        switches = words("column_on", time, len(references))
        currents = [on * word / WHITE_REFERENCE for on, word in zip(switches, references)]
        precharges = words("column_precharge", time, len(references))
        return Clock(words("row_select", time, 1)[0], currents, precharges)

    return [clock(time) for time, high in ports["aclk"][1] if high and first <= time < end]


def runs(values: Sequence[int]) -> list[tuple[float, float, int]]:
    """Each run of equal values other than 0: its start and end as shares of all, and its value."""
    found, first = [], 0
    for value, run in groupby(values):
        end = first + len(list(run))
        if value:
            found.append((first / len(values), end / len(values), value))
        first = end
    return found


def slot_bars(refresh: list[Clock], electrode: int, colour: str) -> list[Bar]:
    """The mean current of each of an electrode's pixels in each slot, with its row as the lane."""
    bars = []
    for start, end, selected in runs([clock.rows for clock in refresh]):
        rows = [row for row in range(selected.bit_length()) if selected >> row & 1]
        slot = refresh[round(start * len(refresh)) : round(end * len(refresh))]
        current = sum(clock.currents[electrode] for clock in slot) / len(slot) / len(rows)
        bars += [Bar(row, start, end, current, colour, f"{current:.2f}") for row in rows]
    return bars


def chart(name: str, lanes: list[str], lane_height: int, halves: dict[str, list[Bar]]) -> None:
    """Two refreshes side by side, each under its title, with time running to the right."""
    margin, width, gap, heading, space = 90, 360, 40, 24, 18
    floors = [heading + (lane_height + space) * (lane + 1) for lane in range(len(lanes))]
    parts = [f'<text x="4" y="{y - 4}">{lane}</text>' for lane, y in zip(lanes, floors)]
    for half, (title, bars) in enumerate(halves.items()):
        left = margin + half * (width + gap)
        parts.append(f'<text x="{left}" y="16" font-weight="bold">{title}</text>')
        parts.append(f'<text x="{left}" y="{floors[-1] + 18}">Time: one refresh</text>')
        for bar in bars:
            x, across = left + width * bar.start, width * (bar.end - bar.start)
            top = floors[bar.lane] - lane_height * bar.height
            corner = f'x="{x:.1f}" y="{top:.1f}"'
            size = f'width="{across - 1:.1f}" height="{lane_height * bar.height:.1f}"'
            parts.append(f'<rect {corner} {size} fill="{bar.colour}"/>')
            if bar.label and across > 7 * len(bar.label):
                place = f'x="{x + across / 2:.1f}" y="{top - 3:.1f}" text-anchor="middle"'
                parts.append(f"<text {place}>{bar.label}</text>")
        parts += [f'<path stroke="#777" d="M{left} {y}.5h{width}"/>' for y in floors]
    save_svg(name, margin + 2 * width + gap + 6, floors[-1] + 26, CHART_STYLE, parts)


def charge_events(name: str, work: Path) -> None:
    """Three electrodes' pulses in both orders, with a red mark on each precharge."""
    greys = [[120, 200, 70], [170, 150, 100], [90, 180, 60], [140, 100, 130]]
    greys += [[190, 80, 160], [110, 130, 200]]
    halves = {}
    for title, order in [("Ordinary PWM", "leading"), ("Time-reversed PWM", "adaptive")]:
        config = tiny("pmoled", 3, 6, f"{LINEAR}[pwm]\norder = '{order}'")
        refresh = last_refresh(work, config, greys)
        rows, pulses, marks = [], [], []
        for lane in range(3):
            for row, (start, end, _) in enumerate(runs([clock.rows for clock in refresh])):
                rows.append(Bar(lane, start, end, 1, GREY, "" if lane else f"Row {row}"))
            for start, end, _ in runs([clock.currents[lane] > 0 for clock in refresh]):
                pulses.append(Bar(lane, start, end, 0.7, PALE_BLUE))
            for start, _, _ in runs([clock.precharges[lane] for clock in refresh]):
                marks.append(Bar(lane, start, start + 0.014, 1, RED))
        halves[f"{title}: {len(marks)} charge events"] = rows + pulses + marks
    chart(name, [f"Electrode {lane}" for lane in range(3)], 26, halves)


def row_times(name: str, work: Path) -> None:
    """The blue and red currents of a column of three pixels, without `[scan]` and with it."""
    pixels = [[128, 0, 255], [153, 0, 128], [102, 0, 230]]
    halves = {}
    for title, section in [("Equal row times", ""), ("Row times that follow blue", "[scan]")]:
        config = tiny("pmoled", 1, 3, LONG_TICK + section, channels=3)
        refresh = last_refresh(work, config, pixels, "RGB")
        colours = [slot_bars(refresh, 2, BLUE), slot_bars(refresh, 0, RED)]
        halves[title] = [bar._replace(lane=at) for at, bars in enumerate(colours) for bar in bars]
    chart(name, ["Blue current", "Red current"], 80, halves)


def shared_rows(name: str, work: Path) -> None:
    """The currents of a column of four pixels, under line scan and under `exact`."""
    halves = {}
    for title, section in [("Line scan", ""), ("Multi-line addressing", "[mla]\nmethod = 'exact'")]:
        config = tiny("pmoled", 1, 4, LONG_TICK + section)
        halves[title] = slot_bars(last_refresh(work, config, [[255], [230], [180], [150]]), 0, BLUE)
    chart(name, [f"Row {row}" for row in range(4)], 44, halves)


def trim_search(name: str, work: Path) -> None:
    """An LCD's source trim at each sample of the start-up slots, with the lock marked."""
    loop = "[source]\ntime_bits = 6\ncurrent = 'conditional'\n[calibration]\nstartup_slots = 64\n"
    config = tiny("amlcd", 2, 2, loop + "[lcd]\ncurrent_error_percent = -18")
    ports = read_ports(simulate(work, config, "--vcd") / "wave.vcd")
    samples = [time for time, high in ports["sample"][1] if high][:32]
    trims = [value_at(ports["trim_source"][1], time) for time in samples]
    locked = [value_at(ports["calibration_locked"][1], time) for time in samples].index(1)
    left, step, floor, height = 90, 20, 150, 130
    ys = [floor - height * (trim - trims[0]) / (max(trims) - trims[0]) for trim in trims]
    parts = [
        f'<circle cx="{left + step * at}" cy="{y:.1f}" r="3" fill="{BLUE}"/>'
        for at, y in enumerate(ys)
    ]
    parts += [f'<text x="4" y="{ys[at] + 4:.1f}">Trim {trims[at]}</text>' for at in (0, -1)]
    parts += [
        f'<text x="{left + step * at - 4}" y="{floor + 22}">{at}</text>'
        for at in range(0, len(samples), 5)
    ]
    lock = left + step * locked
    parts.append(f'<text x="4" y="{floor + 22}">Sample</text>')
    parts.append(f'<path stroke="{RED}" d="M{lock} 8V{floor}"/>')
    parts.append(f'<text x="{lock + 6}" y="{floor - 40}" fill="{RED}">Locked</text>')
    save_svg(name, left + step * len(samples), floor + 30, CHART_STYLE, parts)


def gtkwave(name: str, work: Path) -> None:
    out = simulate(work, "amoled", "--vcd-window", "0..600")
    shot = (
        f"gtkwave wave.vcd wave.gtkw & sleep 20; import -window root -crop 1400x420+0+0 {name}.png"
    )
    screen = ["xvfb-run", "--auto-servernum", "--server-args=-screen 0 1400x800x24"]
    subprocess.run([*screen, "sh", "-c", f"{shot}; kill $!"], cwd=out, check=True)
    Image.open(out / f"{name}.png").save(HERE / f"{name}.png", optimize=True)


def tiny(kind: str, columns: int, rows: int, rest: str, channels: int = 1) -> str:
    size = f"columns = {columns}\nrows = {rows}\nchannels = {channels}"
    return f"[panel]\nkind = '{kind}'\n{size}\n{rest}"


STREAMS = "aclk s_axis_video_tvalid s_axis_video_tuser s_axis_video_tlast s_axis_video_tdata "
STREAMS += "m_axis_video_tvalid m_axis_video_tuser m_axis_video_tlast m_axis_video_tdata"
PARALLEL = " ".join(
    f"vid_{side}_{pin}" for side in ["in", "out"] for pin in ["vsync", "hsync", "de", "data"]
)
WIRE = "[input]\ninterface = 'parallel'\n[output]\ninterface = 'parallel'\nencoding = 'gamma'\n"
DITHERED = "[output]\nencoding = 'gamma'\nbits = 8\ndither = 'temporal'\nwhite_level = 0.8"
LINEAR = "[input]\ngamma = 1.0\n"
LONG_TICK = LINEAR + "[pwm]\nclocks_per_tick = 8\n"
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
        waveform,
        tiny("amoled", 4, 3, "[crosstalk]\nsegment_ohms = 20000"),
        "2..40",
        STREAMS,
        flags=["--frames", "1"],
    ),
    "uniformity-wave": partial(
        waveform,
        tiny("amoled", 4, 2, LINEAR + UNEVEN),
        "1..30",
        STREAMS,
        greys=[[40] * 4] * 2,
        base="d",
    ),
    "dither-wave": partial(
        waveform,
        tiny("amoled", 8, 1, DITHERED),
        "1..22",
        STREAMS,
        greys=[[100] * 8],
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
    "pwm": charge_events,
    "pwm-wave": partial(
        waveform,
        tiny("pmoled", 2, 4, LINEAR + "[pwm]\nbits = 3"),
        "21..84",
        f"{row_pins(4)} {ELECTRODES}",
        greys=[[109, 255], [182, 255], [73, 0], [146, 109]],
    ),
    "scan": row_times,
    "scan-wave": partial(
        waveform,
        tiny("pmoled", 2, 3, LINEAR + "[scan]"),
        "610..1415",
        f"{row_pins(3)} reference column_on[0] column_on[1]",
        greys=[[255, 100], [60, 128], [230, 50]],
        base="d",
    ),
    "mla": shared_rows,
    "mla-wave": partial(
        waveform,
        tiny("pmoled", 2, 2, LINEAR + "[mla]\nmethod = 'exact'"),
        "785..1330",
        f"{row_pins(2)} reference column_on[0] column_on[1]",
        greys=[[255, 100], [155, 200]],
        base="d",
    ),
    "lcd-trim": trim_search,
    "lcd-wave": partial(
        waveform,
        tiny("amlcd", 2, 2, LCD),
        "137..221",
        "frame_start calibration_line gate_start gate_clock gate_enable precharge "
        "column_on[0] column_on[1] sample",
        greys=[[60, 200]] * 2,
    ),
    "mla-text": text_three_ways,
    "parallel-wave": partial(waveform, tiny("amoled", 8, 2, WIRE), "14..94", PARALLEL),
}


def main(names: list[str]) -> None:
    for name in names or PICTURES:
        with tempfile.TemporaryDirectory() as work:
            PICTURES[name](name, Path(work))


if __name__ == "__main__":
    if any(name not in PICTURES for name in sys.argv[1:]):
        sys.exit(f"{__doc__}\nThe names are: {', '.join(PICTURES)}")
    main(sys.argv[1:])
