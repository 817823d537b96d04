#!/usr/bin/env bash
# at_true_poses.sh TRUTH COMMAND...: in every frame, the one body that COMMAND tracks must be `tracking`, within 2 mm and
# 1 degree of its pose in the CSV file TRUTH.
set -euo pipefail
"${@:2}" --headless --visibility cpu --out - | awk -F, '
  FNR == 1 { split("", at); for (i = 1; i <= NF; ++i) at[$i] = i; next }
  NR == FNR { ++frames; for (name in at) truth[$at["frame"], name] = $at[name]; next }
  {
    shift = alike = 0
    for (i = split("x y z", names, " "); i; --i) shift += ($at[names[i]] - truth[$at["frame"], names[i]]) ^ 2
    for (i = split("qx qy qz qw", names, " "); i; --i) alike += $at[names[i]] * truth[$at["frame"], names[i]]
    half_a_degree = atan2(0, -1) / 360
    right += $at["status"] == "tracking" && sqrt(shift) < 0.002 && alike ^ 2 > cos(half_a_degree) ^ 2
  }
  END { printf "%d of %d frames are at their true poses\n", right, frames; exit right != frames }' "$1" -
