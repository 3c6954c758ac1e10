#pragma once

#include <memory>
#include <optional>
#include <string>

namespace gpscan {

/// The processes that share a scan: MPI's ranks, or else just this one. Rank 0 leads and the others
/// follow. One thread at a time may call in. Waiting sleeps, where MPI's own would spin.
class Ranks {
 public:
  Ranks();
  ~Ranks();

  /// Starts MPI, if a launcher started several of us. Without one, MPI is never touched.
  void join();
  /// Ends MPI. A status other than 0 ends every rank with it.
  void leave(int status);

  [[nodiscard]] int rank() const { return rank_; }
  [[nodiscard]] int size() const { return size_; }

  /// Every rank calls it, and gets the leader's text.
  std::string broadcast(std::string text) const;

  void send_to_leader(const std::string& message) const;
  /// The next message from any follower. Without `wait`, only one that has arrived.
  [[nodiscard]] std::optional<std::string> receive(bool wait) const;

  /// The leader's word that no more batches are needed.
  void call_stop();
  /// Whether a follower has heard it.
  [[nodiscard]] bool stop_called();

 private:
  struct StopSignal;
  std::unique_ptr<StopSignal> stop_;
  int rank_ = 0;
  int size_ = 1;
};

/// How many processes mpirun or srun says that it started to work together.
int launched_ranks();

}  // namespace gpscan
