#include "ski/field/whittle_fit.hpp"

#include <algorithm>
#include <cmath>
namespace gpscan {
namespace {

/// The gains in log-likelihood for which components enter. The first that is not white must be
/// beyond what chance or one event gives. Once there is correlation, a missed part of it raises
/// false alarms, while a spurious one is small and costs little power.
constexpr double kFirstEntryGain = 3.5;
constexpr double kEntryGain = 1;

/// Under much noise, a correlation that doubles the false alarms mostly gains less than the first.
constexpr double kFaintEntryGain = 2;

/// Standard errors added to a masked correlation. A window without zeros shows it in full, so where
/// the fit errs low, false alarms rise more than they fall where it errs high.
constexpr double kMaskedErrors = 2;

/// On large data, a gain below this share of the coefficients changes no score by a percent.
constexpr double kNegligibleGainShare = 1e-5;

/// Each component costs every replicate a draw.
constexpr std::size_t kMostComponents = 9;

constexpr int kMostScoringSteps = 40;
constexpr double kShortestDuration = 0.5;
constexpr double kLongestDuration = 4096;

struct Pick {
  Index shape = 0;
  Index duration = 0;
};

/// Some components, at their best variances.
struct Selection {
  std::vector<Pick> picks;
  Vector variances;
  double likelihood = 0;
};

class WhittleFit {
 public:
  WhittleFit(const SpatialModes& modes, const Bands& bands, bool row_levels, const Matrix& energies)
      : modes_(modes), energies_(energies.rightCols(bands.size() - (row_levels ? 1 : 0))) {
    const Index count = energies_.cols();
    const double longest = std::min(kLongestDuration, static_cast<double>(bands.periods()) / 2);
    for (double d = kShortestDuration; d <= longest && bands.periods() > 1; d *= 2) {
      durations_.push_back(d);
    }
    if (!row_levels && bands.periods() > 1) durations_.push_back(kLasting);
    spectra_.resize(count, std::ssize(durations_));
    for (Index d = 0; d < spectra_.cols(); ++d) {
      spectra_.col(d) = bands.spectrum(durations_[d]).tail(count);
    }
    widths_.resize(count);
    for (Index b = 0; b < count; ++b) widths_[b] = bands.width(bands.size() - count + b);
  }

  [[nodiscard]] std::vector<Component> run(FieldSignal signal) const {
    const double first_gain = signal == FieldSignal::clear ? kFirstEntryGain : kFaintEntryGain;
    Selection best;
    for (Index s = 0; s < std::ssize(modes_.shapes()); ++s) {
      if (modes_.shapes()[s].is_white()) best.picks.push_back({s, 0});
    }
    best.variances = Vector::Constant(std::ssize(best.picks), energies_.mean() + kLeastNoise);
    maximize(best);
    const double white_likelihood = best.likelihood;
    const double negligible = kNegligibleGainShare * widths_.sum() * energies_.rows();
    for (std::size_t round = 0; round < 3 * kMostComponents; ++round) {
      Selection next = with_most_promising(best);
      maximize(next);
      const double needed = std::max(round == 0 ? first_gain : kEntryGain, negligible);
      // An exchange that adds no component need not pay for one.
      const double price =
          round == 0 || next.picks.size() > best.picks.size() ? needed : needed / 4;
      if (next.picks.size() > kMostComponents || next.likelihood < best.likelihood + price) break;
      best = std::move(next);
    }
    // How many standard errors the correlation, as a whole, lies from none.
    const double errors = std::sqrt(2 * (best.likelihood - white_likelihood));
    std::vector<Component> components;
    for (Index c = 0; c < best.variances.size(); ++c) {
      Component& component = components.emplace_back(modes_.shapes()[best.picks[c].shape]);
      component.duration = durations_[best.picks[c].duration];
      component.variance = best.variances[c];
      if (signal == FieldSignal::masked && !component.is_white())
        component.variance *= 1 + kMaskedErrors / errors;
    }
    return components;
  }

 private:
  using Table = Eigen::ArrayXXd;  // Modes x bands.

  [[nodiscard]] Matrix in_space(const Selection& selection) const {
    Matrix columns(energies_.rows(), selection.picks.size());
    for (Index c = 0; c < columns.cols(); ++c) {
      columns.col(c) = modes_.variances().col(selection.picks[c].shape);
    }
    return columns;
  }

  [[nodiscard]] Matrix in_time(const Selection& selection) const {
    Matrix columns(energies_.cols(), selection.picks.size());
    for (Index c = 0; c < columns.cols(); ++c) {
      columns.col(c) = spectra_.col(selection.picks[c].duration);
    }
    return columns;
  }

  [[nodiscard]] Table expected(const Selection& selection) const {
    const Matrix time = selection.variances.asDiagonal() * in_time(selection).transpose();
    return (in_space(selection) * time).array() + kLeastNoise;
  }

  [[nodiscard]] double likelihood(const Table& variance) const {
    return -((energies_ / variance + variance.log()).matrix() * widths_).sum() / 2;
  }

