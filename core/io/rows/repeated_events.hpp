#pragma once

#include <span>
#include <string_view>

#include "core/io/rows/rows.hpp"

namespace gpscan {

/// An id is kept in its row as this many numbers, so that long ids cost no more than short ones.
inline constexpr int kIdWidth = 2;

/// A hash of 104 bits. An empty id gives NaN, and is that of no other row.
void write_id(std::string_view id, std::span<double> numbers);

/// Keeps the earliest row of each id in each stream.
void keep_one_row_per_id(Rows& rows, InputReport& report);

}  // namespace gpscan
