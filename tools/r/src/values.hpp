#pragma once

#include <cpp11.hpp>
#include <gpscan/settings.hpp>
#include <gpscan/source.hpp>
#include <vector>

/// Between the library's structs and the plain lists that the R code makes and reads.
namespace gpscan::r {

/// From a list of a `name` and, for a table in memory, its `columns` and perhaps `places`.
Source source_of(const cpp11::list& source);

/// From a named character vector.
Settings settings_of(const cpp11::strings& values);

/// Each column as a list of its `name`, its `kind`, and `numbers` or `texts` and their `index`.
cpp11::list list_of(const std::vector<TableColumn>& table);

}  // namespace gpscan::r