  /// Fisher's information between one component and every pair of the given shapes and spectra.
  [[nodiscard]] Matrix information(const Matrix& weights, Pick pick, const Matrix& space,
                                   const Matrix& time) const {
    const Matrix by_mode = weights * (spectra_.col(pick.duration).asDiagonal() * time);
    return space.transpose() * (modes_.variances().col(pick.shape).asDiagonal() * by_mode);
  }

  [[nodiscard]] Matrix weights_at(const Table& variance) const {
    return variance.square().inverse().matrix() * (widths_ / 2).asDiagonal();
  }

  /// Fisher scoring, within variances that are not negative. Drops those that reach zero.
  void maximize(Selection& selection) const {
    Table variance = expected(selection);
    selection.likelihood = likelihood(variance);
    const Matrix space = in_space(selection);
    const Matrix time = in_time(selection);
    for (int step = 0; step < kMostScoringSteps; ++step) {
      const Matrix weights = weights_at(variance);
      const Matrix surplus = weights.array() * (energies_ - variance);
      const Vector slope = (surplus * time).cwiseProduct(space).colwise().sum();
      Matrix curvature(slope.size(), slope.size());
      for (Index c = 0; c < slope.size(); ++c) {
        curvature.col(c) = information(weights, selection.picks[c], space, time).diagonal();
      }
      const Vector target = nonnegative_step(curvature, slope, selection.variances);
      Selection trial = selection;
      double length = 1;
      do {
        trial.variances = selection.variances + length * (target - selection.variances);
        variance = expected(trial);
        trial.likelihood = likelihood(variance);
        length /= 3;
      } while (trial.likelihood < selection.likelihood && length > 1e-4);
      const double gain = trial.likelihood - selection.likelihood;
      if (gain > 0) selection = trial;
      if (!(gain > kEntryGain / 50)) break;
    }
    Selection kept{{}, {}, selection.likelihood};
    std::vector<Index> positive;
    for (Index c = 0; c < selection.variances.size(); ++c) {
      if (selection.variances[c] <= 0) continue;
      positive.push_back(c);
      kept.picks.push_back(selection.picks[c]);
    }
    kept.variances = selection.variances(positive);
    if (!positive.empty()) selection = std::move(kept);
  }

  /// The maximum of a quadratic model about `start`, by coordinate ascent.
  static Vector nonnegative_step(const Matrix& curvature, Vector slope, Vector start) {
    constexpr int kSweeps = 200;
    for (int sweep = 0; sweep < kSweeps; ++sweep) {
      for (Index c = 0; c < start.size(); ++c) {
        if (!(curvature(c, c) > 0)) continue;
        const double step = std::max(-start[c], slope[c] / curvature(c, c));
        start[c] += step;
        slope -= step * curvature.col(c);
      }
    }
    return start;
  }

  /// Adds the component with the highest score statistic, given those selected.
  [[nodiscard]] Selection with_most_promising(Selection selection) const {
    const Matrix& space = modes_.variances();
    const Table variance = expected(selection);
    const Matrix weights = weights_at(variance);
    const Matrix slope =
        space.transpose() * ((weights.array() * (energies_ - variance)).matrix() * spectra_);
    const Matrix own = space.cwiseAbs2().transpose() * (weights * spectra_.cwiseAbs2());
    const Index count = std::ssize(selection.picks);
    Matrix cross(count, own.size());
    Matrix among(count, count);
    for (Index c = 0; c < count; ++c) {
      const Matrix with = information(weights, selection.picks[c], space, spectra_);
      cross.row(c) = with.reshaped();
      for (Index e = 0; e < count; ++e) {
        among(c, e) = with(selection.picks[e].shape, selection.picks[e].duration);
      }
    }
    const Matrix root = pseudo_inverse_root(among);
    const Vector explained = (root.transpose() * cross).colwise().squaredNorm();
    Pick best;
    double highest = -1;
    for (Index d = 0; d < own.cols(); ++d) {
      for (Index s = 0; s < own.rows(); ++s) {
        // The floor keeps rounding from favoring a copy of what is selected.
        const double left = std::max(own(s, d) - explained[s + d * own.rows()], 1e-3 * own(s, d));
        const double score = slope(s, d) / std::sqrt(left);
        if (score > highest &&
            (modes_.shapes()[s].length > 0 || modes_.shapes()[s].is_white() == (d == 0))) {
          highest = score;
          best = {s, d};
        }
      }
    }
    selection.picks.push_back(best);
    selection.variances.conservativeResizeLike(Vector::Zero(count + 1));
    return selection;
  }

  const SpatialModes& modes_;
  Table energies_;
  std::vector<double> durations_ = {0};
  Matrix spectra_;  ///< Bands x durations.
  Vector widths_;
};

}  // namespace

std::vector<Component> whittle_fit(const SpatialModes& modes, const Bands& bands, bool row_levels,
                                   const Matrix& energies, FieldSignal signal) {
  return WhittleFit(modes, bands, row_levels, energies).run(signal);
}

}  // namespace gpscan
