#include "core/resources.hpp"

#include <fmt/format.h>
#include <oneapi/tbb/info.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <fstream>
#include <limits>
#include <string>
#include <utility>

#include "gpscan/error.hpp"

namespace gpscan {
namespace {

using Path = std::filesystem::path;

constexpr double kNoLimit = std::numeric_limits<double>::infinity();

/// The number at a position in a file. Version 2 writes "max" for no limit, and version 1 writes
/// -1.
double limit_in(const Path& file, int position = 0) {
  std::ifstream text(file);
  double number = 0;
  for (int i = 0; i <= position; ++i) text >> number;
  return text && number > 0 ? number : kNoLimit;
}

double quota_in_cores(double quota, double period) {
  return period < kNoLimit ? quota / period : kNoLimit;
}

/// A container may see its own group at the top, under a path that is the host's. Either way, the
/// limits of all the groups above apply.
template <class Visit>
void visit_group_and_parents(const Path& top, const Path& group, Visit visit) {
  for (Path below = group.relative_path();; below = below.parent_path()) {
    visit(top / below);
    if (below.empty()) return;
  }
}

/// In bytes.
struct MemoryInUse {
  double mapped = 0;
  double resident = 0;
  double data = 0;
};

MemoryInUse memory_in_use() {
  MemoryInUse pages;
  double unused = 0;
  std::ifstream("/proc/self/statm") >> pages.mapped >> pages.resident >> unused >> unused >>
      unused >> pages.data;
  const auto page = static_cast<double>(sysconf(_SC_PAGESIZE));
  return {page * pages.mapped, page * pages.resident, page * pages.data};
}

}  // namespace

GroupLimits group_limits(const Path& root) {
  GroupLimits least = {kNoLimit, kNoLimit};
  const auto lower = [](double& limit, double other) { limit = std::min(limit, other); };
  const Path top = root / "sys/fs/cgroup";
  std::ifstream groups(root / "proc/self/cgroup");
  // A line is "number:controllers:path", with no controllers in version 2.
  for (std::string number, controllers, path; std::getline(groups, number, ':') &&
                                              std::getline(groups, controllers, ':') &&
                                              std::getline(groups, path);) {
    const std::string listed = fmt::format(",{},", controllers);
    if (controllers.empty()) {
      visit_group_and_parents(top, path, [&](const Path& group) {
        lower(least.bytes, limit_in(group / "memory.max"));
        lower(least.cores,
              quota_in_cores(limit_in(group / "cpu.max"), limit_in(group / "cpu.max", 1)));
      });
    }
    if (listed.find(",memory,") != std::string::npos) {
      visit_group_and_parents(top / controllers, path, [&](const Path& group) {
        lower(least.bytes, limit_in(group / "memory.limit_in_bytes"));
      });
    }
    if (listed.find(",cpu,") == std::string::npos) continue;
    for (const Path& mount : {top / controllers, top / "cpu"}) {
      visit_group_and_parents(mount, path, [&](const Path& group) {
        lower(least.cores, quota_in_cores(limit_in(group / "cpu.cfs_quota_us"),
                                          limit_in(group / "cpu.cfs_period_us")));
      });
    }
  }
  return least;
}

AddressSpace address_space() {
  AddressSpace tightest = {kNoLimit, kNoLimit};
  const MemoryInUse used = memory_in_use();
  for (const auto& [resource, taken] :
       {std::pair(RLIMIT_AS, used.mapped), std::pair(RLIMIT_DATA, used.data)}) {
    rlimit limit = {};
    if (getrlimit(resource, &limit) != 0 || limit.rlim_cur == RLIM_INFINITY) continue;
    const auto bytes = static_cast<double>(limit.rlim_cur);
    if (bytes - taken < tightest.unmapped) tightest = {bytes, bytes - taken};
  }
  return tightest;
}

int available_cores() {
  return static_cast<int>(
      std::min<double>(tbb::info::default_concurrency(), std::ceil(group_limits().cores)));
}

double available_memory() {
  double bytes = group_limits().bytes;
  if (const auto pages = static_cast<double>(sysconf(_SC_PHYS_PAGES)); pages > 0) {
    bytes = std::min(bytes, pages * static_cast<double>(sysconf(_SC_PAGESIZE)));
  }
  // Libraries, stacks and buffers take addresses that hold none of the work.
  return std::min(bytes, address_space().unmapped + resident_memory());
}

double resident_memory() {
  return memory_in_use().resident;
}

void require_memory(double bytes, std::string_view what, std::string_view remedy) {
  const double available = available_memory();
  if (bytes <= available) return;
  throw InputError(fmt::format("{} needs about {:.3g} GB of memory, and {:.3g} GB is available; {}",
                               what, bytes / 1e9, available / 1e9, remedy));
}

void with_file_in_memory(std::string_view bytes, const std::function<void(const char*)>& read) {
  const int file = memfd_create("gpscan", MFD_CLOEXEC);
  if (write(file, bytes.data(), bytes.size()) == std::ssize(bytes)) {
    read(fmt::format("/proc/self/fd/{}", file).c_str());
  }
  close(file);
}

}  // namespace gpscan
