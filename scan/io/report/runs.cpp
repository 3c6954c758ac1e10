#include "scan/io/report/runs.hpp"

#include <utility>

namespace gpscan::report {

Runs shortest_runs(std::vector<Load> loads, RunLimits limits, bool daily) {
  std::ranges::sort(loads, {}, [](const Load& load) { return std::pair(load.series, load.step); });
  for (Id length = 1;; length = daily && length == 4 ? 7 : 2 * length) {
    const Runs runs = {length, (length - limits.anchor % length) % length};
    double shown_less_hidden = 0;
    double records = 0;
    for (auto load = loads.begin(); load != loads.end(); ++load) {
      records += load->records;
      const auto next = load + 1;
      if (next == loads.end() || next->series != load->series ||
          runs.of(next->step) != runs.of(load->step)) {
        shown_less_hidden +=
            records >= (length == 1 ? kLeastCount : limits.enough) ? records : -records;
        records = 0;
      }
    }
    if (shown_less_hidden >= 0 || length >= limits.longest) return runs;
  }
}

}  // namespace gpscan::report
