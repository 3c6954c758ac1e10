#include <fmt/format.h>

#include <cmath>
#include <limits>

#include "core/io/hdf5_writer.hpp"
#include "core/wording.hpp"
#include "scan/io/results/csv_writer.hpp"
#include "scan/io/simulate/draws.hpp"
#include "scan/io/simulate/simulate.hpp"

namespace gpscan {
namespace {

struct Lattice {
  std::vector<std::string> axes;
  std::vector<double> values;
  std::vector<std::size_t> event;
};

Lattice draw_lattice(const Simulation& simulation, const Draws& draws) {
  const std::vector<bool> gaps = draws.gaps();
  Lattice lattice = {{}, draws.field(), draws.event(gaps)};
  for (std::size_t axis = 0; axis < simulation.shape.size(); ++axis) {
    lattice.axes.push_back(axis < 3 ? std::string(1, "xyz"[axis]) : fmt::format("x{}", axis + 1));
  }
  std::vector<float> noise = draws.normal(Draws::kNoise, draws.cells());
  for (const std::size_t cell : lattice.event) noise[cell] += static_cast<float>(simulation.plant);
  const double signal_sd = std::sqrt(simulation.signal_variance);
  const double noise_sd = std::sqrt(simulation.noise_variance);
  for (std::size_t cell = 0; cell < draws.cells(); ++cell) {
    // The draws have single precision; further digits would only slow the compression.
    const auto value =
        static_cast<float>(signal_sd * lattice.values[cell] + noise_sd * noise[cell]);
    lattice.values[cell] = gaps[cell] ? std::numeric_limits<double>::quiet_NaN() : value;
  }
  return lattice;
}

std::string lattice_h5(const Lattice& lattice, const Simulation& simulation) {
  Hdf5Writer file;
  for (std::size_t axis = 0; axis < lattice.axes.size(); ++axis) {
    file.add_dimension({lattice.axes[axis], simulation.shape[axis], {}, ""});
  }
  file.add_array("value", lattice.values, lattice.axes);
  if (!lattice.event.empty()) {
    // An array of its own would be a second candidate for `value`.
    const std::vector<double> cells(lattice.event.begin(), lattice.event.end());
    file.set_attribute("value", "planted", cells);
  }
  return file.image();
}

std::string lattice_csv(const Lattice& lattice, const Draws& draws) {
  std::vector<bool> planted(draws.cells());
  for (const std::size_t cell : lattice.event) planted[cell] = true;
  CsvWriter csv;
  for (const std::string& axis : lattice.axes) csv.text(axis);
  csv.text("value").text("planted").end_row();
  for (std::size_t cell = 0; cell < draws.cells(); ++cell) {
    for (std::size_t axis = 0; axis < lattice.axes.size(); ++axis) {
      csv.integer(draws.index(cell, axis));
    }
    csv.number(lattice.values[cell]).integer(planted[cell] ? 1 : 0).end_row();
  }
  return csv.finish();
}

}  // namespace

SimulatedFile simulate_lattice(const Simulation& simulation, bool as_array) {
  const Draws draws(simulation, simulation.shape);
  const Lattice lattice = draw_lattice(simulation, draws);
  std::string description = count_of(std::ssize(lattice.values), "cell");
  if (!lattice.event.empty()) {
    description += fmt::format(", with an event in {} of them, around", lattice.event.size());
    for (std::size_t axis = 0; axis < lattice.axes.size(); ++axis) {
      description += fmt::format(" {}={}", lattice.axes[axis], draws.index(lattice.event[0], axis));
    }
  }
  if (as_array) return {lattice_h5(lattice, simulation), description, {{"value", "value"}}};
  return {lattice_csv(lattice, draws),
          description,
          {{"value", "value"}, {"coords", joined(lattice.axes, ",")}}};
}

}  // namespace gpscan
