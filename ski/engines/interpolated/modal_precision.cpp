#include "ski/engines/interpolated/modal_precision.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/parallel.hpp"
#include "ski/engines/layout.hpp"
#include "ski/engines/local_precision/halo_precision.hpp"

namespace gpscan {
namespace {

/// The ratios of a band differ by up to this factor, which multiplies the condition number.
constexpr double kBandRatio = 1.5;
/// Below this ratio, a thousand sites within a lengthscale hold less signal than noise.
constexpr double kLeastBandRatio = 1e-3;
/// Neighbors of a site. They are found for few points, so more are affordable than in space-time.
constexpr Index kSitePredecessors = 48;
/// Beyond this, the products along time cost more than the iterations that they save.
constexpr Index kMostModes = 2000;

}  // namespace

bool ModalPrecision::suits(const Problem& problem) {
  const Points& points = problem.points;
  const int time = points.time_axis;
  const auto mixes_time = [&](const Covariance::Group& group) {
    return group.axes.size() > 1 && std::ranges::count(group.axes, time) > 0;
  };
  if (time < 0 || points.dimensions() == 1 || problem.covariance.products.empty() ||
      std::ranges::any_of(problem.covariance.groups, mixes_time)) {
    return false;
  }
  const Index periods = points.site_starts()[1];
  if (periods > kMostModes || points.size() % periods != 0) return false;
  for (Index i = periods; i < points.size(); ++i) {
    const bool starts_site = points.site[i] != points.site[i - 1];
    if (starts_site != (i % periods == 0) || points.x(i, time) != points.x(i - periods, time))
      return false;
  }
  return periods > 1;
}

ModalPrecision::ModalPrecision(const Problem& problem, double level_variance) {
  const Points& points = problem.points;
  const Covariance& covariance = problem.covariance;
  const Index periods = points.site_starts()[1];
  const Factor sites = Factor::distinct(points, points.space_axes());
  shape_ = {sites.size(), periods};

  // With levels, the constant is so large that it is all but an eigenvector.
  const Points first_site = points.subset(all_rows(periods));
  const Matrix kernel =
      kernel_matrix(covariance.terms_on({&points.time_axis, 1}), first_site, first_site);
  Matrix basis = kernel;
  basis.array() += level_variance / (covariance.signal() + covariance.noise());
  eigendecompose(basis);
  const Matrix times_basis = kernel * basis;

  const std::vector<Term> among_sites = covariance.terms_on(sites.axes);
  std::vector<double> ratios(periods);
  from_modes_ = coloring_ = basis;
  for (Index j = 0; j < periods; ++j) {
    const double value = std::max(0.0, basis.col(j).dot(times_basis.col(j)));
    double shared = 0;
    double own = covariance.noise() + level_variance * std::pow(basis.col(j).sum(), 2);
    for (const Covariance::Product& product : covariance.products) {
      (product.across_space ? shared : own) +=
          covariance.parameters[product.variance] * (product.across_time ? value : 1);
    }
    const double steps = std::round(std::log(shared / own) / std::log(kBandRatio));
    ratios[j] = shared < kLeastBandRatio * own ? 0 : std::pow(kBandRatio, steps);
    from_modes_.col(j) /= std::sqrt(own);
    coloring_.col(j) *= std::sqrt(own);
    log_determinant_ += static_cast<double>(sites.size()) * std::log(own);
  }
  to_modes_ = from_modes_.transpose();

  const Vector unit = correlation_unit(points, covariance);
  for (Index begin = 0, end = 0; begin < periods; begin = end) {
    while (end < periods && ratios[end] == ratios[begin]) ++end;
    if (ratios[begin] == 0) continue;
    std::vector<Term> terms = among_sites;
    for (Term& term : terms) term.variance *= ratios[begin];
    bands_.push_back(
        {begin,
         end,
         {sites.nodes, terms, 1, unit, problem.key.with(Purpose::order), kSitePredecessors}});
    log_determinant_ +=
        static_cast<double>(end - begin) * bands_.back().among_sites.log_determinant();
  }
}

void ModalPrecision::along_time(const Matrix& matrix, View<double> block) const {
  multiply_fibers<double>(Fibers(shape_, 1, block.cols()), block,
                          [&](View<double> in, View<double> out) { out.noalias() = matrix * in; });
}

void ModalPrecision::by_band(
    View<double> block,
    const std::function<void(const SparsePrecision&, Block<double>&)>& work) const {
  const Fibers by_site(shape_, 0, block.cols());
  parallel_each(std::ssize(bands_), [&](Index number) {
    const Band& band = bands_[number];
    Block<double> part(by_site.length, (band.end - band.begin) * block.cols());
    by_site.gather(block.data(), band.begin * block.cols(), view(part));
    work(band.among_sites, part);
    by_site.scatter(view(part), band.begin * block.cols(), block.data());
  });
}

void ModalPrecision::solve(const View<double>& in, View<double> out) const {
  out = in;
  along_time(to_modes_, out);
  by_band(out, [](const SparsePrecision& sites, Block<double>& part) {
    sites.solve(view(part), view(part));
  });
  along_time(from_modes_, out);
}

Block<double> ModalPrecision::color(Block<double> white) const {
  by_band(view(white), [](const SparsePrecision& sites, Block<double>& part) {
    part = sites.color(std::move(part));
  });
  along_time(coloring_, view(white));
  return white;
}

}  // namespace gpscan
