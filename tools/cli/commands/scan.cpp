#include <fmt/core.h>

#include "core/parallel.hpp"
#include "gpscan/gpscan.hpp"
#include "scan/io/results/files.hpp"
#include "scan/io/results/signals.hpp"
#include "scan/io/results/text.hpp"
#include "scan/job.hpp"
#include "tools/cli/batch/replicates.hpp"
#include "tools/cli/commands/commands.hpp"
#include "tools/cli/commands/steps.hpp"

namespace gpscan {
namespace {

Checkpoint new_checkpoint(const Request& request, const Dataset& data) {
  return {.directory = std::filesystem::current_path(),
          .input = request.input,
          .model_file = request.model_file,
          .boundary_file = request.boundary_file,
          .identity = {request.settings, data_checksums(data), ""},
          .shard = request.shard,
          .replicates = request.options.scan.replicates,
          .batches = {}};
}

void require_same_scan(const Checkpoint& there, const Checkpoint& here, const std::string& subject,
                       std::string_view remedy) {
  std::vector<std::string> found = differences(there.identity, here.identity);
  if (there.shard != here.shard) {
    const auto flag = [](Shard shard) {
      return shard.is_whole() ? "no --shard" : "--shard " + shard.text();
    };
    found.push_back(fmt::format("{} there, {} here", flag(there.shard), flag(here.shard)));
  }
  if (found.empty()) return;
  throw InputError(
      fmt::format("{} is of another scan:\n  {}\n{}", subject, joined(found, "\n  "), remedy));
}

/// Takes over the model and the finished batches of an earlier attempt.
void resume(Checkpoint& checkpoint, const std::filesystem::path& path, Console& console) {
  if (!std::filesystem::exists(path)) {
    return console.note("There is no checkpoint yet, so the scan starts from the beginning.");
  }
  Checkpoint saved = load_checkpoint(path, console);
  require_same_scan(saved, checkpoint, "the checkpoint " + path.string(),
                    "Repeat that scan's command, or leave out --resume to start again.");
  checkpoint.identity.model = saved.identity.model;
  if (checkpoint.model_file.empty()) checkpoint.model_file = saved.model_file;
  checkpoint.fit_seconds = saved.fit_seconds;
  checkpoint.batches = std::move(saved.batches);
  console.note(fmt::format("Resuming with the model and {} replicates.",
                           with_commas(std::min<Index>(std::ssize(checkpoint.batches) * kLanes,
                                                       checkpoint.replicates))));
}

/// Someone who forgot --resume, or mistook the folder, can still have the work of that run.
void set_aside_unfinished(const std::filesystem::path& path, Console& console) {
  try {
    const Checkpoint earlier = Checkpoint::parse(read_file(path), path.string());
    const bool ended = earlier.pending().empty() || earlier.identity.options.contains("early-stop");
    if (earlier.batches.empty() || (ended && earlier.shard.is_whole())) return;
  } catch (const InputError&) {
    return;
  }
  const std::string kept = path.string() + ".old";
  std::filesystem::rename(path, kept);
  console.warn(
      fmt::format("starting again, as --resume was not given; the replicates of the "
                  "earlier run are kept in {}",
                  kept));
}

void fit_into(Checkpoint& checkpoint, const Dataset& data, const Options& options) {
  const Stopwatch stopwatch;
  checkpoint.identity.model = fit(data, options_for_fit(options)).to_json();
  checkpoint.fit_seconds = stopwatch.seconds();
}

void lead_scan(const Request& request, Console& console, Ranks& ranks) {
  const Options options = without_replicate_progress(request.options);
  const OutputFolder folder(request.out);
  check_folder(folder, request, console);
  const std::optional<Model> given = saved_model(request, console);
  const ScanInputs inputs(request, console);
  const Dataset& data = inputs.input.data;
  check_and_report(inputs.input, options, console);

  const auto path = folder.path() / kCheckpointFile;
  Checkpoint checkpoint = new_checkpoint(request, data);
  if (given) checkpoint.identity.model = given->to_json();
  if (request.resume) resume(checkpoint, path, console);
  if (checkpoint.identity.model.empty()) fit_into(checkpoint, data, options);

  if (!request.resume) set_aside_unfinished(path, console);
  CheckpointLog log(path, checkpoint);
  announce_resume_on_signals();
  ranks.broadcast(checkpoint.text());
  ScanJob job(data, Model::from_json(checkpoint.identity.model), options);
  lead_replicates(job, options.scan, checkpoint, log, ranks, console);

  if (request.shard.is_whole()) {
    deliver(request, inputs, checkpoint, tested_result(job, options.scan, checkpoint), folder,
            console);
  } else {
    console.print(fmt::format("Shard {} is finished, in {}. `gpscan merge` joins the shards.\n",
                              request.shard.text(), request.out));
  }
}

/// Reads only once the leader has, so that a fault in the input is reported once.
void follow_scan(const Request& request, Ranks& ranks) {
  const Checkpoint checkpoint = Checkpoint::parse(ranks.broadcast(""), "the message of rank 0");
  Options options = request.options;
  options.run.progress = {};
  Input input;
  with_threads(options.run.threads, [&] { input = read_input(request.input, request.read); });
  require_same_scan(checkpoint, new_checkpoint(request, input.data),
                    fmt::format("seen from rank {}, the work of rank 0", ranks.rank()),
                    "Give every rank the same command and the same input.");
  ScanJob job(input.data, Model::from_json(checkpoint.identity.model), options);
  follow_replicates(job, checkpoint, ranks);
}

}  // namespace

void run_scan(const Request& request, Console& console, Ranks& ranks) {
  if (ranks.rank() > 0) return follow_scan(request, ranks);
  if (ranks.size() > 1 && request.input == "-") {
    throw InputError("every MPI rank reads the input, so it must be a file, not standard input");
  }
  if (!request.shard.is_whole() && request.options.scan.replicates == 0) {
    throw InputError("--shard shares out the replicates, and --replicates 0 leaves none");
  }
  lead_scan(request, console, ranks);
}

}  // namespace gpscan
