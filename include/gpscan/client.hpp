#pragma once

#include <atomic>
#include <functional>
#include <optional>
#include <string>
#include <string_view>

#include "gpscan/run_options.hpp"
#include "gpscan/settings.hpp"

namespace gpscan {

/// Processes that share the replicates of one scan, as MPI's ranks do. Rank 0 leads, and alone
/// writes. The library calls in from one thread at a time.
class Team {
 public:
  virtual ~Team() = default;

  [[nodiscard]] virtual int rank() const = 0;
  [[nodiscard]] virtual int size() const = 0;

  /// Every rank calls it, and gets the leader's text.
  virtual std::string broadcast(std::string text) = 0;
  virtual void send_to_leader(const std::string& message) = 0;
  /// The next message from any follower. Without `wait`, only one that has arrived.
  virtual std::optional<std::string> receive(bool wait) = 0;

  /// The leader's word that no more replicates are needed, and whether a follower has heard it.
  virtual void call_stop() = 0;
  virtual bool stop_called() = 0;
};

/// Moments that matter to a program that handles signals.
enum class Milestone {
  resumable,   ///< The checkpoint is on disk, so that `resume` would go on from it.
  publishing,  ///< New results are taking the place of old ones, which takes a moment.
  published,
};

/// The program that runs a task: how it listens, and how its users write options. Any member may
/// be left empty. The functions are called one at a time, but from any thread.
struct Client {
  std::function<void(std::string_view)> note = {};  ///< What was read and decided.
  std::function<void(std::string_view)> warn = {};
  /// Return false to stop the work, which then throws Cancelled.
  std::function<bool(const Progress&)> progress = {};
  std::function<void(Milestone)> milestone = {};

  /// An option as a user would write it. Its value is empty where a message names only the option.
  /// Without this, it reads ‹date_order› or ‹family=gaussian›.
  std::function<std::string(const Setting&)> spell = {};
  /// What a user would write to run this scan.
  std::function<std::string(const std::string& input, const Settings&)> spell_scan = {};

  /// Set it from any thread to stop the work sooner than `progress` could.
  const std::atomic<bool>* stop = nullptr;
  Team* team = nullptr;
};

/// `message` with its options in the client's spelling. The notes, warnings and files of a task
/// have it already; this is for Error::what() and the warnings of the functions in gpscan.hpp.
std::string spell_options(std::string_view message, const Client& client);

}  // namespace gpscan
