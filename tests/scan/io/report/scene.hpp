#pragma once

#include <cstddef>
#include <nlohmann/json_fwd.hpp>
#include <string>
#include <vector>

#include "scan/io/report/report.hpp"

namespace gpscan::testing {

/// An input and a result that are written out rather than scanned for, so that a test knows every
/// number that the report should show. Every value is expected to be 2, and is, until planted.
struct Scene {
  /// One stream of counts, "calls", on the given axes.
  explicit Scene(std::vector<Axis> axes);

  /// A C-order array on the axes x, y, z and w.
  static Scene array(const std::vector<std::size_t>& shape);
  /// Cells of 1 km around `centre`, daily from 2024-01-01, with the points in the order of `point`.
  static Scene city(std::size_t side, std::size_t days, GlobePoint centre = {42.3, -71.1});

  /// Sets the points to `value` and lists them as the next cluster. Event 0 is not significant.
  void plant(const std::vector<std::size_t>& points, double value, int event);

  [[nodiscard]] std::string page() const;
  /// The numbers that the page's script draws from.
  [[nodiscard]] nlohmann::json payload() const;

  Input input;
  ScanResult result;
  ScanOptions options;
  ReportContext context = {"calls.csv", "gpscan scan calls.csv", "1.0.0", "",
                           {},          ReportDetail::full};
};

/// The index of a cell in Scene::city(side, days).
constexpr std::size_t point(std::size_t side, std::size_t day, std::size_t column,
                            std::size_t row) {
  return (day * side + column) * side + row;
}

}  // namespace gpscan::testing
