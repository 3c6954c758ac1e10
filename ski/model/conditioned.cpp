#include "ski/model/conditioned.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "core/parallel.hpp"
#include "ski/linalg/precision_block.hpp"
#include "ski/marginal/scales.hpp"

namespace gpscan {
namespace {

/// Scores that vary this much are common enough to show their own spread. Those of rare counts are
/// mostly one value, and have the spread that their model gives them.
constexpr float kCommonSd = 0.85F;

/// A value for each cell that shows the noise, and NaN at the others.
template <class Of>
Vector where_learned(const Stream& stream, const Margins& margins, Of of) {
  Vector values =
      Vector::Constant(stream.layout.panel.cells(), std::numeric_limits<double>::quiet_NaN());
  for (Index i = 0; i < stream.size(); ++i) {
    if (margins.baseline().sample().learns_from(i)) values[stream.cell[i]] = of(stream.cell[i]);
  }
  return values;
}

}  // namespace

ConditionedStream::ConditionedStream(const Layout& layout, Index stream, StreamState state,
                                     const Plan& plan, Monitor& monitor)
    : state_(std::move(state)),
      plan_(plan),
      number_(static_cast<std::uint32_t>(stream)),
      stream_(layout, stream, state_),
      mean_(stream_.mean_space(stream_.sampling)),
      engine_(make_engine({stream_.sampling, state_.covariance, mean_,
                           state_.family == Family::gaussian, !plan.centered},
                          plan.engine, monitor)),
      spreads_(cell_spreads()),
      data_(score(stream_.margins, {})) {
  if (state_.family != Family::gaussian) {
    const Vector pool =
        where_learned(stream_, data_.margins, [&](Id cell) { return data_.innovations[cell]; });
    resampler_ = Resampler(flat(pool), spreads_);
  }
  make_filters();
}

std::vector<Resampler::Cell> ConditionedStream::cell_spreads() const {
  const Panel& panel = stream_.layout.panel;
  std::vector<Resampler::Cell> spreads(panel.cells());
  for (Index i = 0; i < stream_.size(); ++i) {
    const auto variance = static_cast<float>(stream_.margins.variances[i]);
    spreads[stream_.cell[i]] = {
        std::sqrt(variance / stream_.variance[stream_.cell[i] / panel.periods]),
        std::sqrt(std::min(1.0F, variance))};
  }
  if (panel.periods == 1 && state_.family != Family::gaussian) allow_for_rough_patches(spreads);
  return spreads;
}

// A single map has no steps in time that could give each site a scale. Its innovations show where
// it is rougher. Rows are in the order of a k-d tree, so a run of them is a patch.
void ConditionedStream::allow_for_rough_patches(std::vector<Resampler::Cell>& spreads) const {
  constexpr Id kRowsInPatch = 16;  // Enough to tell a scale to a fifth.
  const Vector scores = stream_.on_cells(stream_.margins.scores);
  Vector innovations(scores.size());
  engine_->factor().multiply<double>(flat(scores), flat(innovations));
  std::vector<Square> squares;
  for (Index i = 0; i < stream_.size(); ++i) {
    const Id cell = stream_.cell[i];
    const auto [sd, score_sd] = spreads[cell];
    if (!stream_.margins.baseline().sample().learns_from(i)) continue;
    squares.push_back({cell / kRowsInPatch,
                       static_cast<float>(std::pow(innovations[cell] * score_sd / sd, 2)),
                       score_sd * score_sd});
  }
  double all = 1;
  const Vector scales = relative_scales(squares, scores.size() / kRowsInPatch + 1, 1, all);
  for (const Id cell : stream_.cell)
    spreads[cell].sd *= static_cast<float>(scales[cell / kRowsInPatch]);
}

void ConditionedStream::make_filters() {
  std::vector<float> variance(spreads_.size());
  std::vector<char> learned(spreads_.size(), 0);
  Filter::Levels levels;
  if (plan_.centered) {
    limits_.resize(spreads_.size());
    for (Index i = 0; i < stream_.size(); ++i) {
      const Id cell = stream_.cell[i];
      const auto [sd, score_sd] = spreads_[cell];
      variance[cell] = sd * sd;
      limits_[cell] = kLevelLimit * sd / score_sd;
      learned[cell] = stream_.margins.baseline().sample().learns_from(i) ? 1 : 0;
    }
    levels = {stream_.row_groups(), stream_.design.terms().period_levels, variance, limits_,
              learned};
  }
  filters_.emplace_back(stream_.sampling, engine_->factor(), levels, plan_.first_period);
  if (!plan_.plain) return;
  const Covariance independent = {{{"", state_.covariance.signal(), {}}}, state_.covariance.noise};
  plain_factor_.emplace(stream_.sampling, independent,
                        std::make_shared<Parents>(no_parents(stream_.sampling)));
  filters_.emplace_back(stream_.sampling, *plain_factor_, levels, plan_.first_period);
}

Scored ConditionedStream::score(Margins margins, std::span<const Id> held) const {
  const SparseFactor& factor = engine_->factor();
  Vector z = stream_.on_cells(margins.scores);
  z(held).setZero();
  Vector e(z.size());
  factor.multiply<double>(flat(z), flat(e));
  if (!held.empty()) {
    const PrecisionBlock block(factor, held);
    z(held) = -block.solve(block.weights(flat(e)));
    block.add_innovations(z(held), flat(e));
  }
  if (state_.family != Family::gaussian) shorten_outliers(margins, z, e);
  return {std::move(margins), std::move(z), std::move(e)};
}

// Under a strong field, a value can be far from its neighbors and yet ordinary in itself. So the
// held-out residuals get normal tails too. The largest is shortened first, which takes its side
// lobes from the others.
void ConditionedStream::shorten_outliers(const Margins& margins, Vector& scores,
                                         Vector& innovations) const {
  constexpr double kWorthShortening = 1.5;
  constexpr double kNormalQuartile = 1.15;  // The upper one of the absolute value.
  const SparseFactor& factor = engine_->factor();
  const Panel& panel = stream_.layout.panel;
  Vector weights(innovations.size());
  factor.multiply_transposed<double>(flat(innovations), flat(weights));
  const std::vector<float> precision = factor.column_sums(2);
  const auto to_score = [&](Id cell) {
    return spreads_[cell].score_sd / (spreads_[cell].sd * std::sqrt(precision[cell]));
  };
  Vector learned =
      where_learned(stream_, margins, [&](Id cell) { return weights[cell] * to_score(cell); });
  std::vector<double> sizes;
  for (const Id cell : stream_.cell) {
    if (!std::isnan(learned[cell]) && spreads_[cell].score_sd > kCommonSd)
      sizes.push_back(std::abs(learned[cell]) / spreads_[cell].score_sd);
  }
  double scale = 1;
  const bool is_common = 2 * std::ssize(sizes) > stream_.size();
  if (is_common) {
    const auto quartile = sizes.begin() + 3 * std::ssize(sizes) / 4;
    std::ranges::nth_element(sizes, quartile);
    scale = std::max(0.1, *quartile / kNormalQuartile);
  }
  learned /= scale;
  const Tails tails(panel, RowPlaces(panel, panel.unit), flat(learned), is_common);
  const auto size = [&](Id cell) { return std::abs(weights[cell]) * to_score(cell) / scale; };
  std::vector<Id> far = stream_.cell;
  std::erase_if(far, [&](Id cell) {
    return tails.weight() == 0 || std::isnan(learned[cell]) || size(cell) < kWorthShortening;
  });
  std::ranges::stable_sort(far, std::greater(), size);
  const FactorColumns columns = factor.columns(far);
  for (Index j = 0; j < std::ssize(far); ++j) {
    const std::span<const Id> rows = columns.rows[j];
    const Eigen::Map<const Eigen::VectorXf> column(columns.of(j), std::ssize(rows));
    const double unit = scale / to_score(far[j]);
    const double weight = column.cast<double>().dot(innovations(rows));
    const double step = (unit * tails.shorten(weight / unit) - weight) / precision[far[j]];
    scores[far[j]] += step;
    innovations(rows) += step * column.cast<double>();
  }
  if (!is_common) return;
  Tally squares;
  for (const Id cell : stream_.cell) {
    if (!std::isnan(learned[cell]))
      squares += {innovations[cell] * innovations[cell], spreads_[cell].sd * spreads_[cell].sd};
  }
  innovations /= std::sqrt(squares.mean() + 1e-12);
}

Scored ConditionedStream::without(std::vector<Teaches> teaches, std::span<const Id> held) const {
  return score(stream_.margins_from(std::move(teaches)), held);
}

Vector ConditionedStream::weights(const Scored& scored, Weights kind) const {
  Vector e = scored.innovations;
  if (kind == Weights::plain) plain_factor_->multiply<double>(flat(scored.scores), flat(e));
  Vector a = Vector::Zero(e.size());
  filter(kind).apply<double>(flat(e), flat(a));
  return a;
}

void ConditionedStream::draw(RandomKey key, std::span<Lanes> work, std::span<Lanes> weights) const {
  constexpr Index kCellsAtOnce = 4096;
  if (state_.family == Family::gaussian) key = key.branch(1 + number_ % 250).branch(number_ / 250);
  parallel_ranges(std::ssize(work), kCellsAtOnce, [&](Index begin, Index end) {
    resampler_.draw(key, begin, work.subspan(begin, end - begin));
  });
  // The data's scores have the errors of their scales, so the replicates get such errors too.
  const auto add_errors = [&](int branch, double error, Index parts, std::span<const Id> part_of) {
    if (error == 0) return;
    std::vector<Lanes> factors(parts);
    fill_normal(key.branch(branch), as_floats(factors));
    for (float& factor : as_floats(factors))
      factor = static_cast<float>(std::exp(error * (factor - error)));
    for (Index i = 0; i < stream_.size(); ++i)
      work[stream_.cell[i]] = factors[part_of[i]] * work[stream_.cell[i]];
  };
  add_errors(0, data_.margins.site_scale_error(), stream_.design.groups(), stream_.design.group);
  add_errors(1, data_.margins.period_scale_error(), stream_.periods.count, stream_.periods.of);
  filter(Weights::filtered).apply(work, weights);
}

void ConditionedStream::draw_plain(std::span<Lanes> work, std::span<Lanes> weights) const {
  const SparseFactor& factor = engine_->factor();
  std::ranges::copy(work, weights.begin());
  factor.solve(work);
  // The field shows as little in a period without cases as an event would.
  for (Index cell = 0; cell < factor.cells() && stream_.layout.panel.periods > 1; ++cell) {
    const float sd = spreads_[cell].sd;
    if (sd > 0 && sd < 1)
      work[cell] = sd * sd * work[cell] + (1 - sd * sd) / factor.diagonal(cell) * weights[cell];
  }
  plain_factor_->multiply<Lanes>(work, work);
  filter(Weights::plain).apply(work, weights);
}

std::vector<Resampler::Moments> ConditionedStream::moments(Weights kind) const {
  using Moments = Resampler::Moments;
  std::vector<Moments> all(spreads_.size());
  std::vector<float> own(spreads_.size());
  for (const auto& [moment, power] :
       {std::pair(&Moments::variance, 2), {&Moments::third, 3}, {&Moments::tail_variance, 2}}) {
    for (Index cell = 0; cell < std::ssize(own); ++cell) {
      const float sd = spreads_[cell].sd;
      own[cell] = sd * sd * (power == 3 ? sd : 1) *
                  resampler_.moments(cell, spreads_[cell].score_sd).*moment;
    }
    const std::vector<float> sums = factor(kind).column_sums(power, own);
    for (std::size_t cell = 0; cell < sums.size(); ++cell) all[cell].*moment = sums[cell];
  }
  return all;
}

}  // namespace gpscan
