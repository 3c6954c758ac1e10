#include "ski/model/null/learned_null.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "core/parallel.hpp"
#include "ski/field/field_sampler.hpp"
#include "ski/field/whittle_fit.hpp"
#include "ski/model/null/loadings.hpp"

namespace gpscan {
namespace {

/// A row whose scores vary less than this share of what its model says has nothing to tell: it has
/// no cases, or its gauge is stuck.
constexpr double kIdleShare = 0.02;

/// At any mean, a count's deviance residual has a lighter tail than a normal value of this
/// variance.
constexpr double kTailVariance = 1.15;

/// A score is wild if so few data sets of normal scores hold one as far out.
constexpr double kChanceOfWild = 0.05;

/// Imputation goes on until the start has this much say in the fit, or for so many rounds.
constexpr double kSayOfStart = 0.05;
constexpr int kMostImputations = 10;

/// Below this share of the variance that a field expects, it is worth a new filter.
constexpr double kOverstatedVariance = 0.7;

FieldSignal signal_under(const Margins& margins) {
  if (margins.excess_zeros() > 0) return FieldSignal::masked;
  return margins.are_rare() ? FieldSignal::faint : FieldSignal::clear;
}

int imputation_rounds(double missing_share) {
  // A pair of cells informs a covariance only if both are there.
  const double rate = 1 - std::pow(1 - missing_share, 2);
  if (rate <= 0) return 0;
  return static_cast<int>(std::min<double>(
      kMostImputations, std::ceil(std::log(kSayOfStart) / std::log(std::min(rate, 0.99)))));
}

}  // namespace

LearnedNull::LearnedNull(const PanelStream& stream, std::vector<char> held_out)
    : stream_(stream),
      held_out_(std::move(held_out)),
      reach_(-normal_quantile(kChanceOfWild / 2 / static_cast<double>(stream.size()))),
      margins_({stream.observations, stream.design, stream.family,
                stream.periods ? &*stream.periods : nullptr, held_out_}) {
  const Panel& panel = stream.panel;
  const Index rows = panel.rows();
  for (Index i = 0; i < std::ssize(held_out_); ++i) {
    if (held_out_[i] != 0) held_cells_.push_back(stream.cell[i]);
  }
  const Vector& loadings = margins_.baseline().loadings;
  row_sd_.setOnes(rows);
  row_scales_.setOnes(rows);
  profile_ = {{},
              Vector::Zero(rows),
              {},
              Vector::Zero(loadings.size() > 0 ? rows : 0),
              stream.has_series()};
  scores_.periods = panel.periods;
  scores_.variance.resize(panel.cells());
  scores_.third.resize(panel.cells());
  scores_.gain.setZero(rows);
  const auto is_gap = [&](Id i) { return i < 0 || margins_.baseline().is_outage(i); };
  parallel_ranges(rows, 1 + kTallyGrain / panel.periods, [&](Index begin, Index end) {
    std::vector<Id> own;
    for (Index row = begin; row < end; ++row) {
      own.assign(&stream.observation[row * panel.periods],
                 stream.observation.data() + (row + 1) * panel.periods);
      std::erase_if(own, is_gap);
      const auto average = [&](auto term) {
        double sum = 0;
        for (const Id i : own) sum += term(i);
        return sum / static_cast<double>(own.size());
      };
      if (own.empty()) continue;
      const double variance = average([&](Id i) { return margins_.shape(i).variance; });
      const double squares = average([&](Id i) { return std::pow(margins_.scores()[i], 2); });
      row_sd_[row] = std::sqrt(variance);
      if (stream.has_series() && squares < kIdleShare * variance) continue;
      for (const Id i : own) {
        scores_.variance[stream.cell[i]] = margins_.shape(i).variance / variance;
        scores_.third[stream.cell[i]] = margins_.shape(i).third / (variance * row_sd_[row]);
      }
      profile_.drift[row] = std::sqrt(average([&](Id i) { return margins_.free_share(i); }));
      row_scales_[row] = margins_.baseline().site_scales[stream.design.group[own[0]]];
      scores_.gain[row] = std::sqrt(average([&](Id i) { return std::pow(margins_.gain(i), 2); }));
      if (loadings.size() == 0) continue;
      profile_.shared[row] = scores_.gain[row] * (1 + loadings[stream.design.group[own[0]]]);
    }
  });
  scores_.tail_variance = (kTailVariance / row_sd_.array().square()).max(1);
  for (Id cell = 0; cell < panel.cells(); ++cell) {
    if (is_gap(stream.observation[cell]) && profile_.drift[cell / panel.periods] > 0) {
      scores_.gaps.push_back(cell);
    }
  }
  lay_out(margins_.scores());
}

void LearnedNull::adopt(Dependence dependence) {
  lay_out(margins_.scores());
  set_scale_power(dependence.scale_power);
  set_components(std::move(dependence.components));
  tame_outliers();
}

void LearnedNull::set_scale_power(double power) {
  dependence_.scale_power = power;
  profile_.loading = loadings_at(power, profile_.drift, row_scales_);
  // Sites are taken to respond to an event as to whatever else they share. Any other pattern would
  // make the test rest on the difference of the two, which the scales' errors also have.
  if (stream_.family != Family::counts) scores_.gain = profile_.loading;
  profile_.rest =
      (profile_.loading.array() > 0).select((1 - profile_.loading.array().square()).sqrt(), 0);
}

void LearnedNull::lay_out(const Vector& scores) {
  const Index periods = scores_.periods;
  outside_events_.reset();
  scores_.score.assign(stream_.panel.cells(), 0);
  scores_.own_variance.setOnes(scores_.rows());
  parallel_ranges(scores_.rows(), 1 + kTallyGrain / periods, [&](Index begin, Index end) {
    for (Index row = begin; row < end; ++row) {
      Tally squares;
      for (Index cell = row * periods; cell < (row + 1) * periods; ++cell) {
        if (scores_.variance[cell] == 0) continue;
        const Id i = stream_.observation[cell];
        scores_.score[cell] = static_cast<float>(scores[i] / row_sd_[row]);
        if (keeps(i)) squares += {std::pow(bounded_score(cell), 2), 1};
      }
      if (stream_.has_series()) scores_.own_variance[row] = squares.mean();
    }
  });
}

void LearnedNull::set_components(std::vector<Component> fitted) {
  dependence_.components = std::move(fitted);
  outside_events_.reset();
  scores_.precision = std::make_shared<FieldPrecision>(stream_.panel, stream_.pattern,
                                                       scores_.periods, profile_, components());
}

// The errors of the cells outside events are taken without the events, whose echoes they would be.
bool LearnedNull::tame_outliers() {
  constexpr double kNoticeableShare = 0.002;  // Of the errors' variance.
  if (stream_.family == Family::gaussian || !is_correlated()) return false;
  lay_out(margins_.scores());
  const std::vector<float> weights = scores_.without_echoes({}, held_cells_).weights;
  Vector errors(stream_.size());
  Vector sd(stream_.size());
  for (Index i = 0; i < errors.size(); ++i) {
    const Index row = stream_.cell[i] / scores_.periods;
    sd[i] = 1 / std::sqrt(scores_.precision->diagonal(row));
    errors[i] = weights[stream_.cell[i]] * sd[i] * row_sd_[row];
  }
  const Vector excess = errors - margins_.without_outliers(errors);
  Vector tamed = margins_.scores() - excess.cwiseProduct(sd);
  // The error of a held-out cell may be the echo of another, which must not become its score.
  for (const Id cell : held_cells_) {
    const Id i = stream_.observation[cell];
    const double own = margins_.scores()[i];
    tamed[i] = std::clamp(tamed[i], std::min(own, 0.0), std::max(own, 0.0));
  }
  lay_out(tamed);
  return excess.squaredNorm() > kNoticeableShare * errors.squaredNorm();
}

// A field that has learned from an event can have many times the variance of the other cells, and
// would hand it on through its draws.
void LearnedNull::match_variance() {
  const std::vector<float>& weights = outside_events().weights;
  const double squares =
      std::inner_product(weights.begin(), weights.end(), scores_.score.begin(), 0.0);
  const auto cells = std::ranges::count_if(weights, [](float weight) { return weight != 0; });
  const double factor = squares / static_cast<double>(std::max<Index>(1, cells));
  if (factor > kOverstatedVariance || !(factor > 0)) return;
  std::vector<Component> matched = components();
  for (Component& component : matched) component.variance *= factor;
  set_components(std::move(matched));
}

// Each lane has a draw from the field, given the scores, in the gaps and the events.
CellLanes LearnedNull::completed_scores(const RandomKey& key) const {
  CellLanes values = in_all_lanes(scores_.score);
  std::vector<Id> unknown = scores_.gaps;
  for (const Id cell : held_cells_) {
    if (scores_.variance[cell] > 0) unknown.push_back(cell);
  }
  if (unknown.empty()) return values;
  for (const Id cell : unknown) values[cell] = {};
  if (components().empty()) return values;
  const FieldSampler sampler(stream_.panel, stream_.pattern, profile_, components());
  CellLanes draw = sampler.draw_signal(key, scores_.periods);
  sampler.add_noise(key, {}, draw);
  for (const Id cell : unknown) values[cell] = draw[cell];
  for (std::size_t cell = 0; cell < draw.size(); ++cell) draw[cell] = values[cell] - draw[cell];
  const FieldPrecision::Fill fill = scores_.precision->apply_around(draw, unknown);
  for (std::size_t g = 0; g < unknown.size(); ++g) values[unknown[g]] += fill.values[g];
  return values;
}

// Expectation maximization: each round completes the panel under the last round's field.
std::unique_ptr<LearnedNull> LearnedNull::fit(const PanelStream& stream, std::vector<char> held_out,
                                              const Dependence* start, const RandomKey& key) {
  // NOLINTNEXTLINE(modernize-make-unique): the constructor is private.
  std::unique_ptr<LearnedNull> null(new LearnedNull(stream, std::move(held_out)));
  std::vector<float> usual = null->scores_.score;
  for (const Id cell : null->held_cells_) usual[cell] = 0;
  null->set_scale_power(
      fit_scale_power(stream.pattern, usual, null->profile_.drift, null->row_scales_));
  const SpatialModes modes(stream.panel, null->profile_);
  const Bands bands(stream.panel.periods);
  const CosineTransform transform(stream.panel.periods);
  const FieldSignal signal = signal_under(null->margins_);
  const auto refit = [&] {
    CellLanes values = null->completed_scores(key);
    transform.forward(values);
    null->set_components(
        whittle_fit(modes, bands, stream.has_series(), modes.energies(values, bands), signal));
  };
  const auto share = [&](const std::vector<Id>& cells) {
    return static_cast<double>(cells.size()) / static_cast<double>(stream.panel.cells());
  };
  int rounds = imputation_rounds(share(null->held_cells_));
  if (start == nullptr) {
    rounds = imputation_rounds(share(null->held_cells_) + share(null->scores_.gaps));
    refit();
  } else {
    null->set_components(start->components);
    null->match_variance();
  }
  if (null->tame_outliers()) rounds = std::max(rounds, 1);
  for (int round = 0; round < rounds; ++round) refit();
  return null;
}

const FilteredScores::Conditional& LearnedNull::outside_events() const {
  if (!outside_events_) outside_events_ = scores_.given_all_but(held_cells_);
  return *outside_events_;
}

bool LearnedNull::is_correlated() const {
  return !std::ranges::all_of(components(), &Component::is_white);
}

float LearnedNull::bounded_score(Index cell) const {
  const float score = scores_.score[cell];
  const auto limit = static_cast<float>(reach_ / row_sd_[cell / scores_.periods]);
  if (std::abs(score) <= limit || !keeps(stream_.observation[cell])) return score;
  return std::copysign(limit, score);
}

FilteredScores LearnedNull::last_scores(Index periods) const {
  if (periods == scores_.periods) return scores_;
  // The levels come from the whole record, so the stretch's means are evidence.
  RowProfile profile = profile_;
  profile.row_levels = false;
  return scores_.last(periods, std::make_shared<FieldPrecision>(stream_.panel, stream_.pattern,
                                                                periods, profile, components()));
}

double LearnedNull::mean(Index i, double score) const {
  return margins_.own_mean(i, score * row_sd_[stream_.cell[i] / scores_.periods]);
}

double LearnedNull::value(Index i, double score) const {
  return margins_.own_value(i, score * row_sd_[stream_.cell[i] / scores_.periods]);
}

}  // namespace gpscan
