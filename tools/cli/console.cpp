#include "tools/cli/console.hpp"

#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>
#include <cctype>
#include <cmath>
#include <cstdio>
#include <cstdlib>

#include "gpscan/error.hpp"

namespace gpscan::cli {
namespace {

constexpr double kSecondsBetweenRedraws = 0.1;
constexpr double kSecondsBetweenLogLines = 10;

bool errors_go_to_terminal() {
  const char* kind = std::getenv("TERM");
  return ::isatty(STDERR_FILENO) != 0 && (kind == nullptr || std::string_view(kind) != "dumb");
}

std::string duration_text(double seconds) {
  if (seconds < 100) return fmt::format("{:.0f} s", std::ceil(seconds));
  if (seconds < 6000) return fmt::format("{:.0f} min", seconds / 60);
  return fmt::format("{:.1f} h", seconds / 3600);
}

std::string progress_bar(const Progress& progress) {
  constexpr std::int64_t kWidth = 20;
  const auto filled = std::clamp<std::int64_t>(kWidth * progress.done / progress.total, 0, kWidth);
  return fmt::format(" [{:<{}}]", std::string(filled, '='), kWidth);
}

}  // namespace

std::string printable(std::string text) {
  const auto is_control = [](unsigned char letter) {
    return letter != '\n' && std::iscntrl(letter) != 0;
  };
  std::replace_if(text.begin(), text.end(), is_control, ' ');
  return text;
}

Console::Console() : terminal_(errors_go_to_terminal()) {}

void Console::progress(const Progress& progress) {
  const std::scoped_lock lock(mutex_);
  const double pause = terminal_ ? kSecondsBetweenRedraws : kSecondsBetweenLogLines;
  const bool just_finished = progress.done == progress.total && progress.done != done_shown_;
  if (progress.stage != stage_) {
    stage_ = progress.stage;
    since_stage_start_ = {};
    done_at_stage_start_ = progress.done;
  } else if (since_shown_.seconds() < pause && !just_finished) {
    return;
  }
  since_shown_ = {};
  done_shown_ = progress.done;

  std::string line = fmt::format("[{:6.1f} s] {}", since_start_.seconds(), progress.stage);
  if (progress.total > 0) {
    if (terminal_) line += progress_bar(progress);
    line += fmt::format(" {} of {}", progress.done, progress.total);
    const auto gained = static_cast<double>(progress.done - done_at_stage_start_);
    const auto left = static_cast<double>(progress.total - progress.done);
    if (gained > 0 && left > 0 && since_stage_start_.seconds() > 1) {
      line += fmt::format(", {} left", duration_text(since_stage_start_.seconds() * left / gained));
    }
  } else if (progress.done > 0) {
    line += fmt::format(" step {}", progress.done);
  }
  std::fputs((terminal_ ? '\r' + line + "\x1b[K" : line + '\n').c_str(), stderr);
  progress_drawn_ = terminal_;
}

void Console::note(std::string_view text) {
  say("", text);
}

void Console::warn(std::string_view text) {
  say("warning: ", text);
}

void Console::error(std::string_view text) {
  say("gpscan: error: ", text);
}

void Console::print(std::string_view results) {
  const std::scoped_lock lock(mutex_);
  erase_progress();
  if (std::fputs(printable(std::string(results)).c_str(), stdout) < 0 || std::fflush(stdout) != 0) {
    throw Error("cannot write to standard output");
  }
}

void Console::say(std::string_view prefix, std::string_view text) {
  const std::scoped_lock lock(mutex_);
  erase_progress();
  std::fputs(printable(fmt::format("{}{}\n", prefix, text)).c_str(), stderr);
}

void Console::erase_progress() {
  if (progress_drawn_) std::fputs("\r\x1b[K", stderr);
  progress_drawn_ = false;
}

}  // namespace gpscan::cli
