#include <fmt/format.h>

#include "core/io/grid_file.hpp"
#include "core/io/lists.hpp"
#include "core/parallel.hpp"
#include "core/wording.hpp"
#include "gpscan/job.hpp"
#include "scan/io/tasks/steps.hpp"

namespace gpscan {

Data read_data(const Source& source, const Settings& settings, const Client& client) {
  const Request request = request_from(Task::inspect, settings);
  return read_and_report(source, request, TaskVoice(client, request.quiet));
}

const Dataset& Data::dataset() const {
  return state_->input.data;
}

std::string run_grid(const Source& source, const Settings& settings, const Client& client) {
  const Request request = request_from(Task::grid, settings);
  require_out(request);
  check_out_file(request, source);
  const Data data = read_and_report(source, request, TaskVoice(client, request.quiet));
  const Input& input = data.state().input;
  with_threads(request.options.run.threads, [&] { write_grid(request.out, input); });
  const auto lengths = mapped(input.shape, [](const Dimension& one) {
    return fmt::format("{} ({})", one.name, with_commas(static_cast<std::int64_t>(one.size)));
  });
  return fmt::format("Wrote {}: {} on {}\n", request.out,
                     count_of(std::ssize(input.data.streams), "stream"), joined(lengths, " x "));
}

}  // namespace gpscan
