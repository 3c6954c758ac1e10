#pragma once

#include "core/io/read.hpp"
#include "core/io/text/bytes.hpp"

namespace gpscan {

/// `read_input` for an HDF5 or NetCDF file.
Input read_arrays(const Bytes& bytes, const ReadOptions& options);

/// Sums or averages the points of an array by `cell` and `period`. If the time is all that varies
/// along `time_dimension` of its shape (else -1), longer periods leave the other dimensions as they
/// are.
Input bin_array(Input input, const std::string& source, int time_dimension,
                const ReadOptions& options);

}  // namespace gpscan
