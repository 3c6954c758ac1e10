#pragma once

#include <filesystem>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "core/io/descriptor.hpp"
#include "core/stopwatch.hpp"
#include "core/types.hpp"
#include "scan/io/batch/identity.hpp"
#include "scan/io/batch/shard.hpp"

namespace gpscan {

inline constexpr int kCheckpointFormatVersion = 6;

/// Names the learned null and its scores. A change that moves the distribution of the replicates'
/// maxima needs a new name, so that old replicates are drawn again.
inline constexpr std::string_view kLearnedNull = "resampled innovations 2";

inline constexpr std::string_view kCheckpointFile = "checkpoint.jsonl";

/// A finished batch of replicates.
struct Batch {
  Index number = 0;
  std::vector<double> maxima;
  std::vector<std::string> warnings;  ///< Raised by the replicates since the batch before.
  double seconds = 0;                 ///< Wall time since the batch before.

  /// One line of JSON, with a checksum.
  [[nodiscard]] std::string line() const;
  /// Nothing, if the line is torn or damaged.
  static std::optional<Batch> parse(std::string_view line);
};

/// All that is worth keeping of a scan: what it is, its model, and its finished replicates. It is
/// also what a shard hands to `merge`, and what the leader of a team hands to the others.
struct Checkpoint {
  int format_version = kCheckpointFormatVersion;  ///< Of the file that it was read from.
  std::string version = GPSCAN_VERSION;
  std::string learned_null = std::string(kLearnedNull);
  std::string directory;  ///< From which the paths below and in the options lead.
  std::string input;
  std::string model_file;
  std::string boundary_file;
  JobIdentity identity;
  Shard shard;
  int replicates = 0;
  double fit_seconds = 0;
  std::map<Index, Batch> batches;

  /// Whether it comes from a null that has since been replaced, so that its replicates must not be
  /// mixed with new ones. A classical scan has no model, and never is.
  [[nodiscard]] bool is_outdated() const;

  /// Brings an outdated one to today's format. It loses its replicates, and its model unless that
  /// was given, so that going on from it gives what a new run does.
  void migrate();

  /// The batches of its shard that are still to do, in order.
  [[nodiscard]] std::vector<Index> pending() const;

  /// The maxima of replicates 0, 1, ... as far as none is missing.
  [[nodiscard]] std::vector<double> leading_maxima() const;

  /// JSON Lines: a header, then a line for each batch.
  [[nodiscard]] std::string text() const;

  /// Passes over damaged batches, which are then pending. Throws InputError, naming `source`, for a
  /// damaged header or a newer format.
  static Checkpoint parse(std::string_view text, const std::string& source);
};

/// Says why the replicates at `place` are drawn again.
std::string outdated_text(const Checkpoint& checkpoint, const std::string& place);

/// Keeps a checkpoint on disk. A batch is appended as it finishes, so a killed process loses only
/// the batches under way, and a crashed machine a few seconds more.
class CheckpointLog {
 public:
  CheckpointLog(const std::filesystem::path& path, const Checkpoint& checkpoint);
  void append(const Batch& batch);
  void sync();

 private:
  std::filesystem::path path_;
  std::optional<Descriptor> file_;
  Stopwatch since_sync_;
};

}  // namespace gpscan
