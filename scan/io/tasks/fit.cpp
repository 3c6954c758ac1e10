#include <fmt/format.h>

#include "core/io/files.hpp"
#include "gpscan/job.hpp"
#include "scan/io/results/results.hpp"
#include "scan/io/tasks/steps.hpp"
#include "scan/job.hpp"

namespace gpscan {

void save_model(const Model& model, const std::filesystem::path& path) {
  require_writable(path);
  replace_file(path, model.to_json());
}

std::string describe_model(const Model& model, const Data& data) {
  return model_text(model.streams(), data.dataset());
}

FitOutput run_fit(const Source& source, const Settings& settings, const Client& client) {
  const Request request = request_from(Task::fit, settings);
  const TaskVoice voice(client, request.quiet);
  if (!request.out.empty()) check_out_file(request, source);
  const Data data = read_and_report(source, request, voice);
  const Model model =
      fit(data.dataset(), options_for_fit(voice.reporting(data.state().request.options)));
  for (const std::string& warning : model.warnings()) voice.warn(warning);
  if (!request.out.empty()) {
    replace_file(request.out, model.to_json());
    voice.note(fmt::format("Saved the model in {}", request.out));
  }
  return {data, model};
}

}  // namespace gpscan
