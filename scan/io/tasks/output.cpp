#include <fmt/format.h>

#include <utility>

#include "core/markup.hpp"
#include "core/parallel.hpp"
#include "core/wording.hpp"
#include "scan/io/results/results.hpp"
#include "scan/io/satscan/outputs.hpp"
#include "scan/io/tasks/satscan_job.hpp"
#include "scan/io/tasks/steps.hpp"

namespace gpscan {
namespace {

std::string title_of(const Data::State& data) {
  if (!data.request.title.empty()) return data.request.title;
  std::string name = data.name == "-" ? "standard input" : data.name;
  if (data.from_file) name = std::filesystem::path(name).filename();
  const auto& conditions = data.request.read.where;
  return conditions.empty() ? name : fmt::format("{}, where {}", name, joined(conditions, ", "));
}

/// `origin` says how the scan was asked for, and has its model.
std::shared_ptr<const ScanOutput::State> output_state(const Data& data, const Checkpoint& origin,
                                                      ScanResult result, std::string boundary) {
  const Data::State& read = data.state();
  Settings settings = settings_of(origin.identity.options);
  const Request request = request_from(Task::scan, settings);
  if (read.input.satscan) settings = beyond_job(*read.input.satscan, origin.identity.options);
  if (!origin.model_file.empty()) settings.push_back({"model", origin.model_file});
  if (!origin.boundary_file.empty()) settings.push_back({"boundary", origin.boundary_file});
  if (!read.request.title.empty()) settings.push_back({"title", read.request.title});
  if (read.request.report_detail == ReportDetail::full)
    settings.push_back({"report_detail", "full"});
  for (std::string& warning : result.warnings) warning = read.voice.spelled(warning);
  Provenance provenance = {
      .source = origin.input,
      .title = title_of(read),
      .options = recorded_options(request),
      .seed = request.options.run.seed,
      .model = origin.identity.model,
      .boundary = std::move(boundary),
      .read_seconds = read.seconds,
      .spelled = [&read](std::string_view text) { return read.voice.spelled(text); },
      .detail = read.request.report_detail};
  return std::make_shared<ScanOutput::State>(ScanOutput::State{
      data,
      {read.input, read.request.options.scan, std::move(result), std::move(provenance)},
      settings,
      folder_rules(data)});
}

void write_output(const ScanOutput::State& output, const FolderRules& rules,
                  const OutputFolder& folder, const Voice& voice) {
  std::vector<std::string_view> names;
  with_threads(output.data.state().request.options.run.threads, [&] {
    names = stage_results(output.findings, output.command(folder.path()), rules, folder);
  });
  const auto& milestone = voice.client().milestone;
  if (milestone) milestone(Milestone::publishing);
  folder.publish(names);
  if (milestone) milestone(Milestone::published);
}

std::shared_ptr<const ScanOutput::State> direct_state(const Data& data, const Model& model,
                                                      ScanResult result, const Options& options) {
  Request request = data.state().request;
  request.options = options;
  Checkpoint origin;
  origin.input = data.state().name;
  origin.boundary_file = request.boundary_file;
  origin.identity = {changed_options(request), {}, model.to_json()};
  ScanOutput::State state =
      *output_state(data, origin, std::move(result), boundary_in(request.boundary_file));
  state.findings.options = options.scan;
  return std::make_shared<ScanOutput::State>(std::move(state));
}

}  // namespace

ScanOutput deliver(const Data& data, const Checkpoint& checkpoint, ScanResult result,
                   std::string boundary, const OutputFolder* folder, const Voice& voice) {
  const std::vector<std::string> warnings = result.warnings;
  const auto state = output_state(data, checkpoint, std::move(result), std::move(boundary));
  const Findings& findings = state->findings;
  if (folder != nullptr || findings.input.satscan) voice.progress({"write"});
  if (findings.input.satscan) {
    with_threads(data.state().request.options.run.threads,
                 [&] { write_satscan_outputs(findings.input, findings.options, findings.result); });
    voice.note(fmt::format("Wrote {}, as the parameter file asks.",
                           literal(findings.input.satscan->outputs.main_file.string())));
  }
  if (folder != nullptr) write_output(*state, state->rules, *folder, voice);
  for (const std::string& warning : warnings) voice.warn(warning);
  return ScanOutput(state);
}

std::string ScanOutput::State::command(const std::string& folder) const {
  Settings all = settings;
  if (!folder.empty()) all.push_back({"out", folder});
  return data.state().voice.spelled_scan(findings.provenance.source, all);
}

ScanOutput::ScanOutput(const Data& data, const Model& model, ScanResult result,
                       const Options& options)
    : state_(direct_state(data, model, std::move(result), options)) {}

const Data& ScanOutput::data() const {
  return state_->data;
}

Model ScanOutput::model() const {
  if (state_->findings.provenance.model.empty()) {
    throw InputError("a scan under a classical ‹null› fits no model");
  }
  return Model::from_json(state_->findings.provenance.model);
}

const ScanResult& ScanOutput::result() const {
  return state_->findings.result;
}

std::string ScanOutput::text() const {
  return closing_text(state_->findings);
}

std::vector<TableColumn> ScanOutput::table(std::string_view name) const {
  return result_table(state_->findings, name);
}

std::string ScanOutput::file(std::string_view name) const {
  std::string bytes;
  with_threads(data().state().request.options.run.threads,
               [&] { bytes = result_file(state_->findings, state_->command(""), name); });
  return bytes;
}

void ScanOutput::save(const std::filesystem::path& folder) const {
  save(folder, state_->rules.overwrite);
}

void ScanOutput::save(const std::filesystem::path& folder, bool overwrite) const {
  if (folder.empty()) throw InputError("name the folder for the results");
  const Voice& voice = data().state().voice;
  FolderRules rules = state_->rules;
  rules.overwrite = overwrite;
  write_output(*state_, rules, *hold_folder(folder, voice), voice);
}

}  // namespace gpscan
