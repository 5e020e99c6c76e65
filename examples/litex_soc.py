#!/usr/bin/env python3
"""Put a generated controller into a LiteX SoC, and write the SoC as Verilog.

    litex_soc.py RTL OUT.v

RTL is the folder that `paneldrive gen` wrote, for an RGB `amoled` panel with 8 bits in and out, and
Wishbone with `word_addresses` and `acknowledge_always`. In place of a processor and a frame
buffer, the SoC has a bus master and a video stream as ports, which litex_soc_tb.v drives.
"""

import json
import sys
from pathlib import Path
from typing import Any

from litex.build.generic_platform import GenericPlatform  # type: ignore[import-untyped]
from litex.gen.fhdl import verilog  # type: ignore[import-untyped]
from litex.soc.integration.soc import SoCBusHandler, SoCRegion  # type: ignore[import-untyped]
from litex.soc.interconnect import stream, wishbone  # type: ignore[import-untyped]
from migen import (  # type: ignore[import-untyped]
    Cat,
    ClockDomain,
    ClockSignal,
    Instance,
    Module,
    ResetSignal,
    Signal,
)

ORIGIN = 0x8000_0000
PIXEL = [("r", 8), ("g", 8), ("b", 8), ("line_end", 1)]


def add_controller(soc: Any, rtl: Path) -> tuple[Any, Any]:
    """Adds the controller to `soc` and its bus. Returns its video input and output."""
    manifest = json.loads((rtl / "manifest.json").read_text())
    address_bits = next(port["width"] for port in manifest["ports"] if port["name"] == "wb_adr_i")
    bus = wishbone.Interface(data_width=32, address_width=32, addressing="word")
    region = SoCRegion(origin=ORIGIN, size=4 << address_bits)
    soc.bus.add_slave(manifest["top"], bus, region)
    sink, source = stream.Endpoint(PIXEL), stream.Endpoint(PIXEL)
    soc.specials += Instance(
        manifest["top"],
        i_aclk=ClockSignal(),
        i_aresetn=~ResetSignal(),
        i_wb_cyc_i=bus.cyc,
        i_wb_stb_i=bus.stb,
        i_wb_we_i=bus.we,
        i_wb_adr_i=bus.adr[:address_bits],
        i_wb_dat_i=bus.dat_w,
        i_wb_sel_i=bus.sel,
        o_wb_dat_o=bus.dat_r,
        o_wb_ack_o=bus.ack,
        i_s_axis_video_tvalid=sink.valid,
        o_s_axis_video_tready=sink.ready,
        i_s_axis_video_tuser=sink.first,
        i_s_axis_video_tlast=sink.line_end,
        i_s_axis_video_tdata=Cat(sink.g, sink.b, sink.r),
        o_m_axis_video_tvalid=source.valid,
        i_m_axis_video_tready=source.ready,
        o_m_axis_video_tuser=source.first,
        o_m_axis_video_tlast=source.line_end,
        o_m_axis_video_tdata=Cat(source.g, source.b, source.r),
    )
    return sink, source


def main(rtl: Path, output: Path) -> None:
    soc = Module()
    soc.clock_domains.cd_sys = ClockDomain("sys")
    soc.submodules.bus = SoCBusHandler(standard="wishbone", data_width=32, address_width=32)
    master = wishbone.Interface(data_width=32, address_width=32, addressing="word")
    soc.bus.add_master("host", master)
    sink, source = add_controller(soc, rtl)

    ports = {soc.cd_sys.clk, soc.cd_sys.rst}
    for prefix, record, inputs, outputs in [
        ("host", master, "cyc stb we adr dat_w sel", "dat_r ack"),
        ("sink", sink, "valid first line_end r g b", "ready"),
        ("source", source, "ready", "valid first r"),
    ]:
        for name in f"{inputs} {outputs}".split():
            inner = getattr(record, name)
            port = Signal(len(inner), name_override=f"{prefix}_{name}_pin")
            soc.comb += inner.eq(port) if name in inputs.split() else port.eq(inner)
            ports.add(port)

    platform = GenericPlatform("", [], name="soc")
    output.write_text(verilog.convert(soc, ports, "soc", platform).main_source)


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    main(Path(sys.argv[1]), Path(sys.argv[2]))
