#include "scan/io/tasks/steps.hpp"

#include <fmt/format.h>

#include <utility>

#include "core/io/files.hpp"
#include "core/markup.hpp"
#include "core/parallel.hpp"
#include "core/stopwatch.hpp"
#include "core/wording.hpp"
#include "gpscan/job.hpp"
#include "scan/io/report/report.hpp"
#include "scan/io/results/results.hpp"
#include "scan/io/tasks/sources.hpp"
#include "scan/job.hpp"

namespace gpscan {

std::string library_version() {
  return GPSCAN_VERSION;
}

void require_out(const Request& request) {
  if (request.out.empty()) throw InputError("name the file to write with ‹out›");
}

void check_out_file(const Request& request, const Source& source) {
  if (source.is_file()) require_distinct(request.out, source.name);
  for (const std::string& file : {request.model_file, request.read.places}) {
    require_distinct(request.out, file);
  }
  require_writable(request.out);
}

Data read_and_report(const Source& source, const Request& request, const Voice& voice) {
  const Stopwatch stopwatch;
  Input input;
  with_threads(request.options.run.threads, [&] { input = read_source(source, request.read); });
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
  return Data(std::make_shared<Data::State>(Data::State{source.name, source.is_file(), request,
                                                        voice.silent(), std::move(input),
                                                        stopwatch.seconds()}));
}

std::optional<Model> saved_model(const Request& request, const Voice& voice) {
  if (request.model_file.empty()) return std::nullopt;
  Request of_model;
  of_model.options.model = request.options.model;
  OptionValues unused = changed_options(of_model);
  unused.erase("engine");
  if (!unused.empty()) {
    voice.note(fmt::format("The saved model overrides {}.", markup_of(settings_of(unused))));
  }
  const std::string text = read_text(request.model_file);
  try {
    return Model::from_json(text);
  } catch (const InputError& error) {
    throw InputError(fmt::format("{}: {}", request.model_file, error.what()));
  }
}

void check_folder(const OutputFolder& folder, const std::string& input,
                  const std::string& boundary_file, const Voice& voice) {
  for (const std::string_view name : result_file_names()) {
    require_distinct(folder.path() / name, input);
    require_distinct(folder.path() / name, boundary_file);
  }
  if (folder.is_locked()) return;
  voice.warn(fmt::format("the file system of {} has no locks; let no other run write there",
                         folder.path().string()));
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
