#include "ski/model/null/panel_stream.hpp"

#include <utility>

#include "ski/model/families/family.hpp"

namespace gpscan {

PanelStream::PanelStream(const Dataset& data, const Geometry& geometry, const Panel& on,
                         const VecchiaPattern& of_rows, Observations observed, Family of_family,
                         const MeanTerms& terms)
    : panel(on),
      pattern(of_rows),
      observations(std::move(observed)),
      family(choose_family({.family = of_family, .log_transform = observations.logarithms},
                           observations)),
      design(terms, data, observations),
      observation(panel.cells(), -1) {
  check_varies(observations);
  if (terms.site_levels && panel.periods > 1) periods.emplace(data, geometry, observations.index);
  cell.reserve(size());
  for (Id i = 0; i < size(); ++i) {
    cell.push_back(panel.cell[observations.index[i]]);
    observation[cell.back()] = i;
  }
}

}  // namespace gpscan
