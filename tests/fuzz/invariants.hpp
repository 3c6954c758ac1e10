#pragma once

#include <algorithm>
#include <cmath>
#include <cstdio>
#include <cstdlib>

#include "core/io/input.hpp"

namespace gpscan::fuzz {

inline void require(bool holds, const char* law) {
  if (holds) return;
  std::fprintf(stderr, "broken: %s\n", law);
  std::abort();
}

/// What the rest of the program relies on in whatever was read.
inline void check(const Input& input) {
  const Dataset& data = input.data;
  const auto finite = [&](const std::vector<double>& values) {
    return values.size() == data.size() &&
           std::all_of(values.begin(), values.end(), [](double x) { return std::isfinite(x); });
  };
  std::int64_t rows = input.report.rows_used;
  for (const auto& entry : input.report.dropped) rows += entry.second;
  require(rows == input.report.rows_read, "every row is used or counted");
  require(data.size() > 0 && input.cells.size() == data.size(), "every point has a cell");
  for (const Axis& axis : data.axes) require(finite(axis.coordinates), "coordinates are finite");
  for (const Variable& stream : data.streams)
    require(stream.values.size() == data.size(), "streams are whole");
  for (const Labels* labels : {&data.sites, &data.blocks}) {
    for (const int index : labels->index)
      require(index >= 0 && index < std::ssize(labels->names), "labels have names");
  }
  std::int64_t cells = 1;
  for (const Dimension& dimension : input.shape) cells *= static_cast<std::int64_t>(dimension.size);
  for (const std::int64_t cell : input.cells)
    require(cell >= 0 && cell < cells, "cells lie in the shape");
}

}  // namespace gpscan::fuzz
