#include "scan/io/tasks/steps.hpp"

#include <set>
#include <utility>

#include "core/io/files.hpp"
#include "core/io/refusal.hpp"
#include "core/io/satscan/job.hpp"
#include "core/io/text/strings.hpp"
#include "core/markup.hpp"
#include "core/parallel.hpp"
#include "core/stopwatch.hpp"
#include "core/wording.hpp"
#include "gpscan/job.hpp"
#include "scan/io/json.hpp"
#include "scan/io/report/report.hpp"
#include "scan/io/tasks/exclusion.hpp"
#include "scan/io/tasks/sources.hpp"
#include "scan/job.hpp"

namespace gpscan {

std::string library_version() {
  return GPSCAN_VERSION;
}

void require_out(const Request& request) {
  if (request.out.empty()) throw InputError("name the file to write with ‹out›");
}

std::vector<std::filesystem::path> inputs_of(const Request& request, const std::string& source,
                                             const SatscanJob* job) {
  const ReadOptions& read = request.read;
  std::vector<std::filesystem::path> files;
  if (job != nullptr) files = job->input_files();
  for (const std::string& name :
       {source == "-" ? "/dev/stdin" : source, read.places, read.geo_file, read.pop_file,
        read.controls, read.centers, read.network, read.neighbors, request.config_file,
        request.model_file, request.boundary_file, request.points_file, request.holidays_file}) {
    std::filesystem::path file = files.emplace_back(name);
    const std::string ending = lower_case(file.extension().string());
    if (ending != ".shp" && ending != ".cas") continue;
    // These formats are sets of files that share a name.
    for (const char* companion : {"dbf", "shx", "prj", "cpg", "geo", "pop", "ctl", "DBF", "SHX",
                                  "PRJ", "CPG", "GEO", "POP", "CTL"}) {
      files.push_back(file.replace_extension(companion));
    }
  }
  return files;
}

void check_out_file(const Request& request, const Source& source) {
  for (const auto& input : inputs_of(request, source.is_file() ? source.name : "")) {
    require_distinct(request.out, input);
  }
  require_writable(request.out);
}

Data read_and_report(const Source& source, Request request, const Voice& voice) {
  const Stopwatch stopwatch;
  Input input;
  with_threads(request.options.run.threads, [&] { input = read_source(source, request.read); });
  if (!request.read.site_label.empty() && input.site_labels.empty()) {
    throw InputError("‹site_label› needs a table with sites; name their column with ‹site›");
  }
  if (input.satscan) {
    for (const auto& file : input.satscan->input_files()) require_distinct(request.out, file);
  }
  request.options.model.exclude = excluded_spans(request, input);
  InputReport& report = input.report;
  voice.note(fmt::format("Read {}: used {} of {}.",
                         source.name == "-" ? "standard input" : literal(source.name),
                         with_commas(report.rows_used), count_of(report.rows_read, "record")));
  for (const auto& [reason, rows] : std::exchange(report.dropped, {})) {
    voice.note(fmt::format("  left out {}: {}", with_commas(rows), reason));
    report.dropped[voice.spelled(reason)] = rows;
  }
  for (std::string& note : report.notes) {
    voice.note("  " + note);
    note = voice.spelled(note);
  }
  for (std::string& warning : report.warnings) {
    voice.warn(warning);
    warning = voice.spelled(warning);
  }
  return Data(std::make_shared<Data::State>(Data::State{source.name, source.is_file(),
                                                        std::move(request), voice.silent(),
                                                        std::move(input), stopwatch.seconds()}));
}

std::optional<Model> saved_model(const Request& request, const Voice& voice,
                                 std::optional<Model> given) {
  if (!given && !request.model_file.empty()) {
    const std::string text = read_file(request.model_file);
    try {
      given = Model::from_json(text);
    } catch (const InputError& error) {
      throw refusal("{}: {}", request.model_file, error.what());
    }
  }
  Request of_model;
  of_model.options.model = request.options.model;
  OptionValues unused = changed_options(of_model);
  if (!given) {
    if (request.options.scan.null != Null::learned && !unused.empty()) {
      voice.warn(fmt::format("a classical ‹null› fits no model, so {} has no effect on its scan",
                             markup_of(settings_of(unused))));
    }
    return given;
  }
  unused.erase("engine");
  if (!unused.empty()) {
    voice.note(fmt::format("The saved model overrides {}.", markup_of(settings_of(unused))));
  }
  std::set<std::string> terms;
  for (Document saved = Document::parse(given->to_json()); Document & stream : saved["streams"]) {
    for (const Document& name : stream["mean"]["covariates"]) terms.insert(name.get<std::string>());
  }
  for (const std::string& name : request.read.covariates) {
    const auto is_named = [&](const auto& term) { return lower_case(term) == lower_case(name); };
    if (std::ranges::any_of(terms, is_named)) continue;
    voice.warn(
        fmt::format("the saved model has no term for {}, so ‹covariates› does not adjust for it; "
                    "fit the model again with it",
                    in_quotes(name)));
  }
  return given;
}

std::unique_ptr<OutputFolder> hold_folder(const std::filesystem::path& path, const Voice& voice) {
  if (path.empty()) return nullptr;
  auto folder = std::make_unique<OutputFolder>(path);
  if (!folder->is_locked()) {
    voice.warn(fmt::format("the file system of {} has no locks; let no other run write there",
                           path.string()));
  }
  return folder;
}

FolderRules folder_rules(const Data& data) {
  const Data::State& read = data.state();
  return {inputs_of(read.request, read.from_file ? read.name : "", read.input.satscan.get()),
          read.request.model_file, read.request.overwrite};
}

void check_folder(const Data& data, const Checkpoint& checkpoint, const OutputFolder& folder) {
  const bool modelled = data.state().request.options.scan.null == Null::learned;
  check_results(data.state().input,
                modelled ? std::optional(checkpoint.identity.model) : std::nullopt,
                folder_rules(data), folder);
}

std::optional<std::string> set_aside_unfinished(const OutputFolder& folder,
                                                const FolderRules& rules) {
  const auto path = folder.path() / kCheckpointFile;
  try {
    const Checkpoint earlier = Checkpoint::parse(read_file(path), path.string());
    const bool ended = earlier.pending().empty() || earlier.identity.options.contains("early_stop");
    if (earlier.batches.empty() || (ended && earlier.shard.is_whole())) return std::nullopt;
  } catch (const InputError&) {
    return std::nullopt;
  }
  const std::string name = std::string(kCheckpointFile) + ".old";
  check_checkpoint(name, rules, folder);
  std::string kept = folder.path() / name;
  std::filesystem::rename(path, kept);
  return kept;
}

void check_and_report(const Dataset& data, const Options& options, const Voice& voice) {
  constexpr double kGigabytesWorthSaying = 0.1;
  const double gigabytes = check_job(data, options) / 1e9;
  if (gigabytes < kGigabytesWorthSaying) return;
  voice.note(fmt::format("The scan needs about {:.1f} GB of memory.", gigabytes));
}

void fit_unless_fitted(Checkpoint& checkpoint, const Dataset& data, const Options& options) {
  if (!checkpoint.identity.model.empty() || options.scan.null != Null::learned) return;
  const Stopwatch stopwatch;
  checkpoint.identity.model = fit(data, options_for_fit(options)).to_json();
  checkpoint.fit_seconds = stopwatch.seconds();
}

Checkpoint load_checkpoint(const std::filesystem::path& path, const Voice& voice) {
  Checkpoint checkpoint = Checkpoint::parse(read_file(path), path.string());
  if (checkpoint.version != GPSCAN_VERSION && !checkpoint.is_outdated()) {
    voice.warn(fmt::format("gpscan {} wrote {}, so results may differ from an unbroken run's",
                           checkpoint.version, path.string()));
  }
  return checkpoint;
}

std::unique_ptr<ScanJob> start_job(const Dataset& data, const Checkpoint& checkpoint,
                                   const Options& options) {
  if (options.scan.null != Null::learned) return std::make_unique<ScanJob>(data, options);
  return std::make_unique<ScanJob>(data, Model::from_json(checkpoint.identity.model), options);
}

std::string boundary_in(const std::string& file) {
  return file.empty() ? "" : read_boundary(file);
}

}  // namespace gpscan
