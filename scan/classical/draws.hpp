#pragma once

#include <memory>
#include <span>

#include "core/lanes.hpp"
#include "core/random.hpp"
#include "scan/classical/counts.hpp"

namespace gpscan {

/// Replicates of one stream under a classical null.
class CaseDraws {
 public:
  virtual ~CaseDraws() = default;

  /// Fills [site][period of the span] with the drawn less the expected cases of a batch.
  virtual void draw(const RandomKey& key, std::span<Lanes> excess) const = 0;

  /// Whether the draws are whole counts from the null itself.
  [[nodiscard]] virtual bool is_exact() const { return true; }
};

/// Draws from the null itself. A permutation scan of fractions, or of a table with gaps or repeated
/// cells, has none, and gets quick_draws.
std::unique_ptr<CaseDraws> exact_draws(const Counts& counts, const StreamCounts& stream);

/// Independent Poisson counts, less their fit to the totals on which the null is conditional. That
/// tends to the Poisson or permutation null as those totals grow, and costs the same at any count.
std::unique_ptr<CaseDraws> quick_draws(const Counts& counts, const StreamCounts& stream);

}  // namespace gpscan
