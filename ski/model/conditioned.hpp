#pragma once

#include <memory>

#include "ski/engines/gp_engine.hpp"
#include "ski/model/stream.hpp"
#include "ski/null/filter.hpp"
#include "ski/null/resampler.hpp"

namespace gpscan {

/// A stream's data as the null sees them, with some cells held out.
struct Scored {
  Margins margins;
  Vector scores;       ///< On the cells. Those held out have their expectation given the others.
  Vector innovations;  ///< L times those, with short tails.
};

/// The weights that a search sums. The filtered ones are P z, which is best under the fitted
/// covariance. The plain ones are the scores over their variances. They see a smooth event that the
/// fit has taken for correlation, and that P then removes.
enum class Weights : std::uint8_t { filtered, plain };

/// The null model of one stream, on its data. Every search draws its replicates here.
///
/// The data's scores z become innovations e = L z, and a replicate is a resample of those. Both
/// then pass one Filter, whatever the error of the covariance or of its factor.
class ConditionedStream {
 public:
  struct Plan {
    Engine engine = Engine::automatic;
    /// Whether the levels are estimated in each data set. The paper's searches of the Gaussian
    /// family leave that to their solves.
    bool centered = true;
    bool plain = false;      ///< Whether plain weights are needed too.
    Index first_period = 0;  ///< The weights of earlier periods are not.
  };

  ConditionedStream(const Layout& layout, Index stream, StreamState state, const Plan& plan,
                    Monitor& monitor);

  [[nodiscard]] const StreamState& state() const { return state_; }
  [[nodiscard]] const Stream& stream() const { return stream_; }
  [[nodiscard]] const GpEngine& engine() const { return *engine_; }
  [[nodiscard]] const SparseFactor& factor(Weights kind) const { return filter(kind).factor(); }

  /// With nothing held out.
  [[nodiscard]] const Scored& data() const { return data_; }

  /// The margins are fitted again as `teaches` says, and the `held` cells are taken as missing.
  [[nodiscard]] Scored without(std::vector<Teaches> teaches, std::span<const Id> held) const;

  [[nodiscard]] Vector weights(const Scored& scored, Weights kind) const;

  /// The filtered weights of a batch of replicates. Both spans have an entry for each cell. With
  /// one key, streams resample the same cells where they can, and so keep their
  /// correlation. Those of the Gaussian family are independent.
  void draw(RandomKey key, std::span<Lanes> work, std::span<Lanes> weights) const;

  /// The plain weights of the batch whose `work` that left.
  void draw_plain(std::span<Lanes> work, std::span<Lanes> weights) const;

  /// Of each cell's weight in a replicate. The third moment is that of the side which is skewed.
  [[nodiscard]] std::vector<Resampler::Moments> moments(Weights kind) const;

 private:
  [[nodiscard]] const Filter& filter(Weights kind) const {
    return filters_[static_cast<int>(kind)];
  }
  [[nodiscard]] std::vector<Resampler::Cell> cell_spreads() const;
  void allow_for_rough_patches(std::vector<Resampler::Cell>& spreads) const;
  [[nodiscard]] Scored score(Margins margins, std::span<const Id> held) const;
  void shorten_outliers(const Margins& margins, Vector& scores, Vector& innovations) const;
  void make_filters();

  StreamState state_;
  Plan plan_;
  std::uint32_t number_;
  Stream stream_;
  MeanSpace mean_;
  std::unique_ptr<GpEngine> engine_;
  std::vector<Resampler::Cell> spreads_;
  Scored data_;
  Resampler resampler_;
  std::optional<SparseFactor> plain_factor_;
  std::vector<float> limits_;
  std::vector<Filter> filters_;
};

}  // namespace gpscan
