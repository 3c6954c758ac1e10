

#include "core/io/files.hpp"
#include "core/io/lists.hpp"
#include "core/io/refusal.hpp"
#include "core/io/text/strings.hpp"
#include "core/wording.hpp"
#include "gpscan/job.hpp"
#include "scan/io/results/csv_writer.hpp"
#include "scan/io/tasks/sources.hpp"
#include "scan/io/tasks/steps.hpp"
#include "scan/job.hpp"
#include "ski/model/fit.hpp"

namespace gpscan {
namespace {

std::vector<std::string> predicted_header(const PointTable& table, const Dataset& data,
                                          const std::string& file) {
  std::vector<std::string> header = table.header;
  for (const Variable& stream : data.streams) {
    const std::string suffix = data.streams.size() > 1 ? '_' + stream.name : "";
    for (const std::string& name : {"mean" + suffix, "sd" + suffix}) {
      if (contains(header, name)) {
        throw refusal("{} already has a column {}; rename it", file, in_quotes(name));
      }
      header.push_back(name);
    }
  }
  return header;
}

std::string predicted_csv(const std::vector<std::string>& header, const PointTable& table,
                          const Prediction& prediction) {
  CsvWriter csv;
  for (const std::string& name : header) csv.text(name);
  csv.end_row();
  for (std::size_t row = 0; row < table.rows.size(); ++row) {
    for (std::size_t column = 0; column < table.header.size(); ++column) {
      csv.text(column < table.rows[row].size() ? table.rows[row][column] : "");
    }
    for (const StreamPrediction& stream : prediction.streams) {
      csv.number(stream.mean[row]).number(stream.sd[row]);
    }
    csv.end_row();
  }
  return csv.finish();
}

void say_warnings(Prediction& prediction, const Model& model, const Voice& voice) {
  for (std::string& warning : prediction.warnings) {
    if (!contains(model.warnings(), warning)) voice.warn(warning);
    warning = voice.spelled(warning);
  }
}

}  // namespace

Prediction predict(const Data& data, const Model& model, const Source& at, const Client& client) {
  const Request& request = data.state().request;
  const PointTable table = read_source_points(at, request.read, data.state().input);
  const TaskVoice voice(client, request.quiet);
  Prediction prediction =
      predict(data.dataset(), model, table.points, voice.reporting(request.options));
  say_warnings(prediction, model, voice);
  return prediction;
}

void run_predict(const Source& source, const Settings& settings, const Client& client) {
  const Request request = request_from(Task::predict, settings);
  const TaskVoice voice(client, request.quiet);
  require_out(request);
  if (request.points_file.empty()) throw InputError("name the table of points with ‹at›");
  check_out_file(request, source);
  const std::optional<Model> given = saved_model(request, voice);
  const Data data = read_and_report(source, request, voice);
  const PointTable table = read_points(request.points_file, request.read, data.state().input);
  const auto header = predicted_header(table, data.dataset(), request.points_file);

  const Options options = voice.reporting(data.state().request.options);
  auto [model, prediction] =
      given ? std::pair(*given, predict(data.dataset(), *given, table.points, options))
            : fit_and_predict(data.dataset(), table.points, options_for_fit(options));
  for (const std::string& warning : model.warnings()) voice.warn(warning);
  say_warnings(prediction, model, voice);
  replace_file(request.out, predicted_csv(header, table, prediction));
  // As a note, so that the table may go to standard output.
  voice.note(fmt::format("{}Wrote {} to {}", describe_model(model, data),
                         count_of(std::ssize(table.rows), "prediction"), request.out));
}

}  // namespace gpscan
