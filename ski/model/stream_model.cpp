#include "ski/model/stream_model.hpp"

#include <algorithm>
#include <cmath>

#include "core/parallel.hpp"
#include "core/spares.hpp"
#include "ski/linalg/precision_block.hpp"

namespace gpscan {
namespace {

/// The error of w'Pw is the square of this.
constexpr double kSubsetTolerance = 0.02;

/// The Gaussian family is the paper's model, and its weights and listed scores come from converged
/// solves. The others resample their innovations, so their data keep the weights and the scores
/// that the factor gives, as their replicates do.
class SubsetStream final : public StreamModel {
 public:
  SubsetStream(const Layout& layout, Index stream, const StreamState& state, const Options& options,
               Monitor& monitor)
      : exact_(state.family == Family::gaussian),
        key_{.seed = options.run.seed},
        stream_(layout, stream, state, {options.model.engine, !exact_}, monitor),
        posterior_(stream_, stream_.data(), monitor) {
    const Stream& own = stream_.stream();
    const Vector weights =
        exact_ ? posterior_.weights() : stream_.weights(stream_.data(), Weights::filtered);
    for (Id cell = 0; cell < layout.panel.cells(); ++cell) {
      if (own.observation_at[cell] < 0) continue;
      cells_.push_back(cell);
      points_.push_back(own.observations.index[own.observation_at[cell]]);
      weights_.push_back(weights[cell]);
    }
    if (own.design.terms().period_levels)
      area_.emplace(own, own.margins.baseline(), ModelOptions{.exclude = state.exclude});
  }

  [[nodiscard]] const std::vector<Id>& points() const override { return points_; }
  [[nodiscard]] double noise_sd() const override {
    return std::sqrt(stream_.state().covariance.white());
  }
  [[nodiscard]] bool in_data_units() const override {
    return exact_ && !stream_.state().log_transform;
  }
  [[nodiscard]] bool is_resampled() const override { return !exact_; }
  [[nodiscard]] const std::vector<double>& weights() const override { return weights_; }

  void local_precision(const IndexSets& sets, const BlockSink& sink) override {
    const SparseFactor& factor = stream_.engine().factor();
    std::ssize(cells_) == factor.cells() ? factor.blocks(sets, sink)
                                         : factor.blocks(on_cells(sets), sink);
  }

  void draw_null(Index batch, std::vector<Lanes>& out) const override {
    std::vector<Lanes> work = spares_.take();
    work.resize(stream_.engine().factor().cells());
    out.resize(work.size());
    stream_.draw(RandomKey{batch < 0 ? 0 : key_.seed, Purpose::replicate, key_.stream}.with(
                     Purpose::replicate, batch),
                 work, out);
    spares_.give(std::move(work));
    for (std::size_t i = 0; i < cells_.size() && cells_.size() < out.size(); ++i)
      out[i] = out[cells_[i]];
    out.resize(cells_.size());
  }

  [[nodiscard]] std::vector<SubsetEffect> effects(const IndexSets& subsets) const override {
    const IndexSets cells = on_cells(subsets);
    std::vector<SubsetEffect> all(subsets.size());
    parallel_each(subsets.size(), [&](Index s) {
      for (const Id i : subsets[s]) all[s].sum += weights_[i];
      if (exact_) return solve_effect(cells[s], all[s]);
      const Vector ones = Vector::Ones(std::ssize(cells[s]));
      all[s].precision = PrecisionBlock(stream_.engine().factor(), cells[s]).multiply(ones).sum();
      all[s].held_out = posterior_.held_out(cells[s], ones.size(), area_ ? &*area_ : nullptr);
    });
    return all;
  }

  [[nodiscard]] StreamResult summarize() const override { return posterior_.summarize({}, 0); }

 private:
  [[nodiscard]] IndexSets on_cells(IndexSets sets) const {
    for (Id& item : sets.items) item = cells_[item];
    return sets;
  }

  // With the shift b taken out of the subset, the weights are a - b P w, and the process's
  // posterior mean is the shifted score less the noise variance times those weights.
  void solve_effect(std::span<const Id> cells, SubsetEffect& effect) const {
    const GpEngine& engine = stream_.engine();
    const Covariance& covariance = stream_.state().covariance;
    const Margins& margins = stream_.data().margins;
    Vector w = Vector::Zero(engine.factor().cells());
    w(cells).setOnes();
    const Vector product = engine.solve(w, engine.problem().mean, kSubsetTolerance).x;
    effect.precision = product(cells).sum();
    // With less, the mean has taken up all that the subset says.
    const bool is_told = effect.precision > 1e-4 / (covariance.signal() + covariance.noise);
    const double shift = is_told ? effect.sum / effect.precision : 0;
    HeldOut& held_out = effect.held_out;
    for (const Id cell : cells) {
      const Id i = stream_.stream().observation_at[cell];
      const double noise = covariance.noise * (posterior_.weights()[cell] - shift * product[cell]);
      held_out.expected.push_back(margins.value(i, margins.scores[i] - shift - noise));
      held_out.usual += held_out.expected.back();
    }
    const double slope = in_data_units() ? static_cast<double>(cells.size()) : held_out.usual;
    held_out.variance = is_told ? slope * slope / effect.precision : 0;
  }

  bool exact_;
  RandomKey key_;
  ConditionedStream stream_;
  Posterior posterior_;
  std::optional<Area> area_;
  std::vector<Id> cells_;
  std::vector<Id> points_;
  std::vector<double> weights_;
  mutable Spares<std::vector<Lanes>> spares_;
};

}  // namespace

std::vector<std::unique_ptr<StreamModel>> condition(const Layout& layout, const Model& model,
                                                    const Options& options, Monitor& monitor) {
  model.state().check_axes(layout.data);
  std::vector<std::unique_ptr<StreamModel>> streams(layout.data.streams.size());
  for (Index s = 0; s < std::ssize(streams); ++s) {
    streams[s] = std::make_unique<SubsetStream>(
        layout, s, model.state().stream_for(layout.data, s, options.model), options, monitor);
  }
  return streams;
}

}  // namespace gpscan
