#pragma once

#include <memory>
#include <optional>
#include <string>

#include "gpscan/client.hpp"

namespace gpscan::cli {

/// The processes that share a scan: MPI's ranks, or else just this one. Rank 0 leads and the others
/// follow. One thread at a time may call in. Waiting sleeps, where MPI's own would spin.
class Ranks : public Team {
 public:
  Ranks();
  ~Ranks() override;

  /// Starts MPI, if a launcher started several of us. Without one, MPI is never touched. Ranks that
  /// were given different shards, as "I/N", form a team for each.
  void join(const std::string& shard);
  /// Ends MPI. A status other than 0 ends every rank with it.
  void leave(int status);

  [[nodiscard]] int rank() const override { return rank_; }
  [[nodiscard]] int size() const override { return size_; }
  std::string broadcast(std::string text) override;
  void send_to_leader(const std::string& message) override;
  std::optional<std::string> receive(bool wait) override;
  void call_stop() override;
  bool stop_called() override;

 private:
  struct Channels;
  std::unique_ptr<Channels> channels_;
  int rank_ = 0;
  int size_ = 1;
};

/// How many processes mpirun or srun says that it started to work together. The tasks of a
/// scheduler's step each have a shard of their own, so for a shard only mpirun counts.
int launched_ranks(bool sharded);

}  // namespace gpscan::cli
