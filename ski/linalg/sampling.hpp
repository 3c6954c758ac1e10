#pragma once

#include <algorithm>
#include <vector>

#include "core/panel.hpp"

namespace gpscan {

/// Where a stream was observed, and how each row takes part in its Covariance. The engines' vectors
/// have an entry for each cell of the panel, which is 0 at the gaps.
struct Sampling {
  explicit Sampling(const Panel& of)
      : panel(of), present(of.cells(), 0), loading(of.rows(), 1), noise_share(of.rows(), 1) {}

  [[nodiscard]] Index observations() const { return std::ranges::count(present, 1); }

  const Panel& panel;
  std::vector<char> present;  ///< For each cell.
  std::vector<float> loading;
  std::vector<float> noise_share;
};

/// Points that need not be cells of a panel.
struct Targets {
  [[nodiscard]] Index size() const { return x.rows(); }

  Block<double> x;       ///< A row for each.
  std::vector<Id> site;  ///< -1 for none of the data's.
};

}  // namespace gpscan
