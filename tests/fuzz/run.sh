#!/bin/bash
# Runs libFuzzer on the parsers, under AddressSanitizer and UndefinedBehaviorSanitizer.
# Usage: tests/fuzz/run.sh [SECONDS [TARGET...]]. It needs Debian's clang and libclang-rt-dev.
set -euo pipefail
cd "$(dirname "$0")/../.."
seconds=${1:-600}
targets=("${@:2}")
((${#targets[@]} > 0)) || targets=(fields table satscan)

out=build/fuzz
read -ra cflags < <(pkg-config --cflags uchardet)
read -ra libraries < <(pkg-config --libs fmt zlib uchardet geographiclib)
compile=(clang++ -std=c++20 -O1 -g1 -I. -Iinclude "${cflags[@]}"
  "-fsanitize=fuzzer,address,undefined" -fno-sanitize-recover=all
  -D_GLIBCXX_ASSERTIONS -DFUZZING_BUILD_MODE_UNSAFE_FOR_PRODUCTION)

mkdir -p "$out"
printf '#include "%s"\n' core/{calendar,study}.cpp core/io/{text,rows,table,satscan}/*.cpp \
  core/io/{limits,projection,selection,time_axis,usual_names}.cpp >"$out/readers.cpp"
"${compile[@]}" -c "$out/readers.cpp" -o "$out/readers.o"

for target in "${targets[@]}"; do
  mkdir -p "$out/corpus/$target"
  "${compile[@]}" "tests/fuzz/$target.cpp" "$out/readers.o" "${libraries[@]}" -o "$out/$target"
  "$out/$target" "$out/corpus/$target" "tests/fuzz/seeds/$target" -dict=tests/fuzz/words.dict \
    -max_total_time="$seconds" -max_len=1024 -timeout=60 -artifact_prefix="$out/$target-"
done
