#include <fmt/core.h>

#include "core/io/grid_file.hpp"
#include "scan/io/results/files.hpp"
#include "scan/io/results/text.hpp"
#include "tools/cli/commands/commands.hpp"
#include "tools/cli/commands/steps.hpp"

namespace gpscan {

void run_grid(const Request& request, Console& console) {
  require_distinct(request.out, request.input);
  require_writable(request.out);
  const Input input = read_and_report(request, console);
  write_grid(request.out, input);
  std::vector<std::string> lengths;
  lengths.reserve(input.shape.size());
  for (const Dimension& dimension : input.shape) {
    lengths.push_back(fmt::format("{} ({})", dimension.name,
                                  with_commas(static_cast<std::int64_t>(dimension.size))));
  }
  console.print(fmt::format("Wrote {}: {} on {}\n", request.out,
                            count_of(std::ssize(input.data.streams), "stream"),
                            joined(lengths, " x ")));
}

}  // namespace gpscan
