#!/bin/sh
# Calibrates and simulates a 480-row panel for every pair of a transistor and an OLED in a folder
# of measurements: DATA/tft/*.dat and DATA/oled/*.txt. Reports go to OUT/<transistor>+<oled>/.
set -eu
[ $# -eq 2 ] || { echo "usage: $0 DATA OUT" >&2; exit 2; }
data=$(cd "$1" && pwd)
paneldrive=${PANELDRIVE:-paneldrive}

for tft in "$data"/tft/*.dat; do
    for oled in "$data"/oled/*.txt; do
        out=$2/$(basename "$tft" .dat)+$(basename "$oled" .txt)
        mkdir -p "$out"
        cat >"$out/panel.toml" <<TOML
[panel]
kind = "amoled"
columns = 40
rows = 480
[output]
bits = 14
[control]
bus = "axi4lite"
[crosstalk.measured]
tft_file = '$tft'
oled_file = '$oled'
oled_area_ratio = ${OLED_AREA_RATIO:-1000}
strip_ohms = ${STRIP_OHMS:-1100}
TOML
        echo "== $out"
        # A device that is refused must not hide the others.
        if "$paneldrive" calibrate "$out/panel.toml" -o "$out/calibration"; then
            "$paneldrive" sim "$out/panel.toml" -o "$out/sim"
        fi
    done
done
