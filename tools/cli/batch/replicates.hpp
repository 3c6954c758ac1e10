#pragma once

#include "scan/job.hpp"
#include "tools/cli/batch/checkpoint.hpp"
#include "tools/cli/batch/ranks.hpp"
#include "tools/cli/console.hpp"

/// Each rank takes a fixed share of the pending batches. A batch depends on its number alone, so it
/// does not matter which rank, shard or attempt draws it.
namespace gpscan {

/// Draws the leader's share, and adds the batches of every rank to `checkpoint` and `log`.
void lead_replicates(ScanJob& job, const ScanOptions& options, Checkpoint& checkpoint,
                     CheckpointLog& log, Ranks& ranks, Console& console);

/// Draws a follower's share of what `checkpoint` lacks, and sends each batch to the leader.
void follow_replicates(ScanJob& job, const Checkpoint& checkpoint, Ranks& ranks);

/// The job's clusters, tested against the replicates of `checkpoint`.
ScanResult tested_result(const ScanJob& job, const ScanOptions& options,
                         const Checkpoint& checkpoint);

}  // namespace gpscan
