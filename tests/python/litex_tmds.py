"""Prints the symbol that LiteX's TMDS encoder gives for each line `DE VALUE` of a file."""

import sys
from pathlib import Path

from litex.soc.cores.code_tmds import TMDSEncoder
from migen import run_simulation

LATENCY = 4


def drive(encoder, sent):
    for clock, (de, value) in enumerate(sent + [(0, 0)] * LATENCY):
        yield encoder.de.eq(de)
        yield encoder.d.eq(value)
        yield encoder.c.eq(value & 3)
        yield
        if clock >= LATENCY:
            print((yield encoder.out))


lines = Path(sys.argv[1]).read_text().splitlines()
encoder = TMDSEncoder()
run_simulation(encoder, drive(encoder, [tuple(map(int, line.split())) for line in lines]))
