#pragma once

#include <filesystem>
#include <memory>

#include "core/io/read.hpp"
#include "core/io/row_source.hpp"
#include "core/io/text/bytes.hpp"

namespace gpscan {

/// A sheet of a workbook, or a layer of a vector file; null if the bytes are neither. The parts of
/// a shapefile are looked for beside `path`. Throws InputError.
std::unique_ptr<RowSource> open_packed_rows(const std::filesystem::path& path, const Bytes& bytes,
                                            const ReadOptions& options);

}  // namespace gpscan
