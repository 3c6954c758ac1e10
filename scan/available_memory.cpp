#include "scan/available_memory.hpp"

#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <filesystem>
#include <fstream>
#include <limits>
#include <string>

namespace gpscan {
namespace {

constexpr double kNoLimit = std::numeric_limits<double>::infinity();

/// The least number in the files called `name`, in a group and in those above it.
double group_limit(const std::filesystem::path& root, std::filesystem::path group,
                   const char* name) {
  double least = kNoLimit;
  for (group = group.relative_path();; group = group.parent_path()) {
    if (double bytes = 0; std::ifstream(root / group / name) >> bytes) {
      least = std::min(least, bytes);
    }
    if (group.empty()) return least;
  }
}

double control_group_limit() {
  double least = kNoLimit;
  std::ifstream groups("/proc/self/cgroup");
  for (std::string line; std::getline(groups, line);) {
    if (line.starts_with("0::")) {
      least = std::min(least, group_limit("/sys/fs/cgroup", line.substr(3), "memory.max"));
    } else if (const auto at = line.find(":memory:"); at != std::string::npos) {
      least = std::min(least, group_limit("/sys/fs/cgroup/memory", line.substr(at + 8),
                                          "memory.limit_in_bytes"));
    }
  }
  return least;
}

}  // namespace

double available_memory() {
  double bytes = control_group_limit();
  if (const auto pages = static_cast<double>(sysconf(_SC_PHYS_PAGES)); pages > 0) {
    bytes = std::min(bytes, pages * static_cast<double>(sysconf(_SC_PAGESIZE)));
  }
  for (const auto resource : {RLIMIT_AS, RLIMIT_DATA}) {
    if (rlimit limit = {}; getrlimit(resource, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY) {
      bytes = std::min(bytes, static_cast<double>(limit.rlim_cur));
    }
  }
  return bytes;
}

}  // namespace gpscan
