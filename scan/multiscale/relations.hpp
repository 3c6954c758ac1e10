#pragma once

#include <map>
#include <set>
#include <vector>

#include "scan/multiscale/findings.hpp"
#include "ski/model/null/area_totals.hpp"

namespace gpscan {

/// How large and how intense a finding is, and where it lies.
struct Bulk {
  [[nodiscard]] bool is_faint_beside(const Bulk& other) const;

  /// Whether it is a fragment of the event that it touches.
  [[nodiscard]] bool is_part_of(const Bulk& event) const;

  /// An event leaves echoes in its neighbors' weights, and moves the levels of its periods and of
  /// its sites. Each makes other cells look like an event of the other sign, which may even score
  /// higher. Of two such findings, this is the echo if it lies nearer to its usual values.
  [[nodiscard]] bool echoes(const Bulk& other) const;

  /// Whether it only fails to follow the whole area, which an event of the other sign has moved.
  [[nodiscard]] bool lags_behind(const Bulk& event) const;

  int sign = 0;
  std::size_t stream = 0;  ///< The first that it has cells in.
  std::set<Id> rows;
  std::vector<Index> periods;  ///< For each cell.
  Tally shift;                 ///< Of its scores. This and the next two are in its own direction.
  double departure = 0;        ///< From its usual values, on the scale of the link.
  double area_departure = 0;   ///< That of the whole area then, where periods have levels.
};

/// Measures the findings of a scan, which must outlive it.
class BulkGauge {
 public:
  explicit BulkGauge(const MultiscaleScan& scan) : scan_(scan) {}

  /// The finding must have cells.
  [[nodiscard]] Bulk operator()(const Finding& finding);

 private:
  const MultiscaleScan& scan_;
  std::map<std::size_t, AreaTotals> totals_;  ///< By stream, once needed.
};

/// Which findings lie in or next to some cells, in any stream.
class Territory {
 public:
  /// The scan must outlive it.
  explicit Territory(const MultiscaleScan& scan);

  void claim(const Finding& finding, std::size_t number);
  [[nodiscard]] std::set<std::size_t> neighbors(const Finding& finding);

 private:
  const std::vector<Id>& adjacent(Id row);

  const MultiscaleScan& scan_;
  std::vector<std::vector<Id>> owners_;
  std::map<Id, std::vector<Id>> adjacent_;
};

/// For each finding, the others of its sign that have cells next to its own.
std::vector<std::vector<std::size_t>> touching(const MultiscaleScan& scan,
                                               const std::vector<Finding>& findings);

}  // namespace gpscan
