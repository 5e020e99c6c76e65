#!/usr/bin/env bash
# Simulates every PNG of a folder and prints some figures of each report, with their mean and
# their range. A figure that has a value before and after is printed as after / before. The last
# line is the built-in text, which is not counted in the mean.
#
#   examples/figures.sh sims/pmoled.toml photos charge_event_ratio power_mw
#
# Needs jq. PANELDRIVE names the program; SIM_FLAGS adds flags, such as "--engine verilator".
set -euo pipefail
if [ $# -lt 3 ]; then
  echo "usage: $0 CONFIG FOLDER FIGURE..." >&2
  exit 2
fi
config=$1 folder=$2
shift 2
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

read -ra flags <<<"${SIM_FLAGS:-}"
figures=("$@")
# Takes a name, and the flags that choose a picture.
measure() {
  "${PANELDRIVE:-paneldrive}" sim "$config" "${@:2}" -o "$work/out" "${flags[@]}" >/dev/null
  jq -c --arg name "$1" '
    [$name, (.[$ARGS.positional[]] | if . == null then error("the report lacks a figure")
      elif type == "object" then .after / .before else . end)]' \
    "$work/out/report.json" --args "${figures[@]}" >>"$work/rows"
}
for picture in "$folder"/*.png; do
  measure "${picture##*/}" --image "$picture"
done
measure text --builtin text

jq -rs '
  (.[:-1] | map(.[1:]) | transpose) as $columns
  | ["picture"] + $ARGS.positional, .[:-1][], ["mean"] + ($columns | map(add / length)),
    ["lowest"] + ($columns | map(min)), ["highest"] + ($columns | map(max)), .[-1]
  | map(if type == "number" then . * 1000 | round / 1000 else . end) | @tsv' \
  "$work/rows" --args "$@"
