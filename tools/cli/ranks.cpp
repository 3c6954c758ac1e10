#include "tools/cli/ranks.hpp"

#include <cstdlib>

#include "gpscan/error.hpp"

#ifdef GPSCAN_WITH_MPI
#include <mpi.h>

#include <chrono>
#include <thread>
#endif

namespace gpscan::cli {

int launched_ranks(bool sharded) {
  if (const char* count = std::getenv("OMPI_COMM_WORLD_SIZE")) return std::atoi(count);
  if (sharded) return 1;
  if (const char* count = std::getenv("PMI_SIZE")) return std::atoi(count);
  // Slurm counts the tasks of every step, but they are ranks only where it also offers PMIx.
  const char* tasks = std::getenv("SLURM_STEP_NUM_TASKS");
  return tasks != nullptr && std::getenv("PMIX_RANK") != nullptr ? std::atoi(tasks) : 1;
}

#ifdef GPSCAN_WITH_MPI

namespace {

bool has_completed(MPI_Request& request) {
  int completed = 0;
  MPI_Test(&request, &completed, MPI_STATUS_IGNORE);
  return completed != 0;
}

void sleep_until(auto condition) {
  while (!condition()) std::this_thread::sleep_for(std::chrono::milliseconds(2));
}

}  // namespace

/// The signal to stop is a barrier that does not block. Followers enter it at once, so it opens
/// when the leader does.
struct Ranks::Channels {
  MPI_Comm team = MPI_COMM_NULL;
  MPI_Comm stop = MPI_COMM_NULL;
  MPI_Request barrier = MPI_REQUEST_NULL;
  bool entered = false;

  void enter() {
    if (!entered) MPI_Ibarrier(stop, &barrier);
    entered = true;
  }
};

void Ranks::join(const std::string& shard) {
  if (launched_ranks(!shard.empty()) <= 1) return;
  int support = 0;
  MPI_Init_thread(nullptr, nullptr, MPI_THREAD_SERIALIZED, &support);
  channels_ = std::make_unique<Channels>();
  if (support < MPI_THREAD_SERIALIZED) throw Error("this MPI does not allow threads; use --shard");
  MPI_Comm_split(MPI_COMM_WORLD, std::atoi(shard.c_str()), 0, &channels_->team);
  MPI_Comm_rank(channels_->team, &rank_);
  MPI_Comm_size(channels_->team, &size_);
  MPI_Comm_dup(channels_->team, &channels_->stop);
  if (rank_ > 0) channels_->enter();
}

void Ranks::leave(int status) {
  if (!channels_) return;
  if (status != 0) MPI_Abort(MPI_COMM_WORLD, status);
  channels_->enter();
  sleep_until([&] { return has_completed(channels_->barrier); });
  MPI_Comm_free(&channels_->stop);
  MPI_Comm_free(&channels_->team);
  MPI_Finalize();
}

std::string Ranks::broadcast(std::string text) {
  if (size_ == 1) return text;
  int length = static_cast<int>(text.size());
  MPI_Request request = MPI_REQUEST_NULL;
  MPI_Ibcast(&length, 1, MPI_INT, 0, channels_->team, &request);
  sleep_until([&] { return has_completed(request); });
  text.resize(length);
  MPI_Bcast(text.data(), length, MPI_CHAR, 0, channels_->team);
  return text;
}

void Ranks::send_to_leader(const std::string& message) {
  MPI_Request request = MPI_REQUEST_NULL;
  MPI_Isend(message.data(), static_cast<int>(message.size()), MPI_CHAR, 0, 0, channels_->team,
            &request);
  sleep_until([&] { return has_completed(request); });
}

std::optional<std::string> Ranks::receive(bool wait) {
  if (size_ == 1) return std::nullopt;
  int arrived = 0;
  MPI_Status status;
  sleep_until([&] {
    MPI_Iprobe(MPI_ANY_SOURCE, 0, channels_->team, &arrived, &status);
    return arrived != 0 || !wait;
  });
  if (arrived == 0) return std::nullopt;
  int length = 0;
  MPI_Get_count(&status, MPI_CHAR, &length);
  std::string message(length, '\0');
  MPI_Recv(message.data(), length, MPI_CHAR, status.MPI_SOURCE, 0, channels_->team, &status);
  return message;
}

void Ranks::call_stop() {
  if (channels_) channels_->enter();
}

bool Ranks::stop_called() {
  return has_completed(channels_->barrier);
}

#else

struct Ranks::Channels {};

void Ranks::join(const std::string& shard) {
  if (!shard.empty() || launched_ranks(false) <= 1) return;
  throw InputError("this gpscan was built without MPI; build it with Open MPI, or use --shard");
}

void Ranks::leave(int /*status*/) {}

std::string Ranks::broadcast(std::string text) {
  return text;
}

void Ranks::send_to_leader(const std::string& /*message*/) {}

std::optional<std::string> Ranks::receive(bool /*wait*/) {
  return std::nullopt;
}

void Ranks::call_stop() {}

bool Ranks::stop_called() {
  return false;
}

#endif

Ranks::Ranks() = default;
Ranks::~Ranks() = default;

}  // namespace gpscan::cli
