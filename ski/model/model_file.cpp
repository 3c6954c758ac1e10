#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <nlohmann/json.hpp>

#include "core/names.hpp"
#include "gpscan/error.hpp"
#include "ski/model/state.hpp"

namespace gpscan {
namespace {

using ModelJson = nlohmann::json;

/// Version 2 adds the field. A model without one is written as version 1, which older releases
/// read.
constexpr int kModelFormat = 2;

void require_in_model(bool holds, std::string_view what) {
  if (!holds) throw InputError(fmt::format("the model is damaged: {}", what));
}

}  // namespace

template <class Enum>
requires(!kNames<Enum>.empty()) void to_json(ModelJson& json, const Enum& value) {
  json = name_of(value);
}

template <class Enum>
requires(!kNames<Enum>.empty()) void from_json(const ModelJson& json, Enum& value) {
  const auto found = named<Enum>(json.get<std::string>());
  if (!found) throw InputError(fmt::format("the model is damaged: {} is unknown", json.dump()));
  value = *found;
}

// The names of these members are those of the file's fields, so they are part of the format.
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Axis, name, kind)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(MeanTerms, level, site_levels, slopes, trend, weekday, hour,
                                   season, covariates)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Covariance::Component, name, weight, shape, lengthscales)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Covariance::Group, axes, components)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Covariance::Product, name, variance, across_space, across_time)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Covariance, parameters, groups, products)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Component, variance, length, stretch, duration, rest, share)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Dependence, components, scale_power)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Field, unit, scattered, dependence)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(StreamState, name, description, family, kernel, log_transform,
                                   mean, covariance, log_likelihood)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Model::State, axes, streams, warnings)

namespace {

void check_group(const Covariance::Group& group, const Covariance& covariance) {
  const auto optional_parameter = [&](int p) {
    return p == kNoParameter || (p > 0 && p < std::ssize(covariance.parameters));
  };
  require_in_model(!group.axes.empty() && !group.components.empty(), "a group is empty");
  require_in_model(std::ranges::count(group.components[0].lengthscales, kNoParameter) == 0,
                   "a group's first component lacks a lengthscale");
  for (const Covariance::Component& component : group.components) {
    require_in_model(component.lengthscales.size() == group.axes.size() &&
                         optional_parameter(component.weight) &&
                         std::ranges::all_of(component.lengthscales, optional_parameter),
                     "a component refers to parameters that are not there");
    require_in_model(component.shape != Kernel::automatic && component.shape != Kernel::none,
                     "a component has no shape");
  }
}

void check_field(const Field& field, std::size_t axes) {
  constexpr std::size_t kMostStoredComponents = 100;
  const auto positive = [](double x) { return x > 0 && std::isfinite(x); };
  require_in_model(field.unit.size() == axes && std::ranges::all_of(field.unit, positive),
                   "the field has no positive unit for each axis");
  const auto& [components, power] = field.dependence;
  require_in_model(power >= 0 && power <= 1, "the power of the scales is not from 0 to 1");
  require_in_model(!components.empty() && components.size() <= kMostStoredComponents,
                   "the field has no components, or too many");
  for (const Component& component : components) {
    require_in_model(positive(component.variance) && positive(component.stretch) &&
                         component.length >= 0 && component.duration >= 0 &&
                         (!component.rest || component.is_white()),
                     "a component of the field is impossible");
  }
}

/// Fills in what follows from the axes, and checks every index.
void complete_stream(StreamState& stream, const std::vector<Axis>& axes) {
  Covariance& covariance = stream.covariance;
  covariance.dimensions = static_cast<int>(axes.size());
  const auto time = std::ranges::find_if(axes, &Axis::is_time);
  covariance.time_axis = time == axes.end() ? -1 : static_cast<int>(time - axes.begin());
  require_in_model(stream.family != Family::automatic, "a stream has no family");
  require_in_model(!covariance.parameters.empty() &&
                       std::ranges::all_of(covariance.parameters,
                                           [](double x) { return x > 0 && std::isfinite(x); }),
                   "a parameter is not positive");
  std::vector<int> covered;
  for (const Covariance::Group& group : covariance.groups) {
    check_group(group, covariance);
    covered.insert(covered.end(), group.axes.begin(), group.axes.end());
  }
  std::ranges::sort(covered);
  require_in_model(covered == all_rows(covariance.products.empty() ? 0 : covariance.dimensions),
                   "the groups do not hold each axis once");
  for (const Covariance::Product& product : covariance.products) {
    require_in_model(product.variance > 0 && product.variance < std::ssize(covariance.parameters),
                     "a product refers to a parameter that is not there");
  }
}

}  // namespace

std::string Model::to_json() const {
  ModelJson json = *state_;
  json["format"] = "gpscan model";
  json["format_version"] = 1;
  for (std::size_t s = 0; s < state_->streams.size(); ++s) {
    if (!state_->streams[s].has_field()) continue;
    json["streams"][s]["field"] = state_->streams[s].field;
    json["format_version"] = kModelFormat;
  }
  return json.dump(2, ' ', false, ModelJson::error_handler_t::replace);
}

Model Model::from_json(std::string_view text) {
  try {
    const ModelJson json = ModelJson::parse(text);
    if (!json.is_object() || json.value("format", "") != "gpscan model") {
      throw InputError("this is not a gpscan model; make one with `gpscan fit`");
    }
    if (const int version = json.at("format_version"); version > kModelFormat) {
      throw InputError(fmt::format(
          "the model has format version {}, and this gpscan reads up to {}; use a newer gpscan",
          version, kModelFormat));
    }
    auto state = std::make_shared<State>(json.get<State>());
    require_in_model(!state->axes.empty() && !state->streams.empty(),
                     "it has no axes or no streams");
    for (StreamState& stream : state->streams) complete_stream(stream, state->axes);
    for (std::size_t s = 0; s < state->streams.size(); ++s) {
      if (!json["streams"][s].contains("field")) continue;
      check_field(json["streams"][s]["field"].get_to(state->streams[s].field), state->axes.size());
    }
    return Model(std::move(state));
  } catch (const ModelJson::exception& error) {
    const std::string_view cause = error.what();
    throw InputError(
        fmt::format("the model cannot be read: {}", cause.substr(cause.find("] ") + 2)));
  }
}

}  // namespace gpscan
