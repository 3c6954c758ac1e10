#pragma once

#include <vector>

#include "core/io/table/table.hpp"

namespace gpscan {

/// Which columns of a table play which part; -1 or empty where none does.
struct Columns {
  std::vector<int> places;  ///< Latitude and longitude, if `geographic`.
  bool geographic = false;
  std::vector<int> time;   ///< A time, or its parts.
  int time_position = -1;  ///< Among `coords`, if it is one of them.
  bool years = false;      ///< Whether a time of four digits is a year.
  std::vector<int> values;
  std::vector<int> covariates;
  int exposure = -1;
  int site = -1;
  int stream = -1;
  int block = -1;
};

/// The columns that `options` name and, for the rest, those with usual names, which are noted.
/// Throws InputError if a column is absent, or several could play a part.
Columns choose_columns(const Table& table, const ReadOptions& options, InputReport& report);

/// The parts of `choose_columns` that find a latitude and longitude, and a time.
void choose_globe_columns(const Table& table, const ReadOptions& options, Columns& columns);
void choose_time_columns(const Table& table, const ReadOptions& options, Columns& columns);

}  // namespace gpscan
