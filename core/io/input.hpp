#pragma once

#include <cstddef>
#include <cstdint>
#include <map>
#include <memory>
#include <string>
#include <vector>

#include "core/arrival.hpp"
#include "core/io/outline.hpp"
#include "core/io/projection.hpp"
#include "core/io/refusal.hpp"
#include "gpscan/dataset.hpp"

namespace gpscan {

struct SatscanJob;

/// A column or an array of the file, and what it was taken for.
struct ColumnRole {
  std::string name;
  std::string role;  ///< Such as "value", "time" or "latitude"; empty if it is not used.
};

/// What was read and what was left out.
struct InputReport {
  template <class... Args>
  void note(fmt::format_string<Args...> text, Args&&... args) {
    notes.push_back(fmt::format(text, std::forward<Args>(args)...));
  }
  template <class... Args>
  void warn(fmt::format_string<Args...> text, Args&&... args) {
    warnings.push_back(fmt::format(text, std::forward<Args>(args)...));
  }

  std::int64_t rows_read = 0;  ///< Data rows of a table, or cells of an array.
  std::int64_t rows_used = 0;
  std::map<std::string, std::int64_t> dropped;  ///< Rows left out, by reason.
  std::vector<std::string> notes;               ///< Choices made, such as a default cell size.
  std::vector<std::string> warnings;
  std::vector<ColumnRole> columns;  ///< In the file's order.
};

/// One dimension of the array in which results are stored.
struct Dimension {
  std::string name;
  std::size_t size = 0;
  std::vector<double> coordinates;  ///< Empty for a bare index.
  std::string units;                ///< By the CF conventions.
};

inline std::size_t cells_of(const std::vector<Dimension>& shape) {
  std::size_t cells = 1;
  for (const Dimension& dimension : shape) cells *= dimension.size;
  return cells;
}

/// A data set, and what is needed to speak of it in the terms of the file that it came from.
struct Input {
  Dataset data;
  InputReport report;

  /// The input's shape: an array's own dimensions (less a stream axis), the grid of binned data, or
  /// the one dimension "row" of a table.
  std::vector<Dimension> shape;
  /// For each point, its C-order cell in `shape`. The streams of a long table (one stream to a row)
  /// have a row each, which `stream_cells` then gives.
  std::vector<std::int64_t> cells;
  std::vector<std::vector<std::int64_t>> stream_cells;  ///< [stream][point]; -1 at gaps.
  bool binned = false;  ///< Whether points are sums or means of rows, and so have no row.

  std::vector<double> latitude;   ///< For each point of geographic data, in degrees.
  std::vector<double> longitude;  ///< From -180 to 180.
  Projection projection;          ///< Between degrees and the axes `east` and `north`.
  /// The size of a cell of a geographic grid on the axes `east` and `north`, in km; 0 for sites.
  double cell_width = 0;
  double cell_height = 0;
  double bin_side = 0;  ///< Of the cells that rows were binned into, on any axis of space; or 0.
  /// The length of a period on the axis of time, in that axis's unit; 0 if there is none.
  double period_length = 0;
  /// Where sites are areas, one for each of `data.sites.names`, in degrees if `geographic()`. That
  /// of a site without an area is empty.
  std::vector<Outline> outlines;
  std::vector<std::string>
      site_labels;                ///< For each of `data.sites.names`, if they were asked for.
  std::vector<Arrival> arrivals;  ///< With `reported`, the parts that the counts are sums of.
  std::shared_ptr<const SatscanJob> satscan;  ///< If the source is a parameter file.

  [[nodiscard]] bool geographic() const { return !latitude.empty(); }
  [[nodiscard]] std::int64_t cell_of(std::size_t stream, std::size_t point) const {
    return stream_cells.empty() ? cells[point] : stream_cells[stream][point];
  }
};

}  // namespace gpscan
