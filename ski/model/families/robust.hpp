#pragma once

#include "ski/model/mean/design.hpp"

namespace gpscan {

double variance_of(const Vector& values);

double median_of(Vector values);

/// The mean of the squares, each clipped at `clip` times the result. Tied values, which defeat the
/// median, cannot bring it to zero.
double clipped_mean_square(const Eigen::Ref<const Vector>& values, double clip);

/// The standard deviation of the bulk of `residuals`.
double robust_sd(const Vector& residuals);

inline constexpr int kRunLength = 14;

/// Sets `usable` to 0 in every kRunLength observations of a site of which at least `needed` are
/// `flagged` (1, not 0). A site that would lose more than half its observations loses none.
void mask_runs(const Points& points, const Vector& flagged, int needed, Vector& usable);

/// Masks the runs in which nearly all scores are far out on one side.
void mask_extreme_runs(const Points& points, const Vector& scores, Vector& usable);

/// The size beyond which a score counts as an outlier.
double outlier_limit(const Vector& scores);

}  // namespace gpscan
