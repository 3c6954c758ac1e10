#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <vector>

#include "gpscan/settings.hpp"

namespace gpscan {

struct Simulation {
  std::vector<std::size_t> shape;
  bool city = false;
  std::vector<double> lengthscale = {2.5};  ///< In cells: one for each axis, or one for all.
  double signal_variance = 1;
  double noise_variance = 0.25;
  double missing = 0;
  double plant = 0;  ///< In standard deviations of the noise.
  std::size_t plant_size = 12;
  std::uint64_t seed = 1;
};

struct SimulatedFile {
  std::string bytes;
  std::string description;  ///< With the place of the planted event.
  Settings reading;         ///< What it takes to read the file.
};

/// An RBF field plus noise, as an HDF5 array or a CSV table. Throws InputError.
SimulatedFile simulate_lattice(const Simulation& simulation, bool as_array);

/// Daily Poisson counts at irregular sites, as a CSV table. The rates differ by site and weekday,
/// and drift together in space and time. Throws InputError.
SimulatedFile simulate_city(const Simulation& simulation);

}  // namespace gpscan
