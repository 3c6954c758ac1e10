#pragma once

#include <array>
#include <cstddef>
#include <filesystem>
#include <map>
#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "gpscan/dataset.hpp"

namespace gpscan {

/// An area as GeoJSON has it: polygons, each of rings, each of {longitude, latitude}. A point is
/// one ring of one vertex.
using AreaShape = std::vector<std::vector<std::vector<std::array<double, 2>>>>;

/// A column of a table in memory.
struct TableColumn {
  enum class Kind {
    number,
    integer,
    boolean,  ///< 0 or 1.
    time,     ///< Seconds since 1970-01-01 00:00, by the local clock.
    text,     ///< Read as a file's text is, so it may hold numbers or dates.
    shape,    ///< An index into `shapes`.
  };

  std::string name;
  Kind kind = Kind::number;
  std::vector<double> numbers = {};  ///< For every kind but text. NaN marks a gap.
  Labels texts = {};                 ///< In UTF-8. An index of -1 marks a gap.
  std::vector<AreaShape> shapes = {};

  [[nodiscard]] std::size_t size() const {
    return kind == Kind::text ? texts.index.size() : numbers.size();
  }
};

/// An array in memory, described as a variable of a NetCDF file is, by the CF conventions.
struct NamedArray {
  std::string name;
  std::vector<std::size_t> shape;
  std::vector<std::string> dimensions = {};  ///< A name for each length in `shape`, or none.
  std::vector<double> numbers = {};          ///< In C order. NaN marks a gap.
  std::vector<std::string> texts = {};       ///< In the place of numbers.
  std::map<std::string, std::string> text_attributes = {};  ///< Such as `units`.
  std::map<std::string, std::vector<double>> number_attributes = {};
};

/// What to read: a file, a table in memory, or arrays in memory. All are read by the same rules.
struct Source {
  /// A file; "-" is standard input.
  Source(const std::filesystem::path& path) : name(path.string()) {}
  Source(const std::string& path) : name(path) {}
  Source(const char* path) : name(path) {}
  Source(std::string title, std::vector<TableColumn> table)
      : name(std::move(title)), columns(std::move(table)) {}
  Source(std::string title, std::vector<NamedArray> variables)
      : name(std::move(title)), arrays(std::move(variables)) {}

  std::string name;  ///< The file's path, or what messages call the data in memory.
  std::vector<TableColumn> columns;
  std::vector<NamedArray> arrays;
  std::shared_ptr<const Source> places;  ///< A table in memory, for the option `places`.

  [[nodiscard]] bool is_file() const { return columns.empty() && arrays.empty(); }
};

}  // namespace gpscan
