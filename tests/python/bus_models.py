"""Drives a generated AMOLED controller with cocotbext-axi, pausing every channel at random.

The test in packaging.rs generates the design, copies this file beside it and runs it. Addresses come
from the generated SVD file, and the expected picture from the real-valued formula.
"""

import json
import random
from pathlib import Path

import cocotb
from cmsis_svd.parser import SVDParser
from cocotb.clock import Clock
from cocotb.runner import check_results_file, get_runner
from cocotb.triggers import ClockCycles
from cocotbext.axi import (
    AxiLiteBus,
    AxiLiteMaster,
    AxiResp,
    AxiStreamBus,
    AxiStreamFrame,
    AxiStreamSink,
    AxiStreamSource,
)

HERE = Path(__file__).resolve().parent
COLUMNS, ROWS, WHITE, OHMS = 6, 5, 510, 20000


def pauses(share, seed):
    generator = random.Random(seed)
    while True:
        yield generator.random() < share


def expected(picture, ohms):
    """Each subpixel's drive, from the inverse of the supply line's matrix."""

    def drive(x, y, c):
        current = 2 * picture[y][x][c]
        drop = sum(
            (min(y, j) + 1) * (ROWS - max(y, j)) / (ROWS + 1) * 2 * picture[j][x][c]
            for j in range(ROWS)
        )
        level = current / WHITE
        return current + ohms * 0.05 * 8e-6 * level / (1 + 0.05 * level**0.5) * drop

    return [drive(x, y, c) for y in range(ROWS) for x in range(COLUMNS) for c in range(3)]


class Board:
    def __init__(self, dut):
        self.dut = dut
        wiring = (dut.aclk, dut.aresetn)
        video = {"reset_active_level": False, "byte_lanes": 1}
        self.source = AxiStreamSource(
            AxiStreamBus.from_prefix(dut, "s_axis_video"), *wiring, **video
        )
        self.sink = AxiStreamSink(AxiStreamBus.from_prefix(dut, "m_axis_video"), *wiring, **video)
        self.bus = AxiLiteMaster(AxiLiteBus.from_prefix(dut, "s_axi"), *wiring, False)
        write, read = self.bus.write_if, self.bus.read_if
        channels = [
            write.aw_channel,
            write.w_channel,
            write.b_channel,
            read.ar_channel,
            read.r_channel,
        ]
        for seed, channel in enumerate([self.source, self.sink, *channels]):
            channel.set_pause_generator(pauses(0.4, seed))
        device = SVDParser.for_xml_file(str(HERE / "rtl/demo.svd")).get_device()
        self.registers = {r.name: r for r in device.peripherals[0].get_registers()}

    async def reset(self):
        self.dut.aresetn.value = 0
        cocotb.start_soon(Clock(self.dut.aclk, 10, "ns").start(start_high=False))
        await ClockCycles(self.dut.aclk, 3)
        self.dut.aresetn.value = 1

    async def read(self, name):
        return await self.bus.read_dword(self.registers[name].address_offset)

    async def write(self, name, word):
        address = self.registers[name].address_offset
        assert (await self.bus.write(address, word.to_bytes(4, "little"))).resp == AxiResp.OKAY

    async def check_frame(self, picture, ohms):
        for y, row in enumerate(picture):
            beats = [g | b << 8 | r << 16 for r, g, b in row]
            await self.source.send(AxiStreamFrame(beats, tuser=[y == 0] + [0] * (COLUMNS - 1)))
        codes = []
        for y in range(ROWS):
            line = await self.sink.recv(compact=False)
            assert line.tuser == [y == 0] + [0] * (COLUMNS - 1)
            codes += [beat >> shift & 1023 for beat in line.tdata for shift in (20, 0, 10)]
        assert all(abs(a - b) <= 1 for a, b in zip(codes, expected(picture, ohms), strict=True))


@cocotb.test(timeout_time=5, timeout_unit="ms")
async def video_and_registers(dut):
    board = Board(dut)
    await board.reset()
    for name, register in board.registers.items():
        if register.address_offset < 0x1000:
            assert await board.read(name) == register.reset_value, name
    gap = await board.bus.read(0x7F0, 4)
    assert (gap.resp, gap.data) == (AxiResp.OKAY, bytes(4))
    assert (await board.bus.read(0x7FF0, 4)).resp == AxiResp.SLVERR
    assert (await board.bus.write(0x7F0, bytes(4))).resp == AxiResp.SLVERR

    generator = random.Random(1)
    picture = [
        [[generator.randrange(256) for _ in range(3)] for _ in range(COLUMNS)] for _ in range(ROWS)
    ]
    await board.check_frame(picture, 0)
    reads = [cocotb.start_soon(board.read("SIZE")) for _ in range(8)]
    writes = [cocotb.start_soon(board.write("INTERRUPT_ENABLE", 1)) for _ in range(8)]
    await board.check_frame(picture, OHMS)
    assert [await read for read in reads] == [ROWS << 16 | COLUMNS] * 8
    for write in writes:
        await write
    assert dut.irq.value == 1

    await board.write("CONTROL", 0x11)
    await board.check_frame(picture, 0)
    await board.write("CONTROL", 0x01)

    aged = json.loads((HERE / "aged/tables.json").read_text())
    await board.write("TABLE_KEY", aged["signature"])
    for table in aged["tables"]:
        if table["name"].startswith("crosstalk"):
            await board.bus.write_dwords(table["address"], table["words"])
    await board.check_frame(picture, OHMS)
    await board.write("TABLE_COMMIT", 1)
    while await board.read("STATUS") & 0x100:
        await ClockCycles(dut.aclk, 200)
    await board.check_frame(picture, 2 * OHMS)
    assert await board.read("ERROR") == 0


if __name__ == "__main__":
    manifest = json.loads((HERE / "rtl/manifest.json").read_text())
    runner = get_runner("icarus")
    runner.build(sources=[HERE / "rtl" / name for name in manifest["files"]], hdl_toplevel="demo")
    check_results_file(runner.test(test_module="bus_models", hdl_toplevel="demo"))
