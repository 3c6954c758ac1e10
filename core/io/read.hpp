#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "core/io/input.hpp"
#include "gpscan/options.hpp"

namespace gpscan {

/// How to read a file. Texts are as the user typed them; empty means "find out".
struct ReadOptions {
  // Columns of a table, or arrays of a file.
  std::vector<std::string> values = {};
  std::vector<std::string> coords = {};
  std::string lat = {};
  std::string lon = {};
  std::string time = {};
  std::string site = {};
  std::string site_label = {};  ///< Names the sites for readers; it may be a column of `places`.
  std::string block = {};
  std::string population = {};
  std::vector<std::string> covariates = {};
  std::string stream_by = {};
  std::string stream_axis = {};  ///< A dimension of an array, by name or by number from 0.

  // What to keep.
  std::string from = {};
  std::string to = {};
  std::vector<std::string> where = {};  ///< COLUMN=TEXT or COLUMN!=TEXT.
  std::string bbox = {};                ///< WEST,SOUTH,EAST,NORTH in degrees.

  // Bins.
  std::string cell = {};
  std::string period = {};
  std::string aggregate = {};  ///< "sum" or "mean".

  // How a table is written.
  std::string encoding = {};
  std::string delimiter = {};             ///< One character, or "tab".
  std::string decimal = {};               ///< "point" or "comma".
  std::string date_order = {};            ///< "mdy", "dmy" or "ymd".
  std::string time_units = {};            ///< For times that are numbers: "days since 1899-12-30".
  std::vector<std::string> missing = {};  ///< Further marks of a missing value, such as -999.

  // SaTScan's files, where they are not beside the case file under its name.
  std::string geo_file = {};
  std::string pop_file = {};

  // Places in a second file: a table with coordinates, or a vector file of points or polygons.
  std::string places = {};
  std::string places_key = {};       ///< Its column that names the sites.
  std::string places_encoding = {};  ///< Where it differs from `encoding`.

  // What the rows and columns of a table stand for.
  std::string wide = {};                ///< "dates" or "sites", if each has a column.
  std::optional<bool> cumulative = {};  ///< Whether the values are running totals.
  std::vector<std::string> strata = {};
  std::string id = {};           ///< Rows with the same text in this column are one event.
  std::string point = {};        ///< A column like POINT (lon lat) or (lat, lon).
  std::string week_system = {};  ///< "iso" or "mmwr".

  // Workbooks and vector files.
  std::string sheet = {};
  std::string layer = {};
  std::string crs = {};  ///< The system of projected coordinates: "EPSG:2263".

  // Controls, and windows other than circles around the sites.
  std::string controls = {};  ///< A column, or beside a case file a control file.
  std::string centers = {};
  std::string network = {};
  std::string neighbors = {};
  bool ellipses = false;
  std::string reported = {};  ///< The column of dates on which rows became known.
  bool ends_matter = false;  ///< Whether the scan is of the last periods, which must then be right.
  Null null = Null::learned;  ///< Of the scan. It decides which of SaTScan's files are needed.
};

/// Reads a table, an array or SaTScan's files; "-" is standard input. Throws InputError.
Input read_input(const std::filesystem::path& path, const ReadOptions& options);

/// A table of points to predict at: its text, to be written out again, and its points.
struct PointTable {
  std::vector<std::string> header;
  std::vector<std::vector<std::string>> rows;
  Dataset points;  ///< One for each row, on the axes of the input.
};

/// Reads points in the terms of `input`: the same columns, map projection and calendar.
PointTable read_points(const std::filesystem::path& path, const ReadOptions& options,
                       const Input& input);

}  // namespace gpscan
