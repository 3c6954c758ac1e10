#include "ski/model/describe.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace gpscan {
namespace {

std::string in_prose(const std::vector<std::string>& items) {
  std::string text;
  for (std::size_t i = 0; i < items.size(); ++i) {
    text += (i == 0 ? "" : i + 1 < items.size() ? ", " : " and ") + items[i];
  }
  return text;
}

std::string describe_mean(const Design& design) {
  const MeanTerms& mean = design.terms();
  std::vector<std::string> parts;
  if (mean.level) parts.emplace_back(design.groups() > 1 ? "a level for each site" : "one level");
  if (mean.slopes) parts.emplace_back("a slope in space");
  if (mean.trend) parts.emplace_back("a trend");
  if (mean.weekday) parts.emplace_back("the day of the week");
  if (mean.hour) parts.emplace_back("the hour of the day");
  if (mean.season) parts.emplace_back("the season");
  for (const std::string& name : mean.covariates) parts.push_back("the covariate '" + name + "'");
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

}  // namespace

std::string describe_model(const Scoring& scoring, const Design& design,
                           const Covariance& covariance) {
  return fmt::format("{}. {} {}", scoring.description(), describe_mean(design),
                     describe_covariance(covariance));
}

}  // namespace gpscan
