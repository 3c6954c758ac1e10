#pragma once

#include <filesystem>
#include <string>
#include <string_view>

namespace gpscan {

/// Throws InputError.
std::string read_file(const std::filesystem::path& path);

/// Writes beside `path`, syncs and renames: whatever happens, the file is whole or as it was.
/// It is open to those who could open the file before, or `predecessor` if that is given.
void replace_file(const std::filesystem::path& path, std::string_view bytes,
                  const std::filesystem::path& predecessor = {});

/// Throws InputError if the two are one file.
void require_distinct(const std::filesystem::path& output, const std::filesystem::path& input);

/// Makes the folder that is to hold `path`. Throws InputError if replace_file could not work there.
void require_writable(const std::filesystem::path& path);

}  // namespace gpscan
