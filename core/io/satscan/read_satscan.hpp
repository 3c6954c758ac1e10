#pragma once

#include <functional>
#include <optional>

#include "core/io/read.hpp"
#include "core/io/satscan/job.hpp"

namespace gpscan {

/// A case file and those that go with it. The last two may be absent.
struct CaseFiles {
  SatscanFile cases;
  SatscanFile coordinates;
  SatscanFile population = {};
  SatscanFile controls = {};
  bool undated = false;  ///< Whether the cases are known to have no dates.
};

/// `read_input`, if the file is a parameter file or a case file. The files that go with a case file
/// lie beside it under its name, unless the options name them.
std::optional<Input> read_satscan_files(const std::filesystem::path& path, Bytes& bytes,
                                        const ReadOptions& options);

/// Whether a file is a case file, by its name or by the options.
bool is_case_file(const std::filesystem::path& path, const ReadOptions& options);

/// `read_input` for SaTScan's files without a parameter file.
Input read_satscan(const CaseFiles& files, const ReadOptions& options);

/// `read_input` for the files of a job.
Input read_satscan_job(SatscanJob job, const ReadOptions& options);

/// Reads by `read`, and adds what the options `controls`, `centers`, `network`, `neighbors` and
/// `ellipses` ask of any input. With `case_files`, `read` itself reads the controls.
Input read_with_study(const ReadOptions& options, bool case_files,
                      const std::function<Input(const ReadOptions&)>& read);

/// Names for `count` Cartesian coordinates: x, y, z, z2, ...
std::vector<std::string> cartesian_names(std::size_t count);

}  // namespace gpscan
