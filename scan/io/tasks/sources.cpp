#include "scan/io/tasks/sources.hpp"

#include <optional>

#include "core/io/arrays/read_arrays.hpp"
#include "core/io/refusal.hpp"
#include "core/io/satscan/read_satscan.hpp"
#include "core/io/table/read_table.hpp"
#include "scan/io/tasks/column_rows.hpp"

namespace gpscan {
namespace {

Input read_file_or_memory(const Source& source, const ReadOptions& options) {
  if (source.places && (source.columns.empty() || source.places->columns.empty())) {
    throw InputError("‹places› in memory must be a table, and goes with a table in memory");
  }
  if (source.is_file()) return read_input(source.name, options);
  if (source.columns.empty()) return read_arrays(source.name, source.arrays, options);
  std::optional<ColumnRows> places;
  if (source.places) places.emplace(*source.places);
  return read_table(ColumnRows(source), options, places ? &*places : nullptr);
}

}  // namespace

Input read_source(const Source& source, const ReadOptions& options) {
  return read_with_study(
      options, source.is_file() && is_case_file(source.name, options),
      [&](const ReadOptions& extended) { return read_file_or_memory(source, extended); });
}

PointTable read_source_points(const Source& source, const ReadOptions& options,
                              const Input& input) {
  if (source.is_file()) return read_points(source.name, options, input);
  if (source.columns.empty()) {
    throw refusal("{} must be a table, with a row for each point", source.name);
  }
  return read_point_table(ColumnRows(source), options, input);
}

}  // namespace gpscan
