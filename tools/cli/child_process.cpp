#include "tools/cli/child_process.hpp"

#include <fcntl.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <csignal>
#include <memory>
#include <system_error>

#include "gpscan/error.hpp"
#include "tools/cli/linux.hpp"

namespace gpscan::cli {
namespace {

void lower_limit(decltype(RLIMIT_AS) resource, double most) {
  rlimit limit{};
  getrlimit(resource, &limit);
  limit.rlim_cur = limit.rlim_max = std::min(limit.rlim_cur, static_cast<rlim_t>(most));
  setrlimit(resource, &limit);
}

void confine(const SandboxJob& job) {
  end_with_parent();
  for (const int signal : {SIGSEGV, SIGBUS, SIGFPE, SIGABRT, SIGINT, SIGTERM})
    std::signal(signal, SIG_DFL);
  dup2(open("/dev/null", O_WRONLY | O_CLOEXEC), STDERR_FILENO);
  lower_limit(RLIMIT_CORE, 0);
  lower_limit(RLIMIT_CPU, job.seconds);
  if (const auto mapped = mapped_bytes()) lower_limit(RLIMIT_AS, *mapped + job.bytes);
}

[[noreturn]] void serve(const SandboxJob& job, int descriptor) {
  try {
    confine(job);
    std::FILE* stream = fdopen(descriptor, "wb");
    job.produce(stream);
    _exit(std::fflush(stream));
  } catch (...) {
    _exit(1);
  }
}

}  // namespace

void run_in_child(const SandboxJob& job) {
  std::array<int, 2> ends = {-1, -1};
  const pid_t child = pipe2(ends.data(), O_CLOEXEC) == 0 ? fork() : -1;
  const int cause = errno;
  if (child == 0) {
    close(ends[0]);
    serve(job, ends[1]);
  }
  close(ends[1]);
  const auto finish = [child](std::FILE* stream) {
    std::fclose(stream);
    while (child > 0 && waitpid(child, nullptr, 0) < 0 && errno == EINTR) continue;
  };
  const std::unique_ptr<std::FILE, decltype(finish)> stream(fdopen(ends[0], "rb"), finish);
  if (child < 0 || !stream) {
    throw Error("cannot start a process to read the file: " +
                std::generic_category().message(cause));
  }
  job.consume(stream.get());
}

}  // namespace gpscan::cli
