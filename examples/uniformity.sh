#!/bin/sh
# Simulates every kind of uniformity map on one measured 200×200 panel, and prints memory against
# residual as a table. DATA holds *g016.csv, *g032.csv, *g064.csv, *g128.csv and *g192.csv.
set -eu
[ $# -eq 2 ] || { echo "usage: $0 DATA OUT" >&2; exit 2; }
data=$(cd "$1" && pwd)
out=$2
paneldrive=${PANELDRIVE:-paneldrive}
greys="16 32 64 128 192"
all="16, 32, 64, 128, 192"

# Simulates the map called $1, calibrated at the greys $2, with the further keys $3.
simulate() {
    folder=$out/$(echo "$1 $2" | tr -cs 'a-z0-9\n' -)
    mkdir -p "$folder"
    {
        printf '[panel]\nkind = "amoled"\ncolumns = 200\nrows = 200\nchannels = 1\n'
        printf '[output]\nbits = 16\n[uniformity]\nlevels = [%s]\n%b\n' "$2" "$3"
        for grey in $greys; do
            file=$(echo "$data"/*g"$(printf %03d "$grey")".csv)
            printf "[[uniformity.measurements]]\nlevel = %s\nfile = '%s'\n" "$grey" "$file"
        done
    } >"$folder/panel.toml"
    "$paneldrive" sim "$folder/panel.toml" -o "$folder" >"$folder/printed.txt"
}

# The last simulation's σ/mean at each grey, "before" or "after".
spreads() {
    awk -v key="\"$1\":" '/"spread_percent_/ { inside = 1 }
        inside && $1 == key { printf " %.2f |", $2; inside = 0 }' "$folder/report.json"
    echo
}

row() {
    simulate "$@"
    bytes=$(awk '$1 == "\"map_bytes\":" { print $2 + 0; exit }' "$folder/report.json")
    echo "| $1 | $2 | $bytes |$(spreads after)"
}

echo "| Map | Calibrated greys | Bytes | 16 | 32 | 64 | 128 | 192 |"
echo "|---|---|--:|--:|--:|--:|--:|--:|"
for levels in "$all" "16, 64, 128, 192" "16, 32, 128, 192" "16, 32, 64, 192" "16, 64, 192" 64; do
    row pixel "$levels" 'map = "pixel"'
done
for bits in 12 8; do
    row "pixel, $bits-bit gains" "16, 64, 192" "gain_bits = $bits"
done
for bits in 10 8 6 4 2; do
    row "codebook of $bits bits" "$all" "map = \"codebook\"\nmap_bits = $bits"
done
row "codebook of 8 bits" "16, 64, 192" 'map = "codebook"'
for levels in "$all" 64; do
    for size in 4 8 32; do
        row "block of $size" "$levels" "map = \"block\"\nblock_size = $size"
    done
    row "row and column" "$levels" 'map = "row_column"'
done
echo "| none | | 0 |$(spreads before)"
