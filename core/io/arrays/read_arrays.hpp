#pragma once

#include "core/io/arrays/array_file.hpp"
#include "core/io/read.hpp"
#include "core/io/text/bytes.hpp"

namespace gpscan {

/// `read_input` for arrays in memory, which messages call `name`.
Input read_arrays(const std::string& name, std::span<const NamedArray> arrays,
                  const ReadOptions& options);

/// The same for any source of arrays.
Input read_arrays(ArrayOrigin origin, const ReadOptions& options);

/// Sums or averages the points of an array by `cell` and `period`. If the time is all that varies
/// along `time_dimension` of its shape (else -1), longer periods leave the other dimensions as they
/// are.
Input bin_array(Input input, const std::string& source, int time_dimension,
                const ReadOptions& options);

}  // namespace gpscan
