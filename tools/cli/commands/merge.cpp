#include <fmt/core.h>

#include <map>

#include "gpscan/gpscan.hpp"
#include "scan/io/results/text.hpp"
#include "scan/job.hpp"
#include "tools/cli/batch/replicates.hpp"
#include "tools/cli/command_line.hpp"
#include "tools/cli/commands/commands.hpp"
#include "tools/cli/commands/steps.hpp"

namespace gpscan {
namespace {

Checkpoint finished_shard(const std::string& folder, Console& console) {
  const auto path = std::filesystem::path(folder) / kCheckpointFile;
  if (!std::filesystem::exists(path)) {
    throw InputError(fmt::format("{} holds no shard: there is no {}", folder, path.string()));
  }
  Checkpoint shard = load_checkpoint(path, console);
  if (shard.shard.is_whole()) {
    throw InputError(fmt::format("{} holds a whole scan, not a shard; leave it out", folder));
  }
  if (!shard.pending().empty()) {
    throw InputError(fmt::format("shard {} in {} is unfinished; run it again with --resume",
                                 shard.shard.text(), folder));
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
  throw InputError(fmt::format("missing {}: {}; give the folder of every shard",
                               count_of(count - std::ssize(folders), "shard"),
                               joined(missing, ", ")));
}

/// The checkpoint that one unbroken run would have left.
Checkpoint join_shards(const std::vector<std::string>& folders, Console& console) {
  Checkpoint whole;
  std::map<int, std::string> folder_of;
  for (const std::string& folder : folders) {
    Checkpoint part = finished_shard(folder, console);
    if (folder_of.empty()) whole = part;
    std::vector<std::string> found = differences(whole.identity, part.identity);
    if (part.shard.count != whole.shard.count) {
      found.push_back(fmt::format("{} shards there, {} here", whole.shard.count, part.shard.count));
    }
    if (!found.empty()) {
      throw InputError(fmt::format("{} (here) is a shard of another scan than {} (there):\n  {}",
                                   folder, folders.front(), joined(found, "\n  ")));
    }
    if (const auto [first, added] = folder_of.emplace(part.shard.number, folder); !added) {
      throw InputError(fmt::format("shard {} is repeated, in {} and {}; give each once",
                                   part.shard.text(), first->second, folder));
    }
    whole.batches.merge(part.batches);
  }
  require_every_shard(folder_of, whole.shard.count);
  whole.shard = {};
  return whole;
}

/// The scan that the shards belong to, with its paths made good from any folder.
Request request_of(Checkpoint& whole, const Request& merge) {
  std::vector<std::string> words = words_of(whole.identity.options);
  words.insert(words.begin(), {"scan", "input", "--out", merge.out});
  Request scan = parse_command_line(words);
  scan.options.run.threads = merge.options.run.threads;
  scan.options.run.progress = merge.options.run.progress;
  scan.input = whole.input;
  scan.boundary_file = whole.boundary_file;
  for (std::string* path :
       {&scan.input, &scan.boundary_file, &scan.read.geo_file, &scan.read.pop_file}) {
    if (!path->empty()) *path = std::filesystem::path(whole.directory) / *path;
  }
  if (!merge.boundary_file.empty()) scan.boundary_file = whole.boundary_file = merge.boundary_file;
  if (!merge.input.empty()) {
    scan.input = whole.input = merge.input;
  } else if (!std::filesystem::is_regular_file(scan.input)) {
    throw InputError(
        fmt::format("the input of the shards is not at {}; name it with --input", scan.input));
  }
  return scan;
}

}  // namespace

void run_merge(const Request& request, Console& console) {
  Checkpoint whole = join_shards(request.shard_folders, console);
  const Request scan = request_of(whole, request);
  const OutputFolder folder(request.out);
  check_folder(folder, scan, console);
  const ScanInputs inputs(scan, console);
  const JobIdentity now = {whole.identity.options, data_checksums(inputs.input.data), ""};
  if (const auto found = differences(whole.identity, now); !found.empty()) {
    throw InputError(
        fmt::format("{} is not what the shards scanned: {}; name their input with "
                    "--input",
                    scan.input, joined(found, ", ")));
  }
  check_and_report(inputs.input, scan.options, console);
  const ScanJob job(inputs.input.data, Model::from_json(whole.identity.model), scan.options);
  deliver(scan, inputs, whole, tested_result(job, scan.options.scan, whole), folder, console);
}

}  // namespace gpscan
