#pragma once

#include <cstddef>
#include <vector>

#include "scan/io/simulate/simulate.hpp"

namespace gpscan {

/// The random parts of a simulation on a lattice. Each has a sequence of its own, so planting an
/// event changes no other cell.
class Draws {
 public:
  enum Part { kField, kNoise, kGaps, kEvent, kSites, kRates };

  /// Throws InputError if the lattice and the simulation do not agree.
  Draws(const Simulation& simulation, std::vector<std::size_t> shape);

  [[nodiscard]] std::size_t cells() const { return cells_; }
  [[nodiscard]] std::size_t index(std::size_t cell, std::size_t axis) const {
    return cell / strides_[axis] % shape_[axis];
  }

  [[nodiscard]] std::vector<float> uniform(Part part, std::size_t count) const;
  [[nodiscard]] std::vector<float> normal(Part part, std::size_t count) const;

  /// A Gaussian field of variance 1.
  [[nodiscard]] std::vector<double> field() const;

  [[nodiscard]] std::vector<bool> gaps() const;

  /// The cells, other than `gaps`, that are nearest to a random one in the middle of the lattice,
  /// nearest first. None if nothing is planted.
  [[nodiscard]] std::vector<std::size_t> event(const std::vector<bool>& gaps) const;

 private:
  const Simulation& simulation_;
  std::vector<std::size_t> shape_;
  std::vector<std::size_t> strides_;
  std::size_t cells_ = 1;
};

}  // namespace gpscan
