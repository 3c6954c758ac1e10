#!/bin/bash
# Runs libFuzzer on the parsers, under AddressSanitizer and UndefinedBehaviorSanitizer.
# Usage: tests/fuzz/run.sh [SECONDS [TARGET...]]. It needs Debian's clang and libclang-rt-dev.
set -euo pipefail
cd "$(dirname "$0")/../.."
seconds=${1:-600}
targets=("${@:2}")
((${#targets[@]} > 0)) || targets=(fields table layouts formats satscan)

out=build/fuzz
read -ra cflags < <(pkg-config --cflags libutf8proc udunits)
read -ra libraries < <(pkg-config --libs fmt zlib libzip expat libutf8proc geographiclib udunits tbb)
compile=(clang++ -std=c++20 -O1 -g1 -I. -Iinclude "${cflags[@]}"
  "-fsanitize=fuzzer,address,undefined" -fno-sanitize-recover=all
  -D_GLIBCXX_ASSERTIONS -DFUZZING_BUILD_MODE_UNSAFE_FOR_PRODUCTION)

mkdir -p "$out"
cmake -Dudunits_source="$out/udunits.cpp" -P core/io/text/units.cmake
printf '#include "%s"\n' core/{calendar,resources,study,wording}.cpp \
  core/io/{text,rows,table,table/places,satscan,packed,workbook}/*.cpp core/io/gdal/band_names.cpp \
  core/io/{bins,isolation,limits,projection,row_source,selection,time_axis,usual_names}.cpp \
  tests/fuzz/without_gdal.cpp "$out/udunits.cpp" >"$out/readers.cpp"
"${compile[@]}" -c "$out/readers.cpp" -o "$out/readers.o"

# The lexer of UDUNITS loses a word of a unit that it cannot parse.
echo "leak:utlex" >"$out/leaks.txt"
export LSAN_OPTIONS="suppressions=$out/leaks.txt"

for target in "${targets[@]}"; do
  mkdir -p "$out/corpus/$target"
  "${compile[@]}" "tests/fuzz/$target.cpp" "$out/readers.o" "${libraries[@]}" -o "$out/$target"
  "$out/$target" "$out/corpus/$target" "tests/fuzz/seeds/$target" -dict=tests/fuzz/words.dict \
    -max_total_time="$seconds" -max_len=1024 -timeout=60 -artifact_prefix="$out/$target-"
done
