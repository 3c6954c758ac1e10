#pragma once

#include <chrono>
#include <mutex>
#include <string>
#include <string_view>

#include "gpscan/options.hpp"

namespace gpscan::cli {

class Timer {
 public:
  [[nodiscard]] double seconds() const {
    return std::chrono::duration<double>(std::chrono::steady_clock::now() - start_).count();
  }

 private:
  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
};

/// Without the control characters by which text from a file could command a terminal.
std::string printable(std::string text);

/// Results go to standard output and all else to standard error. On a terminal progress is one line
/// that is redrawn; in a log it is a plain line every few seconds. Safe to use from any thread.
class Console {
 public:
  Console();

  void progress(const Progress& progress);
  void note(std::string_view text);
  void warn(std::string_view text);
  void error(std::string_view text);
  void print(std::string_view results);

 private:
  void say(std::string_view prefix, std::string_view text);
  void erase_progress();

  std::mutex mutex_;
  const bool terminal_;
  bool progress_drawn_ = false;
  std::string stage_;
  std::int64_t done_at_stage_start_ = 0;
  std::int64_t done_shown_ = 0;
  Timer since_start_;
  Timer since_stage_start_;
  Timer since_shown_;
};

}  // namespace gpscan::cli
