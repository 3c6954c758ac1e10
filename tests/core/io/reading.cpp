#include "tests/core/io/reading.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace gpscan::testing {

std::vector<std::string> points_of(const Dataset& data) {
  std::vector<std::string> lines(data.size());
  for (std::size_t i = 0; i < lines.size(); ++i) {
    for (const Axis& axis : data.axes)
      lines[i] += fmt::format("{}:{} ", static_cast<int>(axis.kind), axis.coordinates[i]);
    for (const auto* variables : {&data.streams, &data.covariates}) {
      for (const Variable& variable : *variables)
        lines[i] += fmt::format("{} ", variable.values[i]);
    }
    if (!data.exposure.empty()) lines[i] += fmt::format("of {} ", data.exposure[i]);
    for (const Labels* labels : {&data.sites, &data.blocks}) {
      if (!labels->index.empty()) lines[i] += labels->names[labels->index[i]] + " ";
    }
  }
  std::sort(lines.begin(), lines.end());
  return lines;
}

}  // namespace gpscan::testing
