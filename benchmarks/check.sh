#!/bin/bash
# Runs each study at a tiny size, to show that it still works. The argument is the build tree.
set -euo pipefail
build=$(realpath "${1:-build}")
cd "$(dirname "$0")"
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
study() { python3 -B "$1.py" --build "$build" "${@:2}"; }

"$build/bin/kernels" --benchmark_min_time=0.001
study calibration --sets 2 --sites 12 --days 28 --replicates 19
study power --nulls 19 --events 1 --extent-events 1 --sites 12 --days 42 --backgrounds independent
study growth --sets 1 --only sparse
study events --events 20000 --repeats 1
study targets --size 0.004
study scaling --sites 20 40 --periods 20 --gaps 0.2 --streams 2 --base-sites 20 \
  --cells 1e3 4e3 -k 5 10 --missing 0.1 --base-cells 2e3 --replicates 16 --out "$scratch"
study peers --only smooth series --points 3000 --peers
study python_overhead --side 12 --replicates 16 --delays 0.2
study watch --only alarms cost --sets 1 --days 3 --alphas 0.05 --large-sites 20 --record 60 --replay 5
