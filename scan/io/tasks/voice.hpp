#pragma once

#include <memory>
#include <mutex>
#include <string>
#include <string_view>

#include "core/stop.hpp"
#include "gpscan/client.hpp"
#include "gpscan/options.hpp"

namespace gpscan {

/// How a task speaks to its client: in the client's spelling, and one call at a time.
class Voice {
 public:
  Voice(Client client, bool quiet);

  void note(std::string_view message) const;
  void warn(std::string_view message) const;
  /// Throws Cancelled if the client says so.
  void progress(const Progress& progress) const;

  /// `options`, with their progress going to the client.
  [[nodiscard]] Options reporting(Options options) const;

  [[nodiscard]] std::string spelled(std::string_view message) const;
  [[nodiscard]] std::string spelled_scan(const std::string& input, const Settings& settings) const;

  /// One that only spells, and so may outlive the task.
  [[nodiscard]] Voice silent() const;

  [[nodiscard]] const Client& client() const { return client_; }

 private:
  [[nodiscard]] bool goes_on(const Progress& progress) const;

  Client client_;
  bool quiet_;
  std::shared_ptr<std::mutex> turn_ = std::make_shared<std::mutex>();
};

/// The voice of a task that runs on this thread. Its loops watch the client's `stop`.
class TaskVoice : public Voice {
 public:
  TaskVoice(const Client& client, bool quiet) : Voice(client, quiet), stop_(client.stop) {}

 private:
  StopScope stop_;
};

}  // namespace gpscan
