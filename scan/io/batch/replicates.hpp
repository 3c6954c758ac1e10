#pragma once

#include "gpscan/client.hpp"
#include "scan/io/batch/checkpoint.hpp"
#include "scan/job.hpp"

/// Each rank takes a fixed share of the pending batches. A batch depends on its number alone, so it
/// does not matter which rank, shard or attempt draws it.
namespace gpscan {

/// Options that leave the progress of replicates to the leader, who sees all ranks and attempts.
Options without_replicate_progress(Options options);

using ProgressSink = std::function<void(const Progress&)>;

/// Draws the leader's share, and adds the batches of every rank to `checkpoint` and `log`. The log
/// and the team may be null.
void lead_replicates(ScanJob& job, const ScanOptions& options, Checkpoint& checkpoint,
                     CheckpointLog* log, Team* team, const ProgressSink& show);

/// Draws a follower's share of what `checkpoint` lacks, and sends each batch to the leader.
void follow_replicates(ScanJob& job, const Checkpoint& checkpoint, Team& team);

/// The job's clusters, tested against the replicates of `checkpoint`.
ScanResult tested_result(const ScanJob& job, const ScanOptions& options,
                         const Checkpoint& checkpoint);

}  // namespace gpscan
