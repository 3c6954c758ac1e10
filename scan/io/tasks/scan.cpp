
#include "core/io/files.hpp"
#include "core/io/refusal.hpp"
#include "core/wording.hpp"
#include "gpscan/job.hpp"
#include "scan/checks.hpp"
#include "scan/io/batch/replicates.hpp"
#include "scan/io/tasks/satscan_job.hpp"
#include "scan/io/tasks/steps.hpp"

namespace gpscan {
namespace {

Checkpoint new_checkpoint(const Request& request, const Data& data) {
  Checkpoint checkpoint;
  checkpoint.directory = std::filesystem::current_path();
  checkpoint.input = data.state().name;
  checkpoint.model_file = request.model_file;
  checkpoint.boundary_file = request.boundary_file;
  checkpoint.identity = {changed_options(request), data_checksums(data.dataset()), ""};
  checkpoint.shard = request.shard;
  checkpoint.replicates = request.options.scan.replicates;
  return checkpoint;
}

void require_same_scan(const Checkpoint& there, const Checkpoint& here, const std::string& subject,
                       std::string_view remedy) {
  std::vector<std::string> found = differences(there.identity, here.identity);
  if (there.shard != here.shard) {
    const auto text = [](Shard shard) {
      return shard.is_whole() ? "no ‹shard›" : fmt::format("‹shard={}›", shard.text());
    };
    found.push_back(fmt::format("{} there, {} here", text(there.shard), text(here.shard)));
  }
  if (found.empty()) return;
  throw refusal("{} is of another scan:\n  {}\n{}", subject, joined(found, "\n  "), remedy);
}

/// Copies an outdated checkpoint to a name beside it that nothing else has.
std::string keep_outdated(const std::filesystem::path& path, int format) {
  const std::string bytes = read_file(path);
  for (int copy = 1;; ++copy) {
    std::string kept = fmt::format("{}.v{}", path.string(), format);
    if (copy > 1) kept += fmt::format(".{}", copy);
    if (std::filesystem::exists(kept) && read_file(kept) != bytes) continue;
    replace_file(kept, bytes);
    return kept;
  }
}

/// Takes over the model and the finished batches of an earlier attempt.
void resume(Checkpoint& checkpoint, const std::filesystem::path& path, const Voice& voice) {
  if (!std::filesystem::exists(path)) {
    return voice.note("There is no checkpoint yet, so the scan starts from the beginning.");
  }
  Checkpoint saved = load_checkpoint(path, voice);
  const bool outdated = saved.is_outdated();
  const int format = saved.format_version;
  if (outdated) saved.migrate();
  require_same_scan(saved, checkpoint, "the checkpoint " + path.string(),
                    "Repeat that scan's options, or leave out ‹resume› to start again.");
  if (!saved.identity.model.empty()) checkpoint.identity.model = saved.identity.model;
  if (checkpoint.model_file.empty()) checkpoint.model_file = saved.model_file;
  checkpoint.fit_seconds = saved.fit_seconds;
  if (outdated) {
    return voice.warn(fmt::format("{}; the old file is kept as {}",
                                  outdated_text(saved, path.string()),
                                  keep_outdated(path, format)));
  }
  checkpoint.batches = std::move(saved.batches);
  voice.note(fmt::format("Resuming with {}{} replicates.",
                         saved.identity.model.empty() ? "" : "the model and ",
                         with_commas(std::min<Index>(std::ssize(checkpoint.batches) * kLanes,
                                                     checkpoint.replicates))));
}

void warn_of_idle_k(const Request& request, const Dataset& data, const Voice& voice) {
  const ScanOptions& options = request.options.scan;
  if (!request.given.contains("k")) return;
  if (options.null != Null::learned) {
    voice.warn("‹k› has no effect under a classical ‹null›; ‹max_sites› bounds its clusters");
  } else if (searches_windows(data, options)) {
    voice.warn(
        "‹k› has no effect on the default search; ‹max_sites› bounds its clusters, and "
        "‹method=exact› searches neighborhoods");
  }
}

std::optional<ScanOutput> lead_scan(const Source& source, std::optional<Model> model,
                                    const Request& request, const Voice& voice) {
  const Client& client = voice.client();
  const auto folder = hold_folder(request.out, voice);
  model = saved_model(request, voice, std::move(model));
  std::string boundary = boundary_in(request.boundary_file);
  const Data data = read_and_report(source, request, voice);
  const Options options = without_replicate_progress(voice.reporting(data.state().request.options));
  check_and_report(data.dataset(), options, voice);
  warn_of_idle_k(request, data.dataset(), voice);

  const auto path = std::filesystem::path(request.out) / kCheckpointFile;
  Checkpoint checkpoint = new_checkpoint(request, data);
  if (model) checkpoint.identity.model = model->to_json();
  if (request.resume) resume(checkpoint, path, voice);
  const FolderRules rules = folder_rules(data);
  if (folder) check_checkpoint(kCheckpointFile, rules, *folder);
  if (folder && request.shard.is_whole()) check_folder(data, checkpoint, *folder);
  fit_unless_fitted(checkpoint, data.dataset(), options);

  std::optional<CheckpointLog> log;
  if (folder) {
    if (const auto kept = request.resume ? std::nullopt : set_aside_unfinished(*folder, rules)) {
      voice.warn(
          fmt::format("starting again, as ‹resume› was not given; the replicates of the earlier "
                      "run are kept in {}",
                      *kept));
    }
    log.emplace(path, checkpoint);
    if (client.milestone) client.milestone(Milestone::resumable);
  }
  if (client.team != nullptr) client.team->broadcast(checkpoint.text());
  auto job = start_job(data.dataset(), checkpoint, options);
  lead_replicates(*job, options.scan, checkpoint, log ? &*log : nullptr, client.team,
                  [&](const Progress& progress) { voice.progress(progress); });

  if (!request.shard.is_whole()) {
    if (remove_results(rules, *folder)) {
      voice.note("Removed the results of an earlier scan, as a shard has only its checkpoint.");
    }
    if (request.given.contains("title") || request.given.contains("report_detail")) {
      voice.note("A shard has no report; give the report's options to `merge`.");
    }
    return std::nullopt;
  }
  ScanResult result = tested_result(*job, options.scan, checkpoint);
  job.reset();  // The files need its memory.
  return deliver(data, checkpoint, std::move(result), std::move(boundary), folder.get(), voice);
}

/// Reads only once the leader has, so that a fault in the input is reported once.
void follow_scan(const Source& source, const Request& request, Team& team) {
  const Checkpoint checkpoint = Checkpoint::parse(team.broadcast(""), "the message of rank 0");
  const Data data = read_and_report(source, request, Voice({}, true));
  require_same_scan(checkpoint, new_checkpoint(request, data),
                    fmt::format("seen from rank {}, the work of rank 0", team.rank()),
                    "Give every rank the same options and the same input.");
  follow_replicates(*start_job(data.dataset(), checkpoint, data.state().request.options),
                    checkpoint, team);
}

std::optional<ScanOutput> scan_task(const Source& source, std::optional<Model> model,
                                    const Settings& settings, const Client& client) {
  const Request request = scan_request(source, settings);
  if (request.options.scan.null != Null::learned && (model || !request.model_file.empty())) {
    throw InputError("a classical ‹null› has no model; leave out ‹model›, or use ‹null=learned›");
  }
  if (client.team != nullptr && client.team->rank() > 0) {
    follow_scan(source, request, *client.team);
    return std::nullopt;
  }
  if (client.team != nullptr && source.name == "-") {
    throw InputError("every rank reads the input, so it must be a file, not standard input");
  }
  if (!request.shard.is_whole() && request.options.scan.replicates == 0) {
    throw InputError("‹shard› shares out the replicates, and ‹replicates=0› leaves none");
  }
  if (request.out.empty() && (request.resume || !request.shard.is_whole())) {
    throw InputError("‹resume› and ‹shard› need a folder for the checkpoint; name it with ‹out›");
  }
  return lead_scan(source, std::move(model), request, TaskVoice(client, request.quiet));
}

}  // namespace

std::optional<ScanOutput> run_scan(const Source& source, const Settings& settings,
                                   const Client& client) {
  return scan_task(source, std::nullopt, settings, client);
}

std::optional<ScanOutput> run_scan(const Source& source, const Model& model,
                                   const Settings& settings, const Client& client) {
  return scan_task(source, model, settings, client);
}

}  // namespace gpscan
