#include <fmt/core.h>

#include "gpscan/gpscan.hpp"
#include "scan/io/results/files.hpp"
#include "scan/io/results/results.hpp"
#include "scan/job.hpp"
#include "tools/cli/commands/commands.hpp"
#include "tools/cli/commands/steps.hpp"

namespace gpscan {

void run_fit(const Request& request, Console& console) {
  require_distinct(request.out, request.input);
  require_writable(request.out);
  const Input input = read_and_report(request, console);
  const Model model = fit(input.data, options_for_fit(request.options));
  replace_file(request.out, model.to_json());
  for (const std::string& warning : model.warnings()) console.warn(warning);
  console.print(model_text(model.streams(), input.data));
  console.note(fmt::format("Saved the model in {}", request.out));
}

}  // namespace gpscan
