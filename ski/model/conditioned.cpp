#include "ski/model/conditioned.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "core/knob.hpp"
#include "core/parallel.hpp"
#include "ski/linalg/precision_block.hpp"

namespace gpscan {
namespace {

/// Normal scores count toward a level as at most so many standard deviations.
constexpr float kLevelLimit = 2.5;

/// A value for each cell that the stream learns from, and NaN at the others.
template <class Of>
Vector where_learned(const Stream& stream, const Margins& margins, Of of) {
  Vector values = Vector::Constant(stream.layout.panel.cells(), std::numeric_limits<double>::quiet_NaN());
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
      stream_(layout, stream, state_),
      mean_(stream_.mean_space(stream_.sampling)),
      engine_(make_engine({stream_.sampling, state_.covariance, mean_,
                           state_.family == Family::gaussian, !plan.centered},
                          plan.engine, monitor)),
      spreads_(cell_spreads()),
      data_(score(stream_.margins, {})) {
  if (state_.family != Family::gaussian) {
    const Vector pool = where_learned(stream_, data_.margins, [&](Id cell) { return data_.innovations[cell]; });
    resampler_ = Resampler(flat(pool), spreads_);
  }
  make_filters();
  if (KNOB(DUMP, 0)) { FILE* f = fopen(layout.panel.rows() > 1 ? "/dev/shm/dump.csv" : "/dev/shm/dump1.csv", "w"); fprintf(f, "row,t,y,mean,scale,v,z,e\n"); const Margins& m = data_.margins;
    for (Index i = 0; i < stream_.size(); ++i) fprintf(f, "%ld,%ld,%g,%g,%g,%g,%g,%g\n", stream_.cell[i] / layout.panel.periods, stream_.cell[i] % layout.panel.periods, stream_.observations.values[i], m.baseline().mean[i], m.scale(i), m.variances[i], m.scores[i], data_.innovations[stream_.cell[i]]);
    fclose(f); }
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
  return spreads;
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
      limits_[cell] = KNOB(LIMIT, kLevelLimit) * sd / score_sd;
      learned[cell] = stream_.margins.baseline().sample().learns_from(i) ? 1 : 0;
    }
    levels = {stream_.row_groups(), stream_.design.terms().period_levels, variance, limits_, learned};
  }
  filters_.emplace_back(stream_.sampling, engine_->factor(), levels, plan_.first_period);
  if (!plan_.plain) return;
  const Covariance independent = {{{"", state_.covariance.signal(), {}}}, state_.covariance.noise};
  plain_factor_.emplace(stream_.sampling, independent, std::make_shared<Parents>(no_parents(stream_.sampling)));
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
  if (state_.family == Family::gaussian) return {std::move(margins), std::move(z), std::move(e)};
  // Under a strong field, a value can be far from its neighbors and yet ordinary in itself.
  const auto to_score = [&](Id cell) { return spreads_[cell].score_sd / spreads_[cell].sd; };
  Vector learned = where_learned(stream_, margins, [&](Id cell) { return e[cell] * to_score(cell); });
  std::vector<double> sizes;
  for (const Id cell : stream_.cell) {
    if (!std::isnan(learned[cell]) && spreads_[cell].score_sd > KNOB(COMMON, 0.85F)) sizes.push_back(std::abs(learned[cell]) / spreads_[cell].score_sd);
  }
  double scale = 1;
  if (4 * std::ssize(sizes) > stream_.size()) {
    const auto quartile = sizes.begin() + 3 * std::ssize(sizes) / 4;
    std::ranges::nth_element(sizes, quartile);
    scale = std::max(0.1, *quartile / 1.15);
  }
  learned /= scale;
  const Panel& panel = stream_.layout.panel;
  const Tails tails(panel, RowPlaces(panel, panel.unit), flat(learned));
  for (const Id cell : stream_.cell) e[cell] = tails.shorten(e[cell] * to_score(cell) / scale) / to_score(cell);
  return {std::move(margins), std::move(z), std::move(e)};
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

void ConditionedStream::draw(const RandomKey& key, std::span<Lanes> work, std::span<Lanes> weights) const {
  constexpr Index kCellsAtOnce = 4096;
  parallel_ranges(std::ssize(work), kCellsAtOnce, [&](Index begin, Index end) {
    resampler_.draw(key, begin, work.subspan(begin, end - begin));
  });
  filter(Weights::filtered).apply(work, weights);
}

void ConditionedStream::draw_plain(std::span<Lanes> work, std::span<Lanes> weights) const {
  engine_->factor().solve(work);
  plain_factor_->multiply<Lanes>(work, work);
  filter(Weights::plain).apply(work, weights);
}

std::vector<Resampler::Moments> ConditionedStream::moments(Weights kind) const {
  using Moments = Resampler::Moments;
  std::vector<Moments> all(spreads_.size());
  std::vector<float> own(spreads_.size());
  for (const auto& [moment, power] : {std::pair(&Moments::variance, 2), {&Moments::third, 3}, {&Moments::tail_variance, 2}}) {
    for (Index cell = 0; cell < std::ssize(own); ++cell) {
      const float sd = spreads_[cell].sd;
      own[cell] = sd * sd * (power == 3 ? sd : 1) * std::abs(resampler_.moments(cell).*moment);
    }
    const std::vector<float> sums = factor(kind).column_sums(power, own);
    for (std::size_t cell = 0; cell < sums.size(); ++cell) all[cell].*moment = sums[cell];
  }
  return all;
}

}  // namespace gpscan
