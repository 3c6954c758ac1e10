#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include "scan/io/report/atlas.hpp"

namespace gpscan::report {

struct Series {
  std::size_t stream = 0;
  std::string title;
  std::vector<Reading> readings;
  std::vector<std::string>
      labels;  ///< If not empty, the readings have no order, and these name them.
  Runs runs = {};
  bool thinned = false;
};

/// The values of a map, by slice and then place; NaN at gaps. Of the points that share an entry,
/// counts are totalled, other values are averaged, and the residual is the one farthest from zero.
struct Layers {
  std::vector<double> observed;
  std::vector<double> expected;
  std::vector<double> residual;
};

/// What the report shows as expected in one stream. A held-out prediction inside a cluster is
/// drawn toward the other members, so members show the cluster's background instead. Charts and
/// map then agree with the finding.
class Background {
 public:
  Background(const Narrator& narrator, std::size_t stream);

  [[nodiscard]] Layers layers(const Atlas& atlas) const;

  /// The whole stream along the sequence, in at most `limit` readings.
  [[nodiscard]] Series timeline(const Layout& layout, std::size_t limit) const;

  /// A cluster's sites along the sequence, in and around its span. Where sites have no series,
  /// those sites one by one.
  [[nodiscard]] Series around(const Cluster& cluster, const Layout& layout,
                              std::size_t limit) const;

 private:
  [[nodiscard]] const std::vector<double>& expected() const {
    return changed_.empty() ? narrator_.result().streams[stream_].expected : changed_;
  }
  /// In standard deviations. Within a wide cluster the neighbors predict each other, so its
  /// held-out residuals are small; this is measured from the background instead.
  [[nodiscard]] double residual(std::size_t point) const;
  /// Passes over a gap.
  void add(std::size_t point, Tally& tally) const;
  /// A reading for each run in which the chosen sites have something to show.
  [[nodiscard]] std::vector<Reading> pool(const Layout& layout, const std::vector<bool>& sites,
                                          Runs runs) const;
  [[nodiscard]] Series sites_of(const Cluster& cluster, const Layout& layout,
                                std::size_t limit) const;
  [[nodiscard]] std::string title(const std::string& sites, const Layout& layout, Runs runs) const;

  const Narrator& narrator_;
  std::size_t stream_;
  bool counts_;
  std::vector<double> changed_;  ///< Empty if the clusters change nothing.
};

}  // namespace gpscan::report
