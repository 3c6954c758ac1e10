#include <algorithm>
#include <cmath>
#include <utility>

#include "core/parallel.hpp"
#include "ski/marginal/baseline.hpp"
#include "ski/marginal/baseline_parts.hpp"

namespace gpscan {
namespace {

/// A burst's deviance residual is beyond this, which the runs of ordinary data do not reach.
constexpr double kResidualOfBurst = 4.5;

/// A run's rate may always vary by this much, so a burst has over three times the usual rate.
constexpr double kLeastShapeOfRun = 0.1;

}  // namespace

template <class Count, class Visit>
void Baseline::for_each_run(Index group, Count count, Visit visit) const {
  const Index first = sample_.design.start(group);
  const Index end = sample_.design.start(group + 1);
  const Index reach = std::max<Index>(1, (end - first) / (2 * kPartsOfRecord));
  Tally run;
  const auto counts = [&](Index i) {
    return i >= first && i < end &&
           (sample_.learns_from(i) || sample_.teaches[i] == Teaches::outlying);
  };
  const auto add = [&](Index i, double sign) {
    if (counts(i)) run += {sign * count(i), sign * mean[i]};
  };
  for (Index i = first; i < first + reach; ++i) add(i, 1);
  for (Index i = first; i < end; ++i) {
    add(i + reach, 1);
    add(i - reach - 1, -1);
    if (counts(i)) visit(i, run);
  }
}

void Baseline::start_from_quiet_runs() {
  const Design& design = sample_.design;
  Vector steps(design.groups());
  parallel_ranges(design.groups(), 64, [&](Index begin, Index end) {
    for (Index g = begin; g < end; ++g) {
      std::vector<double> ratios;
      const auto count = [&](Index i) { return sample_.observations.values[i]; };
      for_each_run(g, count, [&](Index /*i*/, const Tally& run) {
        ratios.push_back((std::max(0.0, run.sum) + kPriorCases) /
                         (std::max(0.0, run.weight) + kPriorCases));
      });
      steps[g] = ratios.empty() ? 0 : std::log(median(std::move(ratios)));
    }
  });
  terms.levels += steps;
  shift(steps, [&](Index i) { return design.group[i]; });
  dispersion = {1, 0,
                std::min(kLeastShapeOfRun, (dispersion.over_mean(mean.mean()) - 1) / mean.mean())};
}

// Without lone counts, each is cut down to the larger one beside it.
void Baseline::find_bursts(bool with_lone_counts) {
  const Dispersion of_run = {dispersion.batch, dispersion.between,
                             std::max(dispersion.shape, kLeastShapeOfRun)};
  const Design& design = sample_.design;
  const Vector& y = sample_.observations.values;
  parallel_ranges(design.groups(), 64, [&](Index begin, Index end) {
    for (Index g = begin; g < end; ++g) {
      const auto count = [&](Index i) {
        if (with_lone_counts) return y[i];
        return std::min(y[i], std::max(i > design.start(g) ? y[i - 1] : 0,
                                       i + 1 < design.start(g + 1) ? y[i + 1] : 0));
      };
      for_each_run(g, count, [&](Index i, const Tally& run) {
        const bool is_burst =
            run.sum > 2 * run.weight &&
            of_run.residual(run.sum, std::max(kLeastMean, run.weight)) > kResidualOfBurst;
        sample_.teaches[i] = is_burst ? Teaches::outlying : Teaches::all;
      });
    }
  });
}

// The method of moments: the excess of the squared residuals over the means is regressed on its
// three terms, with no slope below 0 and with weights that are efficient near the last estimate.
void Baseline::fit_dispersion() {
  constexpr Index kMostSampled = 100000;
  constexpr int kSweeps = 100;  // Of coordinate descent.
  const Design& design = sample_.design;
  const auto size = static_cast<double>(mean.size());
  // The levels of sites and periods have taken some of the variance.
  const double inflation =
      size / std::max(size / 2, size - static_cast<double>(design.groups() + period_levels.size()));
  for (int round = 0; round < 2; ++round) {
    // The normal equations of each part of the record.
    std::vector<Eigen::Matrix<double, 3, 4>> parts(kPartsOfRecord,
                                                   Eigen::Matrix<double, 3, 4>::Zero());
    for (Index i = 0; i < mean.size();
         i += 1 + (i * 7919 % 1009) * 2 * (mean.size() / kMostSampled) / 1009) {
      if (!sample_.learns_from(i)) continue;
      const double over = dispersion.over_mean(mean[i]);
      const double variance = over * mean[i];
      const double residual = std::max(evidence(i).sum * over, -kWinsorize * std::sqrt(variance));
      const Eigen::Vector3d x = mean[i] * Eigen::Vector3d(1, std::sqrt(mean[i]), mean[i]);
      const double weight = 1 / (variance * (variance + over * over / 2));
      const Periods& periods = sample_.periods;
      parts[periods.count >= kPartsOfRecord ? periods.of[i] * kPartsOfRecord / periods.count
                                            : i * kPartsOfRecord / mean.size()] +=
          weight * x *
          Eigen::RowVector4d(x[0], x[1], x[2],
                             inflation * residual * residual - mean[i] - residual);
    }
    // Among rare counts one storm has nearly all the say on the shape, so the wildest part has
    // none.
    parts.erase(std::ranges::max_element(parts, {}, [&](const auto& part) { return part(2, 3); }));
    Eigen::Matrix<double, 3, 4> normal = Eigen::Matrix<double, 3, 4>::Zero();
    for (const auto& part : parts) normal += part;
    Eigen::Vector3d slopes = Eigen::Vector3d::Zero();
    for (int sweep = 0; sweep < kSweeps; ++sweep) {
      for (const int j : {2, 0, 1}) {
        const double rest = normal(j, 3) - normal.row(j).head<3>().dot(slopes);
        slopes[j] = std::max(0.0, slopes[j] + rest / (normal(j, j) + 1e-300));
      }
    }
    dispersion = {1 + slopes[0], slopes[1], slopes[2]};
  }
}

}  // namespace gpscan
