#pragma once

#include "core/io/read.hpp"
#include "gpscan/source.hpp"

/// Hands a source to its reader, whether it is a file or in memory.
namespace gpscan {

Input read_source(const Source& source, const ReadOptions& options);

/// Points to predict at, in the terms of `input`.
PointTable read_source_points(const Source& source, const ReadOptions& options, const Input& input);

}  // namespace gpscan
