#include "tools/cli/commands/steps.hpp"

#include <fmt/core.h>

#include <utility>

#include "core/parallel.hpp"
#include "gpscan/error.hpp"
#include "scan/io/report/report.hpp"
#include "scan/io/results/files.hpp"
#include "scan/io/results/results.hpp"
#include "scan/io/results/text.hpp"
#include "scan/job.hpp"
#include "tools/cli/option_flags.hpp"

namespace gpscan {
namespace {

/// The one scan that gives these results, but for --out.
std::string scan_command(const Checkpoint& checkpoint) {
  std::vector<std::string> words = {"gpscan scan", shell_word(checkpoint.input)};
  if (!checkpoint.identity.options.empty()) words.push_back(typed(checkpoint.identity.options));
  if (!checkpoint.model_file.empty()) {
    words.push_back("--model " + shell_word(checkpoint.model_file));
  }
  if (!checkpoint.boundary_file.empty()) {
    words.push_back("--boundary " + shell_word(checkpoint.boundary_file));
  }
  return joined(words, " ");
}

std::string title_of(const Request& request) {
  std::string name =
      request.input == "-" ? "standard input" : std::filesystem::path(request.input).filename();
  if (request.read.where.empty()) return name;
  return fmt::format("{}, where {}", name, joined(request.read.where, ", "));
}

}  // namespace

Input read_and_report(const Request& request, Console& console) {
  Input input;
  with_threads(request.options.run.threads,
               [&] { input = read_input(request.input, request.read); });
  InputReport& report = input.report;
  for (std::string& note : report.notes) note = with_flags(note);
  for (std::string& warning : report.warnings) warning = with_flags(warning);
  for (const auto& [reason, rows] : std::exchange(report.dropped, {})) {
    report.dropped[with_flags(reason)] = rows;
  }
  console.note(fmt::format("Read {}: used {} of {}.",
                           request.input == "-" ? "standard input" : request.input,
                           with_commas(report.rows_used), count_of(report.rows_read, "record")));
  for (const auto& [reason, rows] : report.dropped) {
    console.note(fmt::format("  left out {}: {}", with_commas(rows), reason));
  }
  for (const std::string& note : report.notes) console.note("  " + note);
  for (const std::string& warning : report.warnings) console.warn(warning);
  return input;
}

std::optional<Model> saved_model(const Request& request, Console& console) {
  if (request.model_file.empty()) return std::nullopt;
  Settings unused = changed_settings({.model = request.options.model});
  unused.erase("engine");
  if (!unused.empty()) console.note(fmt::format("The saved model overrides {}.", typed(unused)));
  const std::string text = read_text(request.model_file);
  try {
    return Model::from_json(text);
  } catch (const InputError& error) {
    throw InputError(fmt::format("{}: {}", request.model_file, error.what()));
  }
}

void check_folder(const OutputFolder& folder, const Request& request, Console& console) {
  for (const std::string_view name : kResultFiles) {
    require_distinct(folder.path() / name, request.input);
    require_distinct(folder.path() / name, request.boundary_file);
  }
  if (folder.is_locked()) return;
  console.warn(fmt::format("the file system of {} has no locks; let no other run write there",
                           folder.path().string()));
}

void check_and_report(const Input& input, const Options& options, Console& console) {
  const double gigabytes = check_job(input.data, options) / 1e9;
  if (gigabytes < 0.1) return;
  console.note(fmt::format("The scan needs about {:.1f} GB of memory.", gigabytes));
}

Checkpoint load_checkpoint(const std::filesystem::path& path, Console& console) {
  Checkpoint checkpoint = Checkpoint::parse(read_file(path), path.string());
  if (checkpoint.version != GPSCAN_VERSION) {
    console.warn(fmt::format("gpscan {} wrote {}, so results may differ from an unbroken run's",
                             checkpoint.version, path.string()));
  }
  return checkpoint;
}

Options without_replicate_progress(Options options) {
  options.run.progress = [show = options.run.progress](const Progress& progress) {
    return !show || progress.stage == "replicates" || show(progress);
  };
  return options;
}

ScanInputs::ScanInputs(const Request& request, Console& console) {
  const Stopwatch stopwatch;
  if (!request.boundary_file.empty()) boundary = read_boundary(request.boundary_file);
  input = read_and_report(request, console);
  seconds = stopwatch.seconds();
}

void deliver(const Request& request, const ScanInputs& inputs, const Checkpoint& checkpoint,
             ScanResult result, const OutputFolder& folder, Console& console) {
  for (std::string& warning : result.warnings) warning = with_flags(warning);
  Settings options = settings_of(request.options);
  options.insert(request.settings.begin(), request.settings.end());
  const Findings findings = {inputs.input,
                             request.options.scan,
                             std::move(result),
                             {.source = checkpoint.input,
                              .title = title_of(request),
                              .command = scan_command(checkpoint),
                              .options = options,
                              .seed = request.options.run.seed,
                              .model = checkpoint.identity.model,
                              .boundary = inputs.boundary,
                              .read_seconds = inputs.seconds}};
  console.progress({"write"});
  with_threads(request.options.run.threads, [&] { write_results(findings, folder); });
  for (const std::string& warning : findings.result.warnings) console.warn(warning);
  console.print(fmt::format("{}\nThe report is {}\n", closing_text(findings),
                            (folder.path() / "report.html").string()));
}

}  // namespace gpscan
