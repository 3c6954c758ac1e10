#pragma once

#include <span>
#include <vector>

#include "ski/model/null/learned_null.hpp"

namespace gpscan {

/// A stream against its usual values, before the periods' levels take out what the area shares.
class AreaTotals {
 public:
  /// The usual values are those of `terms`. The periods' tallies leave out the observations that
  /// `local`, which may be empty, marks as kInEvent. The null must outlive it.
  AreaTotals(const LearnedNull& null, const MeanFit& terms, std::span<const char> local = {});

  [[nodiscard]] Index period(Index i) const { return stream_.cell[i] % stream_.panel.periods; }
  [[nodiscard]] double usual(Index i) const { return usual_[i]; }

  /// A count over its usual value, or a measurement's departure from that, weighted by its site.
  [[nodiscard]] Tally of(Index i) const;

  /// The sum of those in each period.
  [[nodiscard]] const std::vector<Tally>& periods() const { return periods_; }

  /// How far a sum of them lies from the median period's, on the scale of the link.
  [[nodiscard]] double departure(const Tally& total) const;

  /// How far it lies from its usual value, on a scale where its noise does not depend on its size.
  [[nodiscard]] double score(const Tally& total) const;

 private:
  const PanelStream& stream_;
  const Vector& scales_;
  bool counts_;
  Vector usual_;
  std::vector<Tally> periods_;
  double median_ = 0;
};

}  // namespace gpscan
