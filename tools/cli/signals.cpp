#include "tools/cli/signals.hpp"

#include <unistd.h>

#include <atomic>
#include <csignal>
#include <string_view>

namespace gpscan::cli {
namespace {

// A signal mask would not do: any of the process's threads may take the signal.
std::atomic<bool> signals_wait = false;
std::atomic<int> waiting_signal = 0;

void stop_on_signal(int signal) {
  waiting_signal = signal;
  if (signals_wait) return;
  constexpr std::string_view kAdvice = "\nStopped. Repeat the command with --resume to go on.\n";
  [[maybe_unused]] const auto written = ::write(STDERR_FILENO, kAdvice.data(), kAdvice.size());
  std::signal(signal, SIG_DFL);
  std::raise(signal);
}

}  // namespace

void handle_signals_from(Milestone milestone) {
  if (milestone == Milestone::resumable) {
    for (const int signal : {SIGINT, SIGTERM}) {
      if (std::signal(signal, stop_on_signal) == SIG_IGN) std::signal(signal, SIG_IGN);
    }
  }
  signals_wait = milestone == Milestone::publishing;
  if (!signals_wait && waiting_signal != 0) std::raise(waiting_signal);
}

}  // namespace gpscan::cli
