#include <fmt/core.h>

#include <algorithm>
#include <set>

#include "gpscan/gpscan.hpp"
#include "scan/io/results/csv_writer.hpp"
#include "scan/io/results/files.hpp"
#include "scan/io/results/results.hpp"
#include "scan/io/results/text.hpp"
#include "scan/job.hpp"
#include "tools/cli/commands/commands.hpp"
#include "tools/cli/commands/steps.hpp"

namespace gpscan {
namespace {

std::vector<std::string> predicted_header(const PointTable& table, const Dataset& data,
                                          const std::string& file) {
  std::vector<std::string> header = table.header;
  for (const Variable& stream : data.streams) {
    const std::string suffix = data.streams.size() > 1 ? '_' + stream.name : "";
    for (const std::string& name : {"mean" + suffix, "sd" + suffix}) {
      if (std::ranges::count(header, name) > 0) {
        throw InputError(fmt::format("{} already has a column '{}'; rename it", file, name));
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

}  // namespace

void run_predict(const Request& request, Console& console) {
  for (const std::string& file : {request.input, request.model_file}) {
    require_distinct(request.out, file);
  }
  require_writable(request.out);
  const std::optional<Model> given = saved_model(request, console);
  const Input input = read_and_report(request, console);
  const PointTable table = read_points(request.points_file, request.read, input);
  const auto header = predicted_header(table, input.data, request.points_file);

  const Model model = given ? *given : fit(input.data, options_for_fit(request.options));
  const Prediction prediction = predict(input.data, model, table.points, request.options);
  replace_file(request.out, predicted_csv(header, table, prediction));

  std::set<std::string> warnings(model.warnings().begin(), model.warnings().end());
  warnings.insert(prediction.warnings.begin(), prediction.warnings.end());
  for (const std::string& warning : warnings) console.warn(warning);
  // As a note, so that --out may be standard output.
  console.note(fmt::format("{}Wrote {} to {}", model_text(model.streams(), input.data),
                           count_of(std::ssize(table.rows), "prediction"), request.out));
}

}  // namespace gpscan
