#include "ski/marginal/design.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <functional>
#include <numbers>

#include "core/calendar.hpp"
#include "gpscan/error.hpp"

namespace gpscan {
namespace {

using Column = std::function<double(Id)>;

/// An indicator for each of the `steps` parts of a cycle but the first.
void add_cycle(std::vector<Column>& columns, const Column& days, double steps_a_day, int steps) {
  constexpr double kRounding = 1e-6;
  for (int step = 1; step < steps; ++step) {
    columns.emplace_back([=](Id p) {
      const auto count = static_cast<std::int64_t>(std::floor(days(p) * steps_a_day + kRounding));
      return (count - step) % steps == 0 ? 1.0 : 0.0;
    });
  }
}

void add_calendar(std::vector<Column>& columns, const MeanTerms& terms, const Axis& axis) {
  constexpr double kYear = 365.2425;
  const Column days = [&axis](Id p) { return to_days(axis.coordinates[p], axis.kind); };
  if (terms.weekday) add_cycle(columns, days, 1, 7);
  if (terms.hour) add_cycle(columns, days, 24, 24);
  if (!terms.season) return;
  for (const int harmonic : {1, 2}) {
    const double rate = 2 * std::numbers::pi * harmonic / kYear;
    columns.emplace_back([=](Id p) { return std::cos(rate * days(p)); });
    columns.emplace_back([=](Id p) { return std::sin(rate * days(p)); });
  }
}

}  // namespace

Matrix term_columns(const MeanTerms& terms, const Dataset& data, std::span<const Id> points) {
  std::vector<Column> columns;
  for (const Axis& axis : data.axes) {
    if (axis.is_time() ? terms.trend : terms.slopes) {
      columns.emplace_back([&axis](Id p) { return axis.coordinates[p]; });
    }
    if (axis.is_time()) add_calendar(columns, terms, axis);
  }
  for (const std::string& name : terms.covariates) {
    const auto covariate = std::ranges::find(data.covariates, name, &Variable::name);
    if (covariate == data.covariates.end()) {
      throw InputError(fmt::format("the model needs the covariate '{}', which is not given", name));
    }
    columns.emplace_back([covariate](Id p) { return covariate->values[p]; });
  }
  Matrix x(points.size(), columns.size());
  for (Index c = 0; c < x.cols(); ++c) std::ranges::transform(points, x.col(c).begin(), columns[c]);
  return x;
}

Vector Regressors::mean(const MeanFit& fit) const {
  Vector result = fit.levels(group);
  if (x.cols() > 0) result.noalias() += x * fit.coefficients;
  return result;
}

Design::Design(const MeanTerms& terms, const Dataset& data, const Observations& observations)
    : terms_(terms),
      starts_(terms.site_levels ? observations.points.site_starts()
                                : std::vector<Index>{0, observations.size()}) {
  // The periods' levels take up the calendar, unless it is needed to adjust the covariates.
  if (terms.period_levels && terms.covariates.empty())
    terms_.trend = terms_.weekday = terms_.hour = terms_.season = false;
  exposure = observations.exposure;
  for (Id g = 0; g < groups(); ++g) group.resize(starts_[g + 1], g);

  const Matrix all = term_columns(terms_, data, observations.index);
  const Index first_timed =
      terms.slopes ? std::ranges::find_if(data.axes, &Axis::is_time) - data.axes.begin() : 0;
  MeanTerms in_time = terms_;
  in_time.slopes = false;
  in_time.covariates.clear();
  const Index end_of_timed = first_timed + term_columns(in_time, data, {}).cols();
  for (Index c = 0; c < all.cols(); ++c) {
    const auto column = all.col(c);
    bool varies = !terms.level;
    for (Index g = 0; g < groups() && !varies; ++g) {
      varies = rows(column, g).minCoeff() < rows(column, g).maxCoeff();
    }
    if (!varies) continue;
    if (c >= first_timed && c < end_of_timed) timed_.push_back(std::ssize(kept_));
    kept_.push_back(c);
    const Index covariate = c - all.cols() + std::ssize(terms.covariates);
    names_.push_back(covariate >= 0 ? terms.covariates[covariate] : "");
  }
  x = all(Eigen::indexing::all, kept_);
  centers_ = x.colwise().mean() * (terms.level ? 1 : 0);
  x.rowwise() -= centers_;
}

MeanFit Design::timeless(MeanFit fit) const {
  fit.coefficients(timed_).setZero();
  return fit;
}

Matrix Design::columns_at(const Dataset& other) const {
  const Matrix all = term_columns(terms_, other, all_rows(static_cast<Index>(other.size())));
  return all(Eigen::indexing::all, kept_).rowwise() - centers_;
}

}  // namespace gpscan
