#pragma once

#include <hdf5.h>

#include <cstddef>
#include <span>

namespace gpscan {

/// Has a data set of this shape stored in chunks, shuffled and deflated.
void use_deflated_chunks(hid_t creation, std::span<const hsize_t> shape);

/// Fills such a data set. HDF5 would deflate one chunk at a time; here all threads do. Returns
/// whether HDF5 took every chunk.
bool write_deflated_chunks(hid_t dataset, std::span<const hsize_t> shape, const void* values,
                           std::size_t value_bytes);

}  // namespace gpscan
