#!/bin/bash
# Runs the tests under AddressSanitizer and UndefinedBehaviorSanitizer, in build/sanitize.
# CMake's release flags are replaced, so that assertions are on.
BUILD=build/sanitize UBSAN_OPTIONS=print_stacktrace=1 exec "$(dirname "$0")/../test.sh" \
  -DGPSCAN_SANITIZE=ON -DGPSCAN_BUILD_BENCHMARKS=OFF -DGPSCAN_BUILD_PYTHON=OFF \
  -DCMAKE_CXX_FLAGS_RELEASE="-O1 -g1 -D_GLIBCXX_ASSERTIONS" "$@"
