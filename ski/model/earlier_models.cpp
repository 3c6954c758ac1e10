#include "ski/model/earlier_models.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <nlohmann/json.hpp>
#include <utility>

#include "core/names.hpp"
#include "gpscan/error.hpp"

namespace gpscan {

void require_in_model(bool holds, std::string_view what) {
  if (!holds) throw InputError(fmt::format("the model is damaged: {}", what));
}

Covariance covariance_of_products(const nlohmann::json& stored, const std::vector<Axis>& axes) {
  constexpr std::size_t kMostTerms = 1000;
  const auto parameter = [&](int index) -> double {
    const double value = stored.at("parameters").at(index);
    require_in_model(value > 0, "a parameter is not positive");
    return value;
  };
  Covariance covariance = {{}, parameter(0)};
  for (const nlohmann::json& product : stored.at("products")) {
    std::vector<Component> terms = {
        {product.at("name"), parameter(product.at("variance")), {}, !product.at("across_space")}};
    for (const nlohmann::json& group : stored.at("groups")) {
      const std::vector<int> own = group.at("axes");
      require_in_model(!own.empty() && own[0] >= 0 && own[0] < std::ssize(axes),
                       "a group has no axis");
      const bool in_time = axes[own[0]].is_time();
      if (!product.at(in_time ? "across_time" : "across_space")) {
        if (!in_time) continue;
        for (Component& term : terms) term.factors.push_back({Kernel::rbf, {own[0]}, {0}});
        continue;
      }
      for (const Component& left : std::exchange(terms, {})) {
        for (const nlohmann::json& kernel : group.at("components")) {
          require_in_model(terms.size() < kMostTerms, "there are too many components");
          Component& term = terms.emplace_back(left);
          const std::string name = kernel.at("name");
          term.name += (term.name.empty() || name.empty() ? "" : ", ") + name;
          if (kernel.at("weight") >= 0) term.variance *= parameter(kernel["weight"]);
          const Kernel shape =
              named<Kernel>(kernel.at("shape").get<std::string>()).value_or(Kernel::none);
          for (std::size_t a = 0; a < own.size(); ++a) {
            const int length = kernel.at("lengthscales").at(a);
            if (length >= 0) term.factors.push_back({shape, {own[a]}, {parameter(length)}});
          }
        }
      }
    }
    for (Component& term : terms) {
      if (term.name.empty()) term.name = "local";
      covariance.components.push_back(std::move(term));
    }
  }
  return covariance;
}

Covariance covariance_of_field(const nlohmann::json& stored, const std::vector<Axis>& axes) {
  constexpr double kLasting = 1e9;
  constexpr double kLeastNoise = 1e-4;  // Every field had this beside its components.
  const std::vector<double> unit = stored.at("unit");
  require_in_model(unit.size() == axes.size() && !unit.empty() && std::ranges::min(unit) > 0,
                   "the field has no positive unit for each axis");
  const bool scattered = stored.at("scattered");
  const auto time = static_cast<int>(std::ranges::find_if(axes, &Axis::is_time) - axes.begin());
  Covariance covariance = {{}, kLeastNoise};
  for (const nlohmann::json& own : stored.at("dependence").at("components")) {
    const double length = own.at("length");
    const double duration = own.at("duration");
    const double variance = own.at("share");
    require_in_model(length >= 0 && duration >= 0, "a component of the field is impossible");
    if (length == 0 && duration == 0) covariance.noise += variance;
    if ((length == 0 && duration == 0) || variance == 0) continue;
    Component component = {length > 0 ? "local" : "each site's own", variance, {}, length == 0};
    Factor in_space = {Kernel::matern52, {}, {}};
    for (int axis = 0; axis < std::ssize(axes); ++axis) {
      if (axis == time && !scattered) continue;
      in_space.axes.push_back(axis);
      in_space.lengthscales.push_back(unit[axis] * length *
                                      (axis == time ? own.at("stretch").get<double>() : 1));
    }
    if (length > 0 && !in_space.axes.empty()) component.factors.push_back(in_space);
    if (scattered || time == std::ssize(axes) || duration >= kLasting) {
      covariance.components.push_back(component);
      continue;
    }
    const double smooth = duration > 0 ? duration * std::tanh(1 / duration) : 0;
    for (const bool is_smooth : {true, false}) {
      Component part = component;
      part.variance *= is_smooth ? smooth : 1 - smooth;
      part.factors.push_back({is_smooth ? Kernel::matern32 : Kernel::matern12,
                              {time},
                              {unit[time] * duration * std::sqrt(is_smooth ? 3 : 1)}});
      if (part.variance > 0) covariance.components.push_back(std::move(part));
    }
  }
  return covariance;
}

}  // namespace gpscan
