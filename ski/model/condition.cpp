#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>
#include <optional>
#include <utility>

#include "ski/linalg/columns.hpp"
#include "ski/model/fit.hpp"
#include "ski/model/null/engine_draws.hpp"
#include "ski/model/null/recent_draws.hpp"
#include "ski/model/posterior.hpp"
#include "ski/model/residual_check.hpp"
#include "ski/model/scored_stream.hpp"
#include "ski/stream_model.hpp"

namespace gpscan {
namespace {

/// The batch that the residual check draws.
constexpr Index kCheckBatch = -1000000;

/// The Gaussian family projects the site levels out of P. The others have centered their scores,
/// and each replicate has the same scores in another order.
Covariance covariance_to_scan(const StreamState& state) {
  Covariance covariance = state.covariance;
  covariance.site_levels = state.family == Family::gaussian && state.mean.site_levels;
  return covariance;
}

class ConditionedStream final : public StreamModel {
 public:
  ConditionedStream(const Dataset& data, const Geometry& geometry, std::uint32_t stream,
                    const StreamState& state, const Options& options, Monitor& monitor)
      : state_(state),
        data_size_(data.size()),
        stream_({data, geometry, stream, state.log_transform}, data, state),
        posterior_({stream_.observations.points,
                    covariance_to_scan(state),
                    {.seed = options.run.seed, .stream = stream},
                    monitor},
                   options.model.engine, stream_.scoring->scores(),
                   stream_.open_columns(stream_.design.x)),
        weights_(posterior_.weights().begin(), posterior_.weights().end()),
        whole_panel_(stream_.observations.size() == geometry.sites() * geometry.periods()) {
    const Margins* margins = stream_.margins();
    if (margins == nullptr) return;
    const double variance = posterior_.engine().held_out_variance();
    const Vector errors = variance * posterior_.weights();
    tamed_ = margins->scores();
    if (EngineDraws::reorders(*margins, state_.covariance))
      tamed_ += margins->without_outliers(errors) - errors;
    null_.emplace(*margins, stream_.design, tamed_, posterior_.engine());
    Vector weights = tamed_;
    posterior_.engine().solve(view(weights));
    weights_.assign(weights.begin(), weights.end());
  }

  [[nodiscard]] const std::vector<Id>& points() const override {
    return stream_.observations.index;
  }
  [[nodiscard]] double noise_sd() const override { return std::sqrt(state_.covariance.noise()); }
  [[nodiscard]] bool in_data_units() const override {
    return state_.family == Family::gaussian && !state_.log_transform;
  }
  [[nodiscard]] const std::vector<double>& weights() const override { return weights_; }

  void limit_draws(const IndexSets& sets) override {
    if (!null_) recent_ = RecentDraws::find(posterior_, sets);
  }

  void draw_null(Index batch, std::span<float> out) const override {
    const RandomKey key = problem().key.with(Purpose::replicate, batch);
    const View<float> block(out.data(), size(), kLanes);
    if (null_) return null_->draw_weights(key, block);
    if (recent_ && batch != kCheckBatch) return recent_->draw_weights(key, block);
    posterior_.draw_weights(key, block);
  }

  [[nodiscard]] std::optional<WindowPrecision> window_precision(
      const IndexSets& site_lists, const IndexSets& period_lists) const override {
    if (!whole_panel_ || posterior_.has_mean()) return std::nullopt;
    return posterior_.engine().window_precision(site_lists, period_lists);
  }

  void local_precision(const IndexSets& sets, const BlockSink& sink) override;
  [[nodiscard]] std::vector<SubsetEffect> effects(const IndexSets& subsets) const override;
  [[nodiscard]] StreamResult summarize() const override;

 private:
  [[nodiscard]] const Problem& problem() const { return posterior_.engine().problem(); }
  [[nodiscard]] Index size() const { return stream_.observations.size(); }
  [[nodiscard]] double score(Index i) const {
    return null_ ? tamed_[i] : stream_.scoring->scores()[i];
  }
  [[nodiscard]] double value(Index i, double of_score) const {
    return stream_.scoring->value(stream_.design, i, of_score);
  }

  /// The precision below which the mean has taken up all that an observation or a subset says.
  [[nodiscard]] double least_precision() const {
    return 1e-4 / (state_.covariance.signal() + state_.covariance.noise());
  }

