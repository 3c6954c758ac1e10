#pragma once

#include <span>
#include <string>
#include <vector>

#include "core/io/table/table.hpp"

namespace gpscan {

/// Which columns of a table play which part; -1 or empty where none does.
struct Columns {
  std::vector<int> places;  ///< Latitude and longitude, if `geographic`.
  bool geographic = false;
  int point = -1;          ///< One column that holds the whole place.
  bool geometry = false;   ///< Whether the place is the row's geometry.
  std::vector<int> time;   ///< A time, or its parts.
  int time_position = -1;  ///< Among --coords, if it is one of them.
  bool years = false;      ///< Whether a time of four digits is a year.
  std::vector<int> values;
  std::vector<int> covariates;
  std::vector<int> site;  ///< A name, or its parts.
  std::vector<int> strata;
  int exposure = -1;
  int stream = -1;
  int block = -1;
  int id = -1;
  int reported = -1;

  [[nodiscard]] bool placed() const { return !places.empty() || point >= 0 || geometry; }
};

/// The columns that `options` name and, for the rest, those with usual names. Throws InputError if
/// a column is absent, or several could play a part.
Columns choose_columns(const Table& table, const ReadOptions& options);

/// The part of `choose_columns` that finds a time.
void choose_time_columns(const Table& table, const ReadOptions& options, Columns& columns);

/// Throws InputError if `options` need a part that no column plays. Notes the columns that were
/// recognized, and lists the role of each.
void check_columns(const Table& table, const ReadOptions& options, const Columns& columns,
                   InputReport& report);

/// The header, with blanks for the columns that already have a part.
std::vector<std::string> free_names(const Table& table, const Columns& columns);

/// The columns that are not blank in such a header.
std::vector<int> named_positions(const std::vector<std::string>& names);

std::vector<std::string> names_at(const Table& table, const std::vector<int>& columns);

/// The columns with all of these names, or none.
std::vector<int> columns_called(std::span<const std::string> header,
                                std::initializer_list<std::string_view> names);

// Each of these throws InputError that names `flag`.
std::vector<int> named_columns(const Table& table, const std::vector<std::string>& names,
                               const char* flag);
/// The column called `name`, or else those of its parts between commas.
std::vector<int> named_parts(const Table& table, const std::string& name, const char* flag);
/// -1 if there is none.
int only_candidate(const Table& table, const std::vector<int>& candidates, const char* flag);

/// Whether the table has a column called `name`, or one for each of its parts.
bool has_columns(const Table& table, const std::string& name);

}  // namespace gpscan
