#pragma once

#include <array>
#include <vector>

#include "scan/subsets/local_problem.hpp"
#include "scan/subsets/size_bound.hpp"
#include "scan/subsets/stream_factors.hpp"

namespace gpscan {

/// One thread's view of one neighborhood after another, over all streams. A factor is unpacked only
/// when it is needed, and not again for the copies that follow it.
class NeighborhoodReader {
 public:
  NeighborhoodReader(const std::vector<StreamFactors>& streams, int most_units);

  void open(Index set);

  /// Bounds on the scores in each lane of a batch, for the signs of `direction`. They are made as
  /// low as they can be only while some lane's is above its `floor`. Returns whether one still is.
  bool may_exceed(const NullBatch& batch, Direction direction, const Lanes& floor,
                  SignedBounds& bounds);

  /// Makes `problem` this neighborhood with the weights weight(stream, unit). It points into this
  /// reader, and lasts until the next one is opened.
  template <class Weight>
  void load(LocalProblem& problem, Weight weight) {
    problem.units.clear();
    for (std::size_t s = 0; s < streams_.size(); ++s) {
      const StreamFactors::Part& part = parts_[s].stored;
      const float* row = factor(s);
      const int first = problem.size();
      for (Index i = 0; i < part.size(); row += ++i) {
        const Id unit = part.origin + part.steps[i];
        problem.add({.row = row,
                     .first = first,
                     .ring = part.rings.empty() ? 0 : part.rings[i],
                     .recent = streams_[s].units.recent[unit],
                     .weight = streams_[s].noise_sd * weight(s, unit)});
      }
    }
  }

  /// Gives the `problem` that was loaded from a lane the bound of each stream, for shifts of
  /// `sign`.
  void bound_streams(LocalProblem& problem, const NullBatch& batch, int lane, int sign);

 private:
  struct OpenPart {
    StreamFactors::Part stored;
    float scale = 0;  ///< From (w'a)^2 / w'Ew to a score, with room for rounding.
    const std::int16_t* factor_of = nullptr;
    std::vector<float> factor;
    const std::int16_t* inverses_of = nullptr;
    std::array<float, kMostSortedUnits> inverses{};
  };

  const float* factor(std::size_t stream);
  SignedBounds by_size(const NullBatch& batch, std::size_t stream);
  SignedBounds by_size(const NullBatch& batch);
  Lanes by_whitening(const NullBatch& batch, std::size_t stream, int sign);
  Lanes by_whitening(const NullBatch& batch, int sign);

  const std::vector<StreamFactors>& streams_;
  std::vector<OpenPart> parts_;
  std::vector<Lanes> scratch_;
  bool sortable_ = false;
  int credit_ = 0;  ///< Of the bound by size, from how often it sufficed of late.
};

}  // namespace gpscan
