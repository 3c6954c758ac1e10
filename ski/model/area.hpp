#pragma once

#include <memory>

#include "ski/model/stream.hpp"

namespace gpscan {

/// What all sites of a stream share, as a single series with a model of its own. The periods'
/// levels take that out of the scores, so it is tested and predicted here.
///
/// For counts the series is the area's total, with the sum of the sites' own rates as its exposure.
/// For measurements it is the period's level. Clusters and outliers have no say in either.
class Area {
 public:
  /// The stream must have levels of periods, and outlive the area.
  Area(const Stream& stream, const Baseline& baseline, const ModelOptions& options);

  /// Whether the series is long enough, and varies, so that it has a layout and a model.
  [[nodiscard]] bool has_model() const { return layout_ != nullptr; }
  [[nodiscard]] const Layout& layout() const { return *layout_; }
  [[nodiscard]] const Model::State& model() const { return model_; }

  /// On the scale of the link, what the area adds to the sites' own levels in each period.
  [[nodiscard]] const Vector& levels() const { return levels_; }

  /// Takes the area's usual level from a baseline of the series. Until then it is the median.
  void set_usual(const Stream& series, const Baseline& baseline);

  /// The expected value of an observation if the area were at its usual level, from that at its
  /// actual level.
  [[nodiscard]] double usual(Index i, double expected) const;

 private:
  const Stream& stream_;
  Vector levels_;
  Vector usual_levels_;
  Dataset series_;
  std::unique_ptr<Layout> layout_;
  Model::State model_;
};

}  // namespace gpscan
