#include "ski/model/stream.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "gpscan/error.hpp"

namespace gpscan {
namespace {

/// A model of a panel may meet points that have no periods in common.
MeanTerms terms_for(MeanTerms terms, const Panel& panel) {
  terms.period_levels = terms.period_levels && panel.periods > 1;
  return terms;
}

std::vector<Id> cells_of(const Panel& panel, const Observations& observations) {
  std::vector<Id> cells = observations.index;
  for (Id& cell : cells) cell = panel.cell[cell];
  return cells;
}

std::vector<char> excluded_periods(const Geometry& geometry, std::span<const TimeSpan> spans) {
  if (!spans.empty() && geometry.time_axis < 0)
    throw InputError("‹exclude› needs an axis of time; name one with ‹time›");
  std::vector<char> excluded(geometry.periods(), 0);
  for (const auto& [from, end] : spans) {
    for (Index t = 0; t < geometry.periods(); ++t) {
      if (geometry.times[t] >= from && geometry.times[t] < end) excluded[t] = 1;
    }
  }
  return excluded;
}

std::vector<Teaches> teaching(const Observations& observations, const Periods& periods,
                              const std::vector<char>& excluded) {
  std::vector<Teaches> teaches;
  teaches.reserve(periods.of.size());
  for (const Id t : periods.of)
    teaches.push_back(excluded[t] != 0 ? Teaches::period_level : Teaches::all);
  if (const Index left = std::ranges::count(teaches, Teaches::all);
      left < std::min(kFewestValues, observations.size())) {
    throw InputError(fmt::format("‹exclude› leaves {} values of '{}' to learn from; exclude less",
                                 left, observations.name));
  }
  return teaches;
}

}  // namespace

Stream::Stream(const Layout& of, Index stream, const StreamState& form)
    : layout(of),
      family(form.family),
      observations(of.data, of.geometry, stream, form.log_transform),
      design(terms_for(form.mean, of.panel), of.data, observations),
      periods(of.data, of.geometry, observations.index),
      cell(cells_of(of.panel, observations)),
      observation_at(of.panel.cells(), -1),
      excluded(excluded_periods(of.geometry, form.exclude)),
      margins(margins_from(teaching(observations, periods, excluded))),
      gain(of.panel.rows(), 1),
      variance(of.panel.rows(), 1),
      sampling(of.panel) {
  for (Id i = 0; i < size(); ++i) {
    observation_at[cell[i]] = i;
    sampling.present[cell[i]] = 1;
  }
  if (family == Family::gaussian) return;
  // Where the field has a noise of its own, what is left to the row's share is that of counting.
  const Panel& panel = of.panel;
  const bool counting = family == Family::counts && !panel.scattered && panel.rows() > 1;
  const Dispersion& dispersion = margins.baseline().dispersion;
  Tally all_squares;
  Tally all_noise;
  for (Index row = 0; row < panel.rows(); ++row) {
    Tally gains;
    double variances = 0;
    double noise = 0;
    for (const Id i : std::span(observation_at).subspan(row * panel.periods, panel.periods)) {
      if (i < 0) continue;
      gains += {margins.gains[i], 1};
      variances += margins.variances[i];
      noise += margins.variances[i] *
               (counting ? dispersion.batch / dispersion.over_mean(margins.baseline().mean[i]) /
                               std::pow(margins.site_scale(design.group[i]), 2)
                         : 1);
    }
    if (gains.weight == 0) continue;
    gain[row] = static_cast<float>(gains.mean());
    variance[row] = static_cast<float>(variances / gains.weight);
    sampling.noise_share[row] = static_cast<float>(noise / gains.weight);
    all_squares += {std::pow(gains.mean(), 2), 1};
    all_noise += {noise / gains.weight, 1};
  }
  if (family == Family::counts) {
    const Vector& mean = margins.baseline().mean;
    // Common counts may be steadier, as shares of a population are.
    const auto rare = margins.variances.array() * (1 - margins.variances.array()).max(0);
    least_noise =
        (rare / mean.unaryExpr([&](double m) { return dispersion.over_mean(m); }).array()).mean();
  }
  gain_of_unit_loading = std::sqrt(all_squares.mean());
  for (Index row = 0; row < panel.rows(); ++row) {
    sampling.loading[row] = static_cast<float>(gain[row] / gain_of_unit_loading);
    sampling.noise_share[row] /= static_cast<float>(all_noise.mean());
  }
}

Margins Stream::margins_from(std::vector<Teaches> teaches) const {
  return {{observations, design, periods, family, std::move(teaches)}, layout.panel, cell};
}

Vector Stream::on_cells(const Vector& of_observations) const {
  Vector all = Vector::Zero(layout.panel.cells());
  all(cell) = of_observations;
  return all;
}

std::vector<Id> Stream::row_groups() const {
  if (!design.terms().level) return {};
  std::vector<Id> groups(layout.panel.rows(), 0);
  for (Index i = 0; i < size() && design.groups() > 1; ++i)
    groups[cell[i] / layout.panel.periods] = design.group[i];
  return groups;
}

MeanSpace Stream::mean_space(const Sampling& observed) const {
  if (family != Family::gaussian) return {};
  Matrix columns = Matrix::Zero(layout.panel.cells(), design.x.cols());
  for (Index i = 0; i < size() && columns.cols() > 0; ++i) {
    if (observed.present[cell[i]] != 0) columns.row(cell[i]) = design.x.row(i);
  }
  return {observed, row_groups(), std::move(columns)};
}

}  // namespace gpscan
