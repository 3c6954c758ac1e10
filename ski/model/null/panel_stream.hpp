#pragma once

#include <optional>
#include <vector>

#include "gpscan/model_options.hpp"
#include "ski/field/panel.hpp"
#include "ski/field/vecchia.hpp"
#include "ski/model/mean/design.hpp"
#include "ski/model/mean/periods.hpp"

namespace gpscan {

/// A stream as it lies on a panel, before anything is estimated. The panel and the pattern must
/// outlive it.
struct PanelStream {
  /// Throws InputError if the values do not suit the family.
  PanelStream(const Dataset& data, const Geometry& geometry, const Panel& on,
              const VecchiaPattern& of_rows, Observations observed, Family of_family,
              const MeanTerms& terms);

  [[nodiscard]] Index size() const { return observations.size(); }

  /// Whether each row is a series with a level of its own.
  [[nodiscard]] bool has_series() const { return periods.has_value(); }

  const Panel& panel;
  const VecchiaPattern& pattern;
  Observations observations;
  Family family;
  Design design;
  std::optional<Periods> periods;
  std::vector<Id> cell;         ///< For each observation.
  std::vector<Id> observation;  ///< For each cell; -1 at a gap.
};

}  // namespace gpscan
