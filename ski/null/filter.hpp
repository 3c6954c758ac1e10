#pragma once

#include <span>
#include <vector>

#include "ski/linalg/sparse_factor.hpp"

namespace gpscan {

/// Turns innovations into weights, for the data and the replicates alike: it estimates the levels
/// of the sites and of the periods anew, takes them out, and multiplies by L'. Among innovations a
/// level is a weighted mean. They are winsorized for it, lest an event leave side lobes in all of
/// its sites' other periods and its periods' other sites.
class Filter {
 public:
  /// What the levels are estimated from.
  struct Levels {
    std::vector<Id> group = {};  ///< The level of each row, or empty.
    bool of_periods = false;
    // For each cell:
    std::span<const float> variance = {};  ///< Of its innovation.
    std::span<const float> limit = {};     ///< At which that is winsorized.
    std::span<const char> learned = {};    ///< Whether it tells its site's level.
  };

  /// The factor and the limits must outlive the filter. The weights of the periods before the first
  /// are not needed.
  Filter(const Sampling& sampling, const SparseFactor& factor, Levels levels, Index first_period);

  [[nodiscard]] const SparseFactor& factor() const { return factor_; }

  /// For double or Lanes. It leaves the innovations without their levels.
  template <class T>
  void apply(std::span<T> innovations, std::span<T> weights) const;

 private:
  /// A level's estimate is the sum of weight * innovation, and moves an innovation by `response`.
  struct Part {
    float weight = 0;
    float response = 0;
  };

  [[nodiscard]] std::vector<Part> parts_of(const Sampling& sampling, const Levels& levels,
                                           bool of_periods) const;

  const SparseFactor& factor_;
  Index periods_;
  Index first_period_;
  std::vector<Id> group_;
  std::span<const float> limit_;
  std::vector<Part> of_sites_;  ///< For each cell, or empty.
  std::vector<Part> of_periods_;
};

}  // namespace gpscan
