#pragma once

#include "core/io/read.hpp"
#include "core/io/text/bytes.hpp"

namespace gpscan {

/// `read_input` for delimited text.
Input read_table(const Bytes& bytes, const ReadOptions& options);

/// `read_points` for bytes.
PointTable read_point_table(const Bytes& bytes, const ReadOptions& given, const Input& input);

/// `read_input` for SaTScan's case, coordinates and population files. The last may be null.
Input read_satscan(const Bytes& cases, const Bytes& coordinates, const Bytes* populations,
                   const ReadOptions& options);

}  // namespace gpscan
