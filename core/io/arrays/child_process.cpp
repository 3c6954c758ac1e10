#include "core/io/arrays/child_process.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <csignal>
#include <fstream>
#include <memory>
#include <system_error>

#include "gpscan/error.hpp"

namespace gpscan {
namespace {

struct PipeClosed : std::exception {};

void lower_limit(decltype(RLIMIT_AS) resource, double most) {
  rlimit limit{};
  getrlimit(resource, &limit);
  limit.rlim_cur = limit.rlim_max = std::min(limit.rlim_cur, static_cast<rlim_t>(most));
  setrlimit(resource, &limit);
}

void confine(double bytes) {
  constexpr double kSpareSeconds = 20;
  constexpr double kSlowestBytesPerSecond = 2e6;
  constexpr double kSpareMemory = 4e9;
  prctl(PR_SET_PDEATHSIG, SIGKILL);
  for (const int signal : {SIGSEGV, SIGBUS, SIGFPE, SIGABRT, SIGINT, SIGTERM})
    std::signal(signal, SIG_DFL);
  dup2(open("/dev/null", O_WRONLY | O_CLOEXEC), STDERR_FILENO);
  lower_limit(RLIMIT_CORE, 0);
  lower_limit(RLIMIT_CPU, kSpareSeconds + bytes / kSlowestBytesPerSecond);
  if (double pages = 0; std::ifstream("/proc/self/statm") >> pages) {
    lower_limit(RLIMIT_AS,
                pages * static_cast<double>(sysconf(_SC_PAGESIZE)) + kSpareMemory + 4 * bytes);
  }
}

[[noreturn]] void serve(int descriptor, const std::function<void()>& work,
                        const std::function<void(Pipe&)>& exchange) {
  try {
    std::string failure;
    try {
      work();
    } catch (const InputError& error) {
      failure = error.what();
    }
    std::FILE* stream = fdopen(descriptor, "wb");
    Pipe pipe(stream, true);
    pipe.pass(failure);
    if (failure.empty()) exchange(pipe);
    _exit(std::fflush(stream));
  } catch (...) {
    _exit(1);
  }
}

}  // namespace

void Pipe::pass_bytes(void* bytes, std::size_t size) {
  if (size == 0) return;
  if ((sending_ ? std::fwrite(bytes, 1, size, stream_) : std::fread(bytes, 1, size, stream_)) !=
      size)
    throw PipeClosed();
}

void run_in_child(const std::string& file, double bytes, const std::function<void()>& work,
                  const std::function<void(Pipe&)>& exchange) {
  std::array<int, 2> ends = {-1, -1};
  const pid_t child = pipe2(ends.data(), O_CLOEXEC) == 0 ? fork() : -1;
  const int cause = errno;
  if (child == 0) {
    close(ends[0]);
    confine(bytes);
    serve(ends[1], work, exchange);
  }
  close(ends[1]);
  const auto finish = [child](std::FILE* stream) {
    std::fclose(stream);
    while (child > 0 && waitpid(child, nullptr, 0) < 0 && errno == EINTR) continue;
  };
  const std::unique_ptr<std::FILE, decltype(finish)> stream(fdopen(ends[0], "rb"), finish);
  if (child < 0 || !stream) {
    throw Error(fmt::format("cannot start a process to read {}: {}", file,
                            std::generic_category().message(cause)));
  }
  std::string failure;
  try {
    Pipe pipe(stream.get(), false);
    pipe.pass(failure);
    if (failure.empty()) return exchange(pipe);
  } catch (const PipeClosed&) {
    failure = "is corrupt: its library broke down while reading it; get a new copy";
  }
  throw InputError(fmt::format("{} {}", file, failure));
}

}  // namespace gpscan
