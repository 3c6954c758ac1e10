#include <fmt/core.h>

#include "core/parallel.hpp"
#include "gpscan/error.hpp"
#include "scan/io/results/files.hpp"
#include "scan/io/results/text.hpp"
#include "tools/cli/commands/commands.hpp"

namespace gpscan {

void run_simulate(const Request& request, Console& console) {
  const Simulation& simulation = request.simulation;
  const std::string ending = std::filesystem::path(request.out).extension();
  const bool as_array = ending == ".h5" || ending == ".hdf5" || ending == ".nc";
  if (simulation.city != simulation.shape.empty()) {
    throw InputError("give either --shape, such as --shape 50,50,30, or --city");
  }
  if (simulation.city && as_array) throw InputError("a city is a table; give --out a .csv file");
  require_writable(request.out);

  SimulatedFile file;
  with_threads(0, [&] {
    file = simulation.city ? simulate_city(simulation) : simulate_lattice(simulation, as_array);
  });
  replace_file(request.out, file.bytes);
  console.note(fmt::format("Wrote {}: {}\nTo scan it: gpscan scan {} {} --out results", request.out,
                           file.description, shell_word(request.out), file.flags));
}

}  // namespace gpscan
