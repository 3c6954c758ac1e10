#pragma once

#include <filesystem>

#include "core/io/input.hpp"

namespace gpscan {

/// It rises when a part of the file goes or changes its meaning.
inline constexpr int kGridFormatVersion = 1;

/// Saves gridded data as HDF5 that read_input, h5py and xarray all read: an array for each stream,
/// in `input.shape`, with NaN where there is no value. The file is written whole or not at all.
///
/// `input` needs `data`, `shape` and `cells`, with at most one point in a cell. Whatever else it
/// has is kept, so that reading the file gives the same data set.
void write_grid(const std::filesystem::path& path, const Input& input);

}  // namespace gpscan
