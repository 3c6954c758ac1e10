#include "ski/model/posterior.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <set>

#include "core/parallel.hpp"
#include "ski/linalg/precision_block.hpp"
#include "ski/model/residual_check.hpp"

namespace gpscan {
namespace {

/// Expected values beside a test need no more than two digits.
constexpr double kCoarseTolerance = 1e-2;

/// The factor on the variance of a cluster's total for having to estimate the levels of its sites
/// and periods from the other observations there.
double level_inflation(const Stream& stream, std::span<const Id> cells) {
  constexpr double kLargestShare = 0.75;
  std::set<Id> groups;
  std::vector<char> in_period(stream.periods.count, 0);
  for (const Id cell : cells) {
    groups.insert(stream.design.group[stream.observation_at[cell]]);
    in_period[stream.periods.of[stream.observation_at[cell]]] = 1;
  }
  const auto factor = [&](Index observations) {
    return 1 / (1 - std::min(kLargestShare, static_cast<double>(cells.size()) /
                                                static_cast<double>(observations)));
  };
  Index at_sites = 0;
  for (const Id g : groups) at_sites += stream.design.start(g + 1) - stream.design.start(g);
  if (!stream.design.terms().period_levels) return factor(at_sites);
  return factor(at_sites) *
         factor(std::ranges::count_if(stream.periods.of, [&](Id t) { return in_period[t] != 0; }));
}

}  // namespace

void check_converged(const Solution& solution, std::string_view stream, Monitor& monitor) {
  if (solution.converged) return;
  monitor.warn(fmt::format(
      "a solve for '{}' stopped at the relative residual {:.1g} after {} iterations, so expected "
      "values and listed scores are less exact; give a larger ‹noise_variance› or ‹engine=dense›",
      stream, solution.residual, solution.iterations));
}

Posterior::Posterior(const ConditionedStream& stream, const Scored& scored, Monitor& monitor)
    : stream_(stream), scored_(scored), monitor_(monitor) {
  const Problem& problem = stream.engine().problem();
  solution_ = stream.engine().solve(scored.scores, problem.mean,
                                    problem.precise ? kDataTolerance : kCoarseTolerance);
  check_converged(solution_, stream.state().name, monitor);
}

// The expectation of z at the cells is z less inverse(P there) times its weights. Where z already
// holds the factor's expectation, that is a small correction, and the factor's P serves for it.
HeldOut Posterior::held_out(std::span<const Id> cells, Index members, const Area* area) const {
  constexpr double kStep = 0.01;
  const Stream& stream = stream_.stream();
  const Margins& margins = scored_.margins;
  const bool counts = stream.family == Family::counts;
  const PrecisionBlock block(stream_.engine().factor(), cells);
  const Vector expected = scored_.scores(cells) - block.solve(weights()(cells));
  HeldOut result;
  Vector slopes = Vector::Zero(expected.size());
  double counting = 0;
  for (Index m = 0; m < members; ++m) {
    const Id i = stream.observation_at[cells[m]];
    const auto at = [&](double z) {
      return margins.expected(margins.baseline().mean[i], margins.scale(i), z);
    };
    result.expected.push_back(at(expected[m]));
    result.usual += area != nullptr ? area->usual(i, at(expected[m])) : at(expected[m]);
    const double step = kStep * std::min(1.0, margins.variances[i]);
    slopes[m] = (at(expected[m] + step) - at(expected[m])) / step;
    counting += margins.baseline().dispersion.batch * at(expected[m]);
  }
  const double inflation = level_inflation(stream, cells);
  result.variance = inflation * slopes.dot(block.solve(slopes));
  if (!counts) return result;
  result.variance = std::max(result.variance, inflation * counting) - counting;
  result.batch = margins.baseline().dispersion.batch;
  return result;
}

StreamResult Posterior::summarize(std::span<const Id> held, Index first_period) const {
  constexpr double kZ95 = 1.959964;
  constexpr Index kSummarizedInTask = 1 << 14;
  const Stream& stream = stream_.stream();
  const Margins& margins = scored_.margins;
  const GpEngine& engine = stream_.engine();
  const std::vector<double> gaps(stream.layout.data.size(),
                                 std::numeric_limits<double>::quiet_NaN());
  const std::vector<Index> grid = engine.grid();
  StreamResult result = {stream_.state().summary(stream.layout.panel.dimensions()),
                         engine.kind(),
                         static_cast<std::size_t>(stream.size()),
                         0,
                         gaps,
                         gaps,
                         gaps,
                         gaps,
                         {},
                         {{grid.begin(), grid.end()}, solution_.iterations, solution_.residual},
                         margins.baseline().coefficients()};
  // Below this precision, the mean has taken up all that an observation says.
  const Covariance& covariance = stream_.state().covariance;
  const double least = 1e-4 / (covariance.signal() + covariance.noise);
  const std::vector<float> precision = engine.factor().column_sums(2);
  Vector sd(precision.size());
  parallel_ranges(stream.size(), kSummarizedInTask, [&](Index begin, Index end) {
    for (Index i = begin; i < end; ++i) {
      const Id cell = stream.cell[i];
      const Id point = stream.observations.index[i];
      sd[cell] = 1 / std::sqrt(std::max<double>(least, precision[cell]));
      const double z = scored_.scores[cell] - weights()[cell] * sd[cell] * sd[cell];
      const double spread =
          sd[cell] *
          std::sqrt(margins.variances[i] / stream.variance[cell / stream.layout.panel.periods]);
      result.expected[point] = margins.expected(margins.baseline().mean[i], margins.scale(i), z);
      result.expected_low[point] = margins.value(i, z - kZ95 * spread);
      result.expected_high[point] = margins.value(i, z + kZ95 * spread);
      result.residual[point] = (margins.scores[i] - z) / sd[cell];
    }
  });
  result.check = check_residuals(stream_, scored_, sd, held, first_period, monitor_);
  return result;
}

}  // namespace gpscan
