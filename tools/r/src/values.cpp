#include "values.hpp"

#include <algorithm>
#include <array>
#include <memory>
#include <string>
#include <string_view>

namespace gpscan::r {
namespace {

using cpp11::as_cpp;

/// In the order of TableColumn::Kind.
constexpr std::array<std::string_view, 6> kKinds = {"number", "integer", "boolean",
                                                    "time",   "text",    "shape"};

/// From a list of polygons, each a list of rings, each a matrix with a row for each vertex.
AreaShape shape_of(const cpp11::list& polygons) {
  AreaShape shape;
  for (const cpp11::list rings : polygons) {
    auto& polygon = shape.emplace_back();
    for (const cpp11::doubles_matrix<> vertices : rings) {
      auto& ring = polygon.emplace_back();
      for (int i = 0; i < vertices.nrow(); ++i) ring.push_back({vertices(i, 0), vertices(i, 1)});
    }
  }
  return shape;
}

TableColumn column_of(const cpp11::list& fields) {
  TableColumn column = {as_cpp<std::string>(fields["name"])};
  const auto* kind = std::ranges::find(kKinds, as_cpp<std::string>(fields["kind"]));
  column.kind = static_cast<TableColumn::Kind>(kind - kKinds.begin());
  if (column.kind == TableColumn::Kind::text) {
    column.texts = {as_cpp<std::vector<std::string>>(fields["texts"]),
                    as_cpp<std::vector<int>>(fields["index"])};
    return column;
  }
  column.numbers = as_cpp<std::vector<double>>(fields["numbers"]);
  if (column.kind == TableColumn::Kind::shape) {
    for (const cpp11::list shape : cpp11::list(fields["shapes"])) {
      column.shapes.push_back(shape_of(shape));
    }
  }
  return column;
}

}  // namespace

Source source_of(const cpp11::list& source) {
  Source converted(as_cpp<std::string>(source["name"]));
  if (source["columns"] != R_NilValue) {
    for (const cpp11::list column : cpp11::list(source["columns"])) {
      converted.columns.push_back(column_of(column));
    }
  }
  if (source["places"] != R_NilValue) {
    converted.places = std::make_shared<Source>(source_of(source["places"]));
  }
  return converted;
}

Settings settings_of(const cpp11::strings& values) {
  Settings settings;
  for (R_xlen_t i = 0; i < values.size(); ++i) settings.push_back({values.names()[i], values[i]});
  return settings;
}

cpp11::list list_of(const std::vector<TableColumn>& table) {
  using namespace cpp11::literals;
  cpp11::writable::list columns(std::ssize(table));
  R_xlen_t filled = 0;
  for (const TableColumn& column : table) {
    columns[filled++] = cpp11::writable::list(
        {"name"_nm = column.name, "kind"_nm = std::string(kKinds[static_cast<int>(column.kind)]),
         "numbers"_nm = column.numbers, "texts"_nm = column.texts.names,
         "index"_nm = column.texts.index});
  }
  return columns;
}

}  // namespace gpscan::r
