#include <fmt/format.h>

#include "core/io/files.hpp"
#include "core/parallel.hpp"
#include "gpscan/job.hpp"
#include "scan/io/tasks/steps.hpp"

namespace gpscan {

void run_simulate(const Settings& settings, const Client& client) {
  const Request request = request_from(Task::simulate, settings);
  require_out(request);
  const Simulation& simulation = request.simulation;
  const std::string ending = std::filesystem::path(request.out).extension();
  const bool as_array = ending == ".h5" || ending == ".hdf5" || ending == ".nc";
  if (simulation.city != simulation.shape.empty()) {
    throw InputError("give either ‹shape›, such as ‹shape=50,50,30›, or ‹city›");
  }
  if (simulation.city && as_array) throw InputError("a city is a table; give ‹out› a .csv file");
  check_out_file(request, "");

  SimulatedFile file;
  with_threads(0, [&] {
    file = simulation.city ? simulate_city(simulation) : simulate_lattice(simulation, as_array);
  });
  replace_file(request.out, file.bytes);
  const TaskVoice voice(client, request.quiet);
  file.reading.push_back({"out", "results"});
  voice.note(fmt::format("Wrote {}: {}\nTo scan it: {}", request.out, file.description,
                         voice.spelled_scan(request.out, file.reading)));
}

}  // namespace gpscan
