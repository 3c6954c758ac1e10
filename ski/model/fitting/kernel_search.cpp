#include "ski/model/fitting/kernel_search.hpp"

#include <algorithm>
#include <cmath>
#include <string>
#include <utility>

namespace gpscan {
namespace {

using Groups = std::vector<Id>;

/// Gains in log-likelihood below this are not worth pursuing. It grows with the data, as a term
/// that is significant but tiny only costs time.
double negligible_gain(const Objective& objective) {
  return std::max(0.1, 1e-5 * static_cast<double>(objective.size()));
}

void scale_lengthscales(Covariance& covariance, const Covariance::Component& component,
                        double factor) {
  for (const int parameter : component.lengthscales) {
    if (parameter != kNoParameter) covariance.parameters[parameter] *= factor;
  }
}

/// The first component of each of `groups` with the next rougher shape.
Covariance roughened(Covariance covariance, const Groups& groups) {
  for (const Id g : groups) {
    Covariance::Component& first = covariance.groups[g].components.front();
    first.shape = first.shape == Kernel::rbf ? Kernel::matern32 : Kernel::matern12;
    scale_lengthscales(covariance, first, 1.4);
  }
  covariance.parameters[0] *= 0.85;
  return covariance;
}

/// One more component in each of `groups`, with `stretch` times the first one's lengthscales. An
/// infinite stretch gives a constant.
Covariance with_component(Covariance covariance, const Groups& groups, const std::string& name,
                          double stretch) {
  constexpr double kWeight = 0.25;
  for (const Id g : groups) {
    Covariance::Group& group = covariance.groups[g];
    Covariance::Component added{name, covariance.add(kWeight), Kernel::matern32, {}};
    for (const int parameter : group.components.front().lengthscales) {
      added.lengthscales.push_back(
          std::isinf(stretch) ? kNoParameter
                              : covariance.add(stretch * covariance.parameters[parameter]));
    }
    scale_lengthscales(covariance, group.components.front(), stretch > 1 ? 0.85 : 1.2);
    covariance.parameters[covariance.products.front().variance] /= 1 + kWeight;
    group.components.push_back(std::move(added));
  }
  return covariance;
}

Covariance with_product(Covariance covariance, const std::string& name, bool across_space) {
  const double variance =
      0.15 * std::min(covariance.noise(), covariance.parameters[covariance.products[0].variance]);
  covariance.products.push_back({name, covariance.add(variance), across_space, !across_space});
  return covariance;
}

class KernelSearch {
 public:
  KernelSearch(Objective& objective, const Scales& scales, Candidate first)
      : objective_(objective), scales_(scales), best_(std::move(first)) {}

  [[nodiscard]] const Candidate& best() const { return best_; }

  void try_rougher(const Groups& groups) {
    while (!groups.empty() && now().groups[groups[0]].components[0].shape != Kernel::matern12) {
      if (!consider(roughened(now(), groups))) return;
    }
  }

  bool try_component(const Groups& groups, const std::string& name, double stretch) {
    return !groups.empty() && consider(with_component(now(), groups, name, stretch));
  }

  void try_product(const std::string& name, bool across_space) {
    consider(with_product(now(), name, across_space));
  }

 private:
  [[nodiscard]] const Covariance& now() const { return best_.covariance; }

  bool consider(const Covariance& form) {
    const double negligible = negligible_gain(objective_);
    const auto added = static_cast<double>(form.parameters.size() - now().parameters.size());
    Candidate candidate = objective_.maximize({form}, scales_.box(form), negligible);
    if (candidate.value < best_.value + 15 * negligible * added) return false;
    best_ = std::move(candidate);
    return true;
  }

  Objective& objective_;
  const Scales& scales_;
  Candidate best_;
};

/// Those of groups begin, ..., end - 1 along which the points are spread.
Groups spread_groups(const Covariance& covariance, const Scales& scales, Index begin, Index end) {
  Groups groups;
  for (Index g = begin; g < end; ++g) {
    if (scales.extent(covariance.groups[g].axes).maxCoeff() > 0) groups.push_back(g);
  }
  return groups;
}

void search_panel(KernelSearch& search, const Scales& scales, const KernelForms& forms) {
  const double constant = Profile().lengthscale;
  const Index count = std::ssize(forms.simplest.groups);
  const Groups space = spread_groups(forms.simplest, scales, 0, count - 1);
  const Groups time = spread_groups(forms.simplest, scales, count - 1, count);
  search.try_rougher(time);
  search.try_rougher(space);
  if (forms.lasting) search.try_component(time, "lasting", constant);
  if (count == 2) search.try_component(space, "shared by all sites", constant);
  if (!search.try_component(time, "slow", 8)) search.try_component(time, "fast", 0.2);
  if (forms.site_terms && count > 1) {
    search.try_product("each site's own", false);
    search.try_product("within one period", true);
  }
  search.try_component(space, "wide", 5);
}

void search_field(KernelSearch& search, const Scales& scales, const KernelForms& forms) {
  const Groups all = spread_groups(forms.simplest, scales, 0, std::ssize(forms.simplest.groups));
  search.try_rougher(all);
  if (!search.try_component(all, "wide", 6)) {
    search.try_component(all, "fine", 0.2);
  } else if (all.size() == 1) {
    search.try_component(all, "widest", 30);
  }
}

}  // namespace

Candidate fit_from_several_starts(Objective& objective, const Scales& scales, Covariance form) {
  const Box box = scales.box(form);
  std::optional<Candidate> best;
  for (const double reach : {0.0, 0.5, 1.0}) {
    for (const Covariance::Group& group : form.groups) {
      for (std::size_t a = 0; a < group.axes.size(); ++a) {
        const double shortest = 1.5 * scales.spacing[group.axes[a]];
        const double longest = std::max(shortest, scales.extent[group.axes[a]] / 3);
        form.parameters[group.components.front().lengthscales[a]] =
            shortest * std::pow(longest / shortest, reach);
      }
    }
    const double negligible = negligible_gain(objective);
    Candidate candidate = objective.maximize({form}, box, negligible);
    const bool agrees = best && std::abs(candidate.value - best->value) < 10 * negligible;
    if (!best || candidate.value > best->value) best = std::move(candidate);
    if (agrees || form.groups.empty() || !scales.fixed.lengthscale.empty()) break;
  }
  return std::move(*best);
}

Candidate search_kernels(Objective& objective, const Scales& scales, const KernelForms& forms) {
  // What chance rarely adds to the log-likelihood, for a variance and a lengthscale on each axis.
  // Among rare events, one cluster adds more.
  const double by_chance =
      3 + forms.simplest.dimensions + std::clamp((scales.kurtosis - 3) / 3, 0.0, 6.0);
  Covariance noise = forms.simplest;
  noise.parameters = {scales.variance};
  noise.groups.clear();
  noise.products.clear();
  Candidate plain = objective.maximize({noise}, scales.box(noise), negligible_gain(objective));
  KernelSearch search(objective, scales,
                      fit_from_several_starts(objective, scales, forms.simplest));
  if (search.best().value < plain.value + by_chance) return plain;
  if (forms.panel) {
    search_panel(search, scales, forms);
  } else {
    search_field(search, scales, forms);
  }
  return search.best();
}

}  // namespace gpscan
