#pragma once

#include "core/io/read.hpp"
#include "core/io/row_source.hpp"
#include "core/io/text/bytes.hpp"

namespace gpscan {

/// `read_input` for delimited text.
Input read_table(const Bytes& bytes, const ReadOptions& options, const RowSource* places = nullptr);

/// `read_input` for any rows. `places`, if given, stands for the file of `options.places`.
Input read_table(const RowSource& source, const ReadOptions& options,
                 const RowSource* places = nullptr);

/// `read_points` for delimited text, and for any rows.
PointTable read_point_table(const RowSource& source, const ReadOptions& given, const Input& input);
PointTable read_point_table(const Bytes& bytes, const ReadOptions& given, const Input& input);

}  // namespace gpscan
