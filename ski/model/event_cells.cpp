#include "ski/model/event_cells.hpp"

#include <algorithm>
#include <cmath>
#include <set>

namespace gpscan {

std::vector<Id> event_cells(const Stream& stream, const Margins& margins) {
  constexpr double kChanceBeyond = 0.005;  // For any of the scores: a tenth of the usual alpha.
  const double highest = normal_maximum(2 * static_cast<double>(stream.size()), kChanceBeyond);
  std::set<Id> far;
  for (Index i = 0; i < stream.size(); ++i) {
    if (std::abs(margins.scores[i]) > highest) far.insert(stream.cell[i]);
  }
  if (far.size() < 2 || margins.baseline().sample().family == Family::gaussian) return {};
  const Panel& panel = stream.layout.panel;
  const RowPlaces places(panel, panel.unit);
  std::set<Id> cells;
  for (const Id cell : far) {
    const Index period = cell % panel.periods;
    std::vector<Id> around;
    for (const Id row : places.adjacent(static_cast<Id>(cell / panel.periods))) {
      for (Index t = std::max<Index>(0, period - 1); t < std::min(panel.periods, period + 2); ++t)
        around.push_back(static_cast<Id>(row * panel.periods + t));
    }
    if (std::ranges::count_if(around, [&](Id near) { return far.contains(near); }) > 1)
      cells.insert(around.begin(), around.end());
  }
  // Too little would be left to learn from.
  if (2 * std::ssize(cells) > stream.size()) return {};
  return {cells.begin(), cells.end()};
}

}  // namespace gpscan
