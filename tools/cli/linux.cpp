#include "tools/cli/linux.hpp"

#include <sched.h>
#include <sys/prctl.h>
#include <unistd.h>

#include <csignal>
#include <fstream>

namespace gpscan::cli {
namespace {

cpu_set_t allowed_cores;

/// While it is being loaded, OpenBLAS starts a thread for each core that the process may use, and
/// maps 128 MB for each. gpscan never uses them, and under a limit on virtual memory they spin for
/// ever or end the process. So the command keeps to one core until its libraries are loaded.
void keep_to_one_core() {
  const int core = sched_getcpu();
  if (core < 0 || sched_getaffinity(0, sizeof(allowed_cores), &allowed_cores) != 0) return;
  cpu_set_t one = {};
  CPU_SET(core, &one);
  sched_setaffinity(0, sizeof(one), &one);
}

[[gnu::section(".preinit_array"), gnu::used]] const auto kBeforeLibraries = &keep_to_one_core;

[[gnu::constructor]] void take_all_cores() {
  if (CPU_COUNT(&allowed_cores) > 0) sched_setaffinity(0, sizeof(allowed_cores), &allowed_cores);
}

}  // namespace

void end_with_parent() {
  prctl(PR_SET_PDEATHSIG, SIGKILL);
}

std::optional<double> mapped_bytes() {
  double pages = 0;
  if (!(std::ifstream("/proc/self/statm") >> pages)) return std::nullopt;
  return pages * static_cast<double>(sysconf(_SC_PAGESIZE));
}

}  // namespace gpscan::cli
