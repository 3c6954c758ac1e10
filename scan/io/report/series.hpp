#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include "scan/io/report/layout.hpp"
#include "scan/io/report/narrator.hpp"

namespace gpscan::report {

/// An observed value, or a total or mean of several, with its expected value and 95% range.
struct Reading {
  double x = 0;
  double observed = 0;
  double expected = 0;
  double low = 0;
  double high = 0;
  bool marked = false;  ///< Whether it holds a member of the cluster on show.
};

struct Series {
  std::size_t stream = 0;
  std::string title;
  std::vector<Reading> readings;
  std::vector<std::string>
      labels;  ///< If not empty, the readings have no order, and these name them.
  bool thinned = false;
};

/// What the report shows as expected in one stream. A held-out prediction inside a cluster is
/// drawn toward the other members, so members show the cluster's background instead. Charts and
/// map then agree with the finding.
class Background {
 public:
  Background(const Narrator& narrator, std::size_t stream);

  [[nodiscard]] const std::vector<double>& expected() const {
    return changed_.empty() ? narrator_.result().streams[stream_].expected : changed_;
  }
  /// In standard deviations. Within a wide cluster the neighbors predict each other, so its
  /// held-out residuals are small; these are measured from the background instead.
  [[nodiscard]] std::vector<double> residuals() const;

  /// The whole stream along the sequence, in at most `limit` readings.
  [[nodiscard]] Series timeline(const Layout& layout, std::size_t limit) const;

  /// A cluster's sites along the sequence, in and around its span. Where sites have no series,
  /// its members one by one.
  [[nodiscard]] Series around(const Cluster& cluster, const Layout& layout,
                              std::size_t limit) const;

 private:
  [[nodiscard]] Reading reading(std::size_t point) const;
  /// A reading for each step at which one of the chosen sites has a value.
  [[nodiscard]] std::vector<Reading> pool(const Layout& layout,
                                          const std::vector<bool>& sites) const;
  [[nodiscard]] Series members_of(const Cluster& cluster, std::size_t limit) const;
  [[nodiscard]] std::string title(const std::string& sites) const;

  const Narrator& narrator_;
  std::size_t stream_;
  bool counts_;
  std::vector<double> changed_;  ///< Empty if the clusters change nothing.
};

}  // namespace gpscan::report
