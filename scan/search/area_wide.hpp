#pragma once

#include "scan/search/detection.hpp"
#include "ski/model/area.hpp"

namespace gpscan {

/// The search of one stream's Area, by the same steps as that of its sites.
class AreaScan {
 public:
  /// `margins` are those of the stream without its clusters.
  AreaScan(const WindowScan& sites, Index stream, const Margins& margins, const Options& options);

  /// Its usual level is that without the periods that were taken out.
  [[nodiscard]] const Area& area() const { return area_; }

  /// Not yet tested, with scores on the scale of the clusters'.
  [[nodiscard]] const std::vector<AreaWidePeriod>& periods() const { return periods_; }

  /// Whether the area is far from its usual level, with this sign, from one of its times to
  /// another.
  [[nodiscard]] bool departs(int sign, double first, double last) const;

  void raise_maxima(Index batch, std::array<double, kLanes>& maxima) const;

 private:
  Area area_;
  std::optional<WindowScan> scan_;
  double offset_ = 0;
  Vector scores_;
  std::vector<AreaWidePeriod> periods_;
};

}  // namespace gpscan
