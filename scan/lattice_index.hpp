#pragma once

#include <optional>
#include <vector>

#include "core/linear_algebra.hpp"

namespace gpscan {

/// Places on the nodes of an even lattice, perhaps with gaps. Their neighbors lie at fixed steps,
/// which spares the building and the search of a tree.
class LatticeIndex {
 public:
  /// For the rows of `x`, whose coordinates start at 0, with steps enough to find `count` places
  /// from nearly any. Nothing if they form no lattice, or leave most of it empty.
  static std::optional<LatticeIndex> of(const Block<double>& x, Index count);

  /// Calls visit(place) for the places around `center`, by their distance, for as long as
  /// wanted(squared distance) holds. Returns false if the steps ran out before that.
  template <class Wanted, class Visit>
  bool walk(Id center, Wanted wanted, Visit visit) const {
    const Id* const origin = &places_[nodes_[center]];
    for (const Step& step : steps_) {
      if (!wanted(step.least_squared_length)) return true;
      if (const Id place = origin[step.offset]; place >= 0) visit(place);
    }
    return false;
  }

 private:
  struct Step {
    double least_squared_length = 0;  ///< Whatever the rounding of the coordinates.
    Index offset = 0;
  };

  std::vector<Step> steps_;
  std::vector<Id> places_;  ///< At each node, or -1. An empty margin holds the longest step.
  std::vector<Id> nodes_;   ///< Of each place.
};

}  // namespace gpscan
