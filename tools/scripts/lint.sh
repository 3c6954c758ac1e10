#!/bin/bash
# Checks the format and lint of every language in the project.
# --cpp checks only the C++, and --scripts only the rest. With folders as arguments (such as
# core/io), it checks only the C++ files directly in them, and those compiled with them.
source "$(dirname "$0")/common.sh"

files() {
  git ls-files --cached --others --exclude-standard -- "$@"
}

# One run of clang-tidy for each unity unit, as most of its time goes to the libraries' headers.
lint_cpp() {
  step "clang-format and clang-tidy"
  local sources
  sources=$(files "$@")
  xargs clang-format --dry-run --Werror <<<"$sources"
  configure build/lint -DGPSCAN_BUILD_TESTS=ON -DGPSCAN_BUILD_BENCHMARKS=ON \
    -DGPSCAN_BUILD_PYTHON=ON -DPython_EXECUTABLE="$venv/bin/python" >/dev/null
  # R builds its own package, so CMake does not know of its headers.
  local r_headers cpp11_headers
  r_headers=$(Rscript -e 'cat(R.home("include"))')
  cpp11_headers=$(Rscript -e 'cat(system.file("include", package = "cpp11"))')
  grep '\.cpp$' <<<"$sources" | xargs python3 tools/scripts/tidy.py --jobs "$jobs" \
    --headers "$r_headers" --headers "$cpp11_headers" build/lint
}

lint_scripts() {
  step "shellcheck, ruff, mypy and tsc"
  files '*.sh' .ci/run tools/r/configure | xargs shellcheck --external-sources --source-path=SCRIPTDIR
  files '*.py' | xargs "$venv/bin/ruff" check
  files '*.py' | xargs "$venv/bin/ruff" format --check
  # Scripts import their neighbors by bare names, so each folder is a program of its own.
  local folder
  for folder in $(files '*.py' | xargs dirname | sort -u); do
    "$venv/bin/mypy" "$folder"/*.py
  done
  for folder in $(files '*/[jt]sconfig.json'); do
    tsc -p "$folder"
  done
}

install_packages "${build_packages[@]}" "${mpi_packages[@]}" "${python_packages[@]}" \
  "${lint_packages[@]}"
install_python
case ${1:-} in
  "")
    lint_scripts
    lint_cpp '*.cpp' '*.hpp'
    ;;
  --cpp) lint_cpp '*.cpp' '*.hpp' ;;
  --scripts) lint_scripts ;;
  *)
    patterns=()
    for folder; do patterns+=(":(glob)${folder%/}/*.[ch]pp"); done
    lint_cpp "${patterns[@]}"
    ;;
esac
