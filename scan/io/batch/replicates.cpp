#include "scan/io/batch/replicates.hpp"

#include <algorithm>
#include <functional>
#include <set>
#include <utility>

#include "core/io/lists.hpp"

namespace gpscan {
namespace {

/// A follower's last message.
const std::string kShareDrawn;

void draw_share(ScanJob& job, const std::vector<Index>& pending, const Team* team,
                const std::function<bool(Batch)>& finished) {
  std::vector<Index> share;
  const std::size_t step = team != nullptr ? team->size() : 1;
  for (std::size_t i = team != nullptr ? team->rank() : 0; i < pending.size(); i += step) {
    share.push_back(pending[i]);
  }
  const std::vector<std::string> earlier = job.warnings();
  std::set<std::string> known(earlier.begin(), earlier.end());
  job.replicate(share, [&](Index number, std::span<const double> maxima) {
    Batch batch = {number, {maxima.begin(), maxima.end()}, job.warnings()};
    std::erase_if(batch.warnings, [&](const auto& text) { return !known.insert(text).second; });
    return finished(std::move(batch));
  });
}

/// Takes in finished batches, and says when no more are needed.
class BatchCollector {
 public:
  BatchCollector(const ScanJob& job, const ScanOptions& options, Checkpoint& checkpoint,
                 CheckpointLog* log, const ProgressSink& show)
      : options_(options), checkpoint_(checkpoint), log_(log), show_(show) {
    if (options.early_stop && checkpoint.shard.is_whole()) untested_ = job.untested();
    for (const Index number : checkpoint.shard.batches(options.replicates)) {
      total_ += replicates_in(number);
      if (checkpoint.batches.contains(number)) done_ += replicates_in(number);
    }
    take_stock();
  }

  void add(Batch batch) {
    batch.seconds = std::exchange(since_batch_, {}).seconds();
    if (log_ != nullptr) log_->append(batch);
    done_ += replicates_in(batch.number);
    checkpoint_.batches[batch.number] = std::move(batch);
    take_stock();
  }

  [[nodiscard]] bool has_enough() const { return enough_; }

 private:
  [[nodiscard]] Index replicates_in(Index batch) const {
    return std::min<Index>(kLanes, options_.replicates - batch * kLanes);
  }

  void take_stock() {
    if (total_ > 0) show_({"replicates", done_, total_});
    enough_ = untested_ && early_stop_count(*untested_, checkpoint_.leading_maxima(), options_) > 0;
  }

  const ScanOptions& options_;
  Checkpoint& checkpoint_;
  CheckpointLog* log_;
  const ProgressSink& show_;
  std::optional<ScanResult> untested_;  ///< Only where the test may stop early.
  Index done_ = 0;
  Index total_ = 0;
  bool enough_ = false;
  Stopwatch since_batch_;
};

}  // namespace

Options without_replicate_progress(Options options) {
  options.run.progress = [show = options.run.progress](const Progress& progress) {
    return !show || progress.stage == "replicates" || show(progress);
  };
  return options;
}

void lead_replicates(ScanJob& job, const ScanOptions& options, Checkpoint& checkpoint,
                     CheckpointLog* log, Team* team, const ProgressSink& show) {
  BatchCollector collector(job, options, checkpoint, log, show);
  int busy_followers = team != nullptr ? team->size() - 1 : 0;
  const auto collect = [&](bool wait) {
    while (busy_followers > 0) {
      if (collector.has_enough()) team->call_stop();
      const std::optional<std::string> message = team->receive(wait);
      if (!message) return;
      if (*message == kShareDrawn) {
        --busy_followers;
      } else {
        collector.add(Batch::parse(*message).value());
      }
    }
  };
  if (!collector.has_enough()) {
    draw_share(job, checkpoint.pending(), team, [&](Batch batch) {
      collector.add(std::move(batch));
      collect(false);
      return !collector.has_enough();
    });
  }
  collect(true);
  if (log != nullptr) log->sync();
}

void follow_replicates(ScanJob& job, const Checkpoint& checkpoint, Team& team) {
  draw_share(job, checkpoint.pending(), &team, [&](const Batch& batch) {
    team.send_to_leader(batch.line());
    return !team.stop_called();
  });
  team.send_to_leader(kShareDrawn);
}

ScanResult tested_result(const ScanJob& job, const ScanOptions& options,
                         const Checkpoint& checkpoint) {
  ScanResult result = job.untested();
  result.warnings.clear();
  apply_test(result, checkpoint.leading_maxima(), options);
  const std::vector<std::string> of_test = result.warnings;
  result.if_independent = job.if_independent(result.clusters);
  result.warnings = job.warnings();
  result.seconds.fit = checkpoint.fit_seconds;
  result.seconds.replicates = 0;
  std::set<std::string> warnings(result.warnings.begin(), result.warnings.end());
  for (const auto& [number, batch] : checkpoint.batches) {
    result.seconds.replicates += batch.seconds;
    warnings.insert(batch.warnings.begin(), batch.warnings.end());
  }
  result.warnings.assign(warnings.begin(), warnings.end());
  extend(result.warnings, of_test);
  return result;
}

}  // namespace gpscan