  StreamState state_;
  std::size_t data_size_;
  ScoredStream stream_;
  Posterior posterior_;
  std::vector<double> weights_;
  bool whole_panel_;
  Vector tamed_;  ///< With margins, the scores without their outliers.
  std::optional<EngineDraws> null_;
  std::unique_ptr<RecentDraws> recent_;
  Vector diagonal_;  ///< Of P.
  double precision_error_ = 0;
};

// The diagonal of P comes along: each entry from the first set that holds the observation, or else
// from a set of its own.
void ConditionedStream::local_precision(const IndexSets& sets, const BlockSink& sink) {
  std::vector<Index> owner(size(), -1);
  for (Index set = sets.size() - 1; set >= 0; --set) {
    for (const Id i : sets[set]) owner[i] = set;
  }
  std::optional<IndexSets> extended;
  for (Id i = 0; i < size(); ++i) {
    if (owner[i] >= 0) continue;
    if (!extended) extended = sets;
    owner[i] = extended->size();
    extended->push_back({&i, 1});
  }
  const IndexSets& all = extended ? *extended : sets;
  diagonal_.resize(size());
  precision_error_ = posterior_.local_precision(all, [&](Index set, std::span<const double> block) {
    const std::span<const Id> members = all[set];
    for (std::size_t j = 0; j < members.size(); ++j) {
      if (owner[members[j]] == set) diagonal_[members[j]] = block[j * (members.size() + 1)];
    }
    if (set < sets.size()) sink(set, block);
  });
}

// With the shift b taken out of the subset, the weights are a - b P w, and the process's posterior
// mean is the shifted score less the noise variance times those weights.
std::vector<SubsetEffect> ConditionedStream::effects(const IndexSets& subsets) const {
  std::vector<SubsetEffect> all(subsets.size());
  const std::vector<double> products = posterior_.solve_subsets(subsets);
  for (Index s = 0; s < subsets.size(); ++s) {
    SubsetEffect& effect = all[s];
    const double* product = products.data() + subsets.offsets[s];
    for (const Id i : subsets[s]) effect.sum += weights_[i];
    effect.precision = std::accumulate(product, product + subsets[s].size(), 0.0);
    const double shift = effect.precision > least_precision() ? effect.sum / effect.precision : 0;
    for (const Id i : subsets[s]) {
      const double noise = state_.covariance.noise() * (weights_[i] - shift * *product++);
      effect.expected.push_back(value(i, score(i) - shift - noise));
    }
  }
  return all;
}

StreamResult ConditionedStream::summarize() const {
  constexpr double kZ95 = 1.959964;
  const std::vector<double> gaps(data_size_, std::numeric_limits<double>::quiet_NaN());
  StreamResult result{state_.summary({}),
                      posterior_.engine().kind(),
                      static_cast<std::size_t>(size()),
                      precision_error_,
                      gaps,
                      gaps,
                      gaps,
                      gaps,
                      {}};
  const Vector sd = diagonal_.cwiseMax(least_precision()).array().rsqrt();
  const Vector residuals = Eigen::Map<const Vector>(weights_.data(), size()).cwiseProduct(sd);
  parallel_ranges(size(), kRowGrain, [&](Index begin, Index end) {
    for (Index i = begin; i < end; ++i) {
      const double held_out = score(i) - residuals[i] * sd[i];
      const Id point = points()[i];
      result.expected[point] = value(i, held_out);
      result.expected_low[point] = value(i, held_out - kZ95 * sd[i]);
      result.expected_high[point] = value(i, held_out + kZ95 * sd[i]);
      result.residual[point] = residuals[i];
    }
  });
  Block<float> null(size(), kLanes);
  draw_null(kCheckBatch, flat(view(null)));
  scale_rows<float>(view(null), sd.cast<float>());
  result.check =
      check_residuals(stream_.observations.points, residuals, null, result.fit, problem().monitor);
  return result;
}

}  // namespace

std::vector<std::unique_ptr<StreamModel>> condition(const Dataset& data, const Geometry& geometry,
                                                    const Model& model, const Options& options,
                                                    Monitor& monitor) {
  model.state().check_axes(data);
  std::vector<std::unique_ptr<StreamModel>> streams;
  streams.reserve(data.streams.size());
  for (std::uint32_t s = 0; s < data.streams.size(); ++s) {
    streams.push_back(std::make_unique<ConditionedStream>(
        data, geometry, s,
        with_kernel(model.state(), data, geometry, s, options.model.engine, options.run.seed,
                    monitor),
        options, monitor));
  }
  return streams;
}

}  // namespace gpscan
