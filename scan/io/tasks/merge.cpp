
#include <map>

#include "core/io/files.hpp"
#include "core/io/refusal.hpp"
#include "core/io/satscan/read_satscan.hpp"
#include "core/wording.hpp"
#include "gpscan/job.hpp"
#include "scan/io/batch/replicates.hpp"
#include "scan/io/tasks/steps.hpp"
#include "scan/job.hpp"

namespace gpscan {
namespace {

Checkpoint finished_shard(const std::string& folder, const Voice& voice) {
  const auto path = std::filesystem::path(folder) / kCheckpointFile;
  if (!std::filesystem::exists(path)) {
    throw refusal("{} holds no shard: there is no {}", folder, path.string());
  }
  Checkpoint shard = load_checkpoint(path, voice);
  if (shard.shard.is_whole()) {
    throw refusal("{} holds a whole scan, not a shard; leave it out", folder);
  }
  if (!shard.pending().empty() && !shard.is_outdated()) {
    throw refusal("shard {} in {} is unfinished; run it again with ‹resume›", shard.shard.text(),
                  folder);
  }
  return shard;
}

void require_every_shard(const std::map<int, std::string>& folders, int count) {
  constexpr std::size_t kMostNamed = 10;
  std::vector<std::string> missing;
  for (int number = 1; number <= count && missing.size() <= kMostNamed; ++number) {
    if (folders.contains(number)) continue;
    missing.push_back(missing.size() < kMostNamed ? Shard{number, count}.text() : "...");
  }
  if (missing.empty()) return;
  throw refusal("missing {}: {}; give the folder of every shard",
                count_of(count - std::ssize(folders), "shard"), joined(missing, ", "));
}

/// The checkpoint that one unbroken run would have left, less the replicates that are outdated.
Checkpoint join_shards(const std::vector<std::string>& folders, const Voice& voice) {
  Checkpoint whole;
  std::map<int, std::string> folder_of;
  for (const std::string& folder : folders) {
    Checkpoint part = finished_shard(folder, voice);
    if (part.is_outdated()) {
      voice.warn(outdated_text(part, folder) + "; the shard is left as it is");
      part.migrate();
    }
    if (folder_of.empty()) whole = part;
    std::vector<std::string> found = differences(whole.identity, part.identity);
    if (part.shard.count != whole.shard.count) {
      found.push_back(fmt::format("{} shards there, {} here", whole.shard.count, part.shard.count));
    }
    if (!found.empty()) {
      throw refusal("{} (here) is a shard of another scan than {} (there):\n  {}", folder,
                    folders.front(), joined(found, "\n  "));
    }
    if (const auto [first, added] = folder_of.emplace(part.shard.number, folder); !added) {
      throw refusal("shard {} is repeated, in {} and {}; give each once", part.shard.text(),
                    first->second, folder);
    }
    whole.batches.merge(part.batches);
    if (whole.identity.model.empty()) {
      whole.identity.model = part.identity.model;
      whole.model_file = part.model_file;
    }
  }
  require_every_shard(folder_of, whole.shard.count);
  whole.shard = {};
  whole.format_version = kCheckpointFormatVersion;
  whole.version = GPSCAN_VERSION;
  return whole;
}

/// The scan that the shards belong to, with its paths made good from any folder.
Request request_of(Checkpoint& whole, const Request& merge) {
  Request scan = request_from(Task::scan, settings_of(whole.identity.options));
  scan.options.run.threads = merge.options.run.threads;
  scan.config_file = merge.config_file;
  scan.overwrite = merge.overwrite;
  scan.title = merge.title;
  scan.report_detail = merge.report_detail;
  scan.moved_input = whole.input;
  scan.model_file = whole.model_file;
  scan.boundary_file = whole.boundary_file;
  for (std::string* path : {&scan.moved_input, &scan.model_file, &scan.boundary_file,
                            &scan.read.geo_file, &scan.read.pop_file, &scan.read.places,
                            &scan.read.centers, &scan.read.network, &scan.read.neighbors}) {
    if (!path->empty()) *path = std::filesystem::path(whole.directory) / *path;
  }
  if (!scan.read.controls.empty() && is_case_file(whole.input, scan.read)) {
    scan.read.controls = std::filesystem::path(whole.directory) / scan.read.controls;
  }
  if (!merge.boundary_file.empty()) scan.boundary_file = whole.boundary_file = merge.boundary_file;
  if (!merge.moved_input.empty()) scan.moved_input = whole.input = merge.moved_input;
  return scan;
}

/// Draws what `whole` lacks. If the folder has no other checkpoint it gets this one, so that a
/// merge that is run again goes on from there.
void draw_the_rest(ScanJob& job, const ScanOptions& options, Checkpoint& whole,
                   const OutputFolder* folder, const Voice& voice) {
  std::optional<CheckpointLog> log;
  if (folder != nullptr) {
    const auto path = folder->path() / kCheckpointFile;
    bool ours = !std::filesystem::exists(path);
    try {
      if (!ours) {
        Checkpoint earlier = Checkpoint::parse(read_file(path), path.string());
        ours = earlier.shard.is_whole() && !earlier.is_outdated() &&
               differences(earlier.identity, whole.identity).empty();
        if (ours) whole.batches.merge(earlier.batches);
      }
    } catch (const InputError&) {
      // A file that cannot be read is not ours to replace.
    }
    if (ours) log.emplace(path, whole);
  }
  lead_replicates(job, options, whole, log ? &*log : nullptr, nullptr,
                  [&](const Progress& progress) { voice.progress(progress); });
}

bool holds_another_scan(const OutputFolder& folder, const Checkpoint& whole) {
  const auto path = folder.path() / kCheckpointFile;
  try {
    Checkpoint earlier = Checkpoint::parse(read_file(path), path.string());
    if (earlier.is_outdated()) earlier.migrate();
    return !differences(earlier.identity, whole.identity).empty();
  } catch (const InputError&) {
    return false;
  }
}

ScanOutput merge_task(const std::vector<std::string>& shards, const Source* given,
                      const Settings& settings, const Client& client) {
  const Request request = request_from(Task::merge, settings);
  const TaskVoice voice(client, request.quiet);
  if (shards.empty()) throw InputError("name the folder of each shard");
  Checkpoint whole = join_shards(shards, voice);
  const Request scan = request_of(whole, request);
  const Source named(scan.moved_input);
  const Source& source = given != nullptr ? *given : named;
  if (given == nullptr && request.moved_input.empty() &&
      !std::filesystem::is_regular_file(source.name)) {
    throw refusal("the input of the shards is not at {}; name it with ‹input›", source.name);
  }
  const auto folder = hold_folder(request.out, voice);
  std::string boundary = boundary_in(scan.boundary_file);
  const Data data = read_and_report(source, scan, voice);
  const JobIdentity now = {whole.identity.options, data_checksums(data.dataset()), ""};
  if (const auto found = differences(whole.identity, now); !found.empty()) {
    throw refusal("{} is not what the shards scanned: {}; name their input with ‹input›",
                  source.name, joined(found, ", "));
  }
  const Options options = without_replicate_progress(voice.reporting(data.state().request.options));
  check_and_report(data.dataset(), options, voice);
  if (folder) check_folder(data, whole, *folder);
  fit_unless_fitted(whole, data.dataset(), options);
  const auto job = start_job(data.dataset(), whole, options);
  if (!whole.pending().empty()) draw_the_rest(*job, options.scan, whole, folder.get(), voice);
  const bool foreign = folder && holds_another_scan(*folder, whole);
  if (const auto kept =
          foreign ? set_aside_unfinished(*folder, folder_rules(data)) : std::nullopt) {
    voice.warn(fmt::format("the replicates of another scan are kept in {}", *kept));
  }
  ScanOutput output = deliver(data, whole, tested_result(*job, options.scan, whole),
                              std::move(boundary), folder.get(), voice);
  // It would pass for the checkpoint of the results that have replaced its own.
  if (foreign) std::filesystem::remove(folder->path() / kCheckpointFile);
  return output;
}

}  // namespace

ScanOutput run_merge(const std::vector<std::string>& shards, const Settings& settings,
                     const Client& client) {
  return merge_task(shards, nullptr, settings, client);
}

ScanOutput run_merge(const std::vector<std::string>& shards, const Source& source,
                     const Settings& settings, const Client& client) {
  return merge_task(shards, &source, settings, client);
}

}  // namespace gpscan
