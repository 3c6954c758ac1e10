#pragma once

#include <filesystem>
#include <functional>
#include <string_view>

/// What the system allows this process. The library's calls that only Linux has are here.
namespace gpscan {

/// What the control groups of this process allow, in version 1 or 2, as in containers and batch
/// jobs. Infinite where there is no limit.
struct GroupLimits {
  double cores = 0;
  double bytes = 0;
};

/// Reads proc/self/cgroup and sys/fs/cgroup below `root`.
GroupLimits group_limits(const std::filesystem::path& root = "/");

/// The addresses that `ulimit -v` and `ulimit -d` allow, in bytes. Infinite without such a limit.
struct AddressSpace {
  double limit = 0;
  double unmapped = 0;
};

AddressSpace address_space();

/// The cores that this process may run on, or fewer under a CPU quota, which is rounded up.
int available_cores();

/// The bytes that this process may hold, with those that it holds already: the machine's memory, or
/// less under a limit on its addresses or its control group.
double available_memory();

/// The bytes that it holds.
double resident_memory();

/// Throws InputError if `bytes` are more than available_memory(). `what` is the subject of the
/// message, as in "the fit".
void require_memory(double bytes, std::string_view what, std::string_view remedy);

/// Calls `read` with the path of a file that holds `bytes` and lives in memory, if one can be made.
void with_file_in_memory(std::string_view bytes, const std::function<void(const char*)>& read);

}  // namespace gpscan
