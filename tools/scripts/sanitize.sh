#!/bin/bash
# Runs the tests under AddressSanitizer and UndefinedBehaviorSanitizer, in build/sanitize.
BUILD=build/sanitize UBSAN_OPTIONS=print_stacktrace=1 exec "$(dirname "$0")/../test.sh" \
  --preset sanitize -DGPSCAN_BUILD_BENCHMARKS=OFF -DGPSCAN_BUILD_PYTHON=OFF "$@"
