#pragma once

#include <cstdio>
#include <functional>

namespace gpscan {

/// A part of the reading of a file that HDF5, netCDF or GDAL does. On some corrupt files these
/// libraries crash, loop for ever or exhaust memory.
struct SandboxJob {
  double seconds = 0;  ///< Processor time that is ample for a sound file.
  double bytes = 0;    ///< Ample memory, beyond what the process holds.
  /// Does the work, and writes its outcome to a stream.
  std::function<void(std::FILE*)> produce;
  /// Reads that stream. Throws InputError if the file is refused, or the stream ends early.
  std::function<void(std::FILE*)> consume;
};

/// Runs `produce` in a copy of the process, within the job's limits, and `consume` in this one.
using Sandbox = std::function<void(const SandboxJob&)>;

/// Sets the sandbox of the whole process; call it before any file is read. Without one, which is
/// the default, files are parsed on the calling thread. The library itself never starts a process.
void set_sandbox(Sandbox sandbox);

}  // namespace gpscan
