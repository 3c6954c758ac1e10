#pragma once

#include <optional>
#include <vector>

#include "core/io/rows/rows.hpp"
#include "core/io/table/columns.hpp"
#include "core/io/table/places/gazetteer.hpp"
#include "core/io/table/places/place_column.hpp"
#include "core/io/table/time_column.hpp"

namespace gpscan {

/// Reads the numbers of a record into a row: its time, place, values, covariates and exposure.
class RowParser {
 public:
  /// Why a record gives no row: a column whose field is missing, or another reason.
  struct Lack {
    int column = -1;
    const char* reason = nullptr;
    bool term = false;  ///< Whether the row lacks only a covariate or its population.

    explicit operator bool() const { return column >= 0 || reason != nullptr; }
  };

  RowParser(const Table& table, const Columns& columns, const ReadOptions& options,
            InputReport& report, Gazetteer* gazetteer = nullptr);

  [[nodiscard]] const RowLayout& layout() const { return layout_; }

  /// Fills `row` but for its labels, id and number. Throws InputError at a field that cannot be
  /// read.
  Lack parse(const RowCursor& record, std::span<double> row);

  /// Of the last row: its place in the gazetteer, if there is one, and its own area.
  [[nodiscard]] Gazetteer::Place* listed_place() const { return listed_; }
  [[nodiscard]] const Outline& outline() const { return place_.outline(); }
  /// Whether each row is an area that is to be drawn.
  [[nodiscard]] bool rows_are_areas() const { return rows_are_areas_; }

 private:
  Lack parse_place(const RowCursor& record, std::span<double> row);

  RowLayout layout_;
  std::optional<TimeColumn> time_;
  std::optional<TimeColumn> reported_;
  PlaceColumn place_;
  Gazetteer* gazetteer_;
  Gazetteer::Place* listed_ = nullptr;
  bool rows_are_areas_;
  std::vector<NumberColumn> values_;
  std::vector<NumberColumn> terms_;  ///< The covariates, then the exposure.
  TimeRange range_;
  GlobeBox box_;
};

}  // namespace gpscan
