#include "ski/model/describe.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>

#include "core/points.hpp"

namespace gpscan {
namespace {

std::string describe_mean(const Design& design, const Baseline* baseline = nullptr) {
  const MeanTerms& mean = design.terms();
  std::vector<std::string> parts;
  if (mean.level) parts.emplace_back(design.groups() > 1 ? "a level for each site" : "one level");
  if (mean.slopes) parts.emplace_back("a slope in space");
  if (mean.trend) parts.emplace_back("a trend");
  if (mean.weekday) parts.emplace_back("the day of the week");
  if (mean.hour) parts.emplace_back("the hour of the day");
  if (mean.season) parts.emplace_back("the season");
  for (const std::string& name : mean.covariates) parts.push_back("the covariate '" + name + "'");
  if (baseline != nullptr) {
    if (baseline->loadings.size() > 0) parts.emplace_back("a level for each period");
    for (const std::string& cycle : baseline->cycles) parts.push_back("each site's own " + cycle);
  }
  return parts.empty() ? "The mean is zero."
                       : "The normal pattern takes in " + in_prose(parts) + ".";
}

std::string describe_covariance(const Covariance& covariance) {
  if (covariance.products.empty()) return "Departures from it are taken as independent.";
  std::vector<std::string> kinds = {"local"};
  const auto note = [&](const std::string& name) {
    if (!name.empty() && std::ranges::count(kinds, name) == 0) kinds.push_back(name);
  };
  for (const Covariance::Group& group : covariance.groups) {
    for (const Covariance::Component& component : group.components) note(component.name);
  }
  for (const Covariance::Product& product : covariance.products) note(product.name);
  const double share = covariance.signal() / (covariance.signal() + covariance.noise());
  return fmt::format("Of the variance around it, {:.0f}% is correlated ({}).", 100 * share,
                     fmt::join(kinds, "; "));
}

// What the periods' levels take from a wide component is left out. The part along them is found
// from a sample of the rows.
Dependence with_shares(const LearnedNull& null) {
  constexpr Index kSampledRows = 200;
  const RowProfile& profile = null.profile();
  const Panel& panel = null.stream().panel;
  std::vector<Id> rows;
  const std::vector<Id> all = all_rows(panel.rows());
  std::ranges::copy_if(all, std::back_inserter(rows),
                       [&](Id row) { return profile.loading[row] > 0; });
  const Index size = std::min(kSampledRows, std::ssize(rows));
  for (Index i = 0; i < size; ++i) rows[i] = rows[i * std::ssize(rows) / size];
  rows.resize(size);
  Dependence dependence = null.dependence();
  for (Component& component : dependence.components) {
    const Vector sd = profile.of(component)(rows);
    double squares = sd.squaredNorm();
    if (component.length > 0 && profile.shared.size() > 0) {
      const Vector along = sd.cwiseProduct(profile.shared(rows).normalized());
      const Matrix x = panel.x(rows, Eigen::indexing::all) / component.length;
      for (Index j = 0; j < size; ++j) {
        const Eigen::ArrayXd distances = (x.rowwise() - x.row(j)).rowwise().norm();
        squares -= along[j] * along.dot(space_correlation(distances).matrix());
      }
    }
    component.share = component.variance * std::max(0.0, squares) / std::max<double>(1, size);
  }
  return dependence;
}

std::string describe_components(const std::vector<Component>& components) {
  double total = 0;
  double shared = 0;
  double own = 0;
  for (const Component& component : components) {
    const double variance = component.share;
    total += variance;
    if (!component.is_white()) (component.length > 0 ? shared : own) += variance;
  }
  std::vector<std::string> parts;
  const auto percent = [&](double variance) {
    return variance < total / 100 ? std::string("under 1%")
                                  : fmt::format("{:.0f}%", 100 * variance / total);
  };
  if (shared > 0) parts.push_back(percent(shared) + " is shared with neighbors");
  if (own > 0) parts.push_back(percent(own) + " is a site's own drift");
  return parts.empty() ? "Departures from it are taken as independent."
                       : "Of the variance around it, " + in_prose(parts) + ".";
}

}  // namespace

void describe_field(const LearnedNull& null, StreamState& state) {
  const PanelStream& stream = null.stream();
  const FilteredScores& scores = null.scores();
  state.covariance = {};
  state.field = {stream.panel.unit, stream.panel.time_column >= 0, with_shares(null)};
  state.description = fmt::format("{}. {} {}", null.margins().description(),
                                  describe_mean(stream.design, &null.margins().baseline()),
                                  describe_components(state.field.dependence.components));
  const std::vector<float>& weights = null.outside_events().weights;
  const double quadratic =
      std::inner_product(weights.begin(), weights.end(), scores.score.begin(), 0.0);
  // The determinant is that of the complete panel, of which the values have their share.
  const auto values = static_cast<double>(stream.size() - std::ssize(null.held_cells()));
  state.log_likelihood =
      (scores.precision->log_determinant() * values / static_cast<double>(scores.cells()) -
       quadratic - values * std::log(2 * std::numbers::pi)) /
      2;
}

std::string describe_model(const Scoring& scoring, const Design& design,
                           const Covariance& covariance) {
  return fmt::format("{}. {} {}", scoring.description(), describe_mean(design),
                     describe_covariance(covariance));
}

}  // namespace gpscan
