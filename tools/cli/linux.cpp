#include "tools/cli/linux.hpp"

#include <sys/prctl.h>
#include <sys/resource.h>
#include <unistd.h>

#include <array>
#include <csignal>
#include <cstddef>
#include <fstream>
#include <string_view>

namespace gpscan::cli {
namespace {

bool is_limited(decltype(RLIMIT_AS) resource) {
  rlimit limit = {};
  return getrlimit(resource, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY;
}

/// OpenBLAS starts a thread for each core while it is being loaded, and maps 128 MB for each.
/// gpscan never uses them, and under a limit on virtual memory they spin for ever or end the
/// process. Only the environment can prevent them, so under a limit the command starts again with
/// that variable. This runs before any library is initialized, so it neither allocates nor uses
/// getenv().
void restart_with_serial_blas(int /*count*/, char** arguments, char** environment) {
  constexpr std::string_view kSetting = "OPENBLAS_NUM_THREADS=1";
  constexpr std::string_view kName = "OPENBLAS_NUM_THREADS=";
  constexpr std::size_t kMostVariables = 8192;
  if (!is_limited(RLIMIT_AS) && !is_limited(RLIMIT_DATA)) return;
  std::array<const char*, kMostVariables + 2> changed = {kSetting.data()};
  for (std::size_t kept = 1; *environment != nullptr; ++environment) {
    if (*environment == kSetting || kept > kMostVariables) return;
    if (!std::string_view(*environment).starts_with(kName)) changed[kept++] = *environment;
  }
  // By its own path, so that the process keeps its name.
  std::array<char, 4096> program = {};
  if (readlink("/proc/self/exe", program.data(), program.size() - 1) <= 0) return;
  execve(program.data(), arguments, const_cast<char**>(changed.data()));
}

[[gnu::section(".preinit_array"), gnu::used]] const auto kBeforeLibraries =
    &restart_with_serial_blas;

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
