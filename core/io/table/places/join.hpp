#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "core/io/rows/rows.hpp"
#include "core/io/table/table.hpp"

namespace gpscan {

/// What is left of a site's name or code when the ways of writing it are taken off: letter case,
/// accents, spaces, punctuation, leading zeros, a spreadsheet's 8201.0, the Census's 0500000US, the
/// end of a ZIP+4, a last word County.
std::string loose_key(std::string_view text);

/// Throws InputError if a file of places has as many rows as the limit, and another follows.
void check_place_count(const std::string& file, std::int64_t rows);

/// The columns by which a table names its sites and a file of places names them.
struct Join {
  std::vector<int> site;
  std::vector<int> key;
  LabelSet texts;  ///< All that `site` holds.
};

/// Fills in the `site` and the `key` that are not given, with the free columns that match most
/// sites. `free` and `free_in_file` are the headers, with blanks for columns that have another
/// role. Throws InputError if none match, or two match in different ways.
Join find_join(const Table& table, const std::vector<std::string>& free,
               const std::vector<int>& site, const Table& file,
               const std::vector<std::string>& free_in_file, const std::vector<int>& key);

}  // namespace gpscan
