#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <nlohmann/json.hpp>

#include "core/names.hpp"
#include "gpscan/error.hpp"
#include "ski/model/earlier_models.hpp"
#include "ski/model/state.hpp"

namespace gpscan {
namespace {

using ModelJson = nlohmann::json;

constexpr int kModelFormat = 3;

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
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(TimeSpan, from, end)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(MeanTerms, level, site_levels, period_levels, slopes, trend,
                                   weekday, hour, season, covariates)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Factor, shape, axes, lengthscales)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Component, name, variance, factors, same_site)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Covariance, components, noise)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(StreamState, name, description, family, kernel, log_transform,
                                   mean, exclude, covariance, log_likelihood)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Model::State, axes, streams, warnings)

namespace {

void check_stream(const StreamState& stream, Index axes) {
  constexpr std::size_t kMostComponents = 200;
  const auto positive = [](double x) { return x > 0 && std::isfinite(x); };
  require_in_model(stream.family != Family::automatic, "a stream has no family");
  require_in_model(positive(stream.covariance.noise), "the noise is not positive");
  require_in_model(stream.covariance.components.size() <= kMostComponents,
                   "there are too many components");
  for (const Component& component : stream.covariance.components) {
    require_in_model(positive(component.variance), "a variance is not positive");
    std::vector<int> uses(axes, 0);
    for (const Factor& factor : component.factors) {
      require_in_model(factor.shape != Kernel::automatic && factor.shape != Kernel::none,
                       "a factor has no shape");
      require_in_model(!factor.axes.empty() && factor.axes.size() == factor.lengthscales.size() &&
                           std::ranges::min(factor.lengthscales) >= 0,
                       "a factor lacks a lengthscale for each axis");
      for (const int axis : factor.axes)
        require_in_model(axis >= 0 && axis < axes && uses[axis]++ == 0,
                         "a factor has a wrong axis");
    }
  }
}

/// Brings the streams of formats 1 and 2 to today's.
void migrate(ModelJson& json) {
  const auto axes = json.at("axes").get<std::vector<Axis>>();
  for (ModelJson& stream : json.at("streams")) {
    const bool has_field = stream.contains("field");
    stream["covariance"] = has_field ? covariance_of_field(stream["field"], axes)
                                     : covariance_of_products(stream.at("covariance"), axes);
    // Those formats record this term nowhere else.
    const std::string description = stream.at("description");
    stream["mean"]["period_levels"] =
        description.find("a level for each period") != std::string::npos;
    stream["exclude"] = ModelJson::array();
  }
}

}  // namespace

std::string Model::to_json() const {
  ModelJson json = *state_;
  json["format"] = "gpscan model";
  json["format_version"] = kModelFormat;
  return json.dump(2, ' ', false, ModelJson::error_handler_t::replace);
}

Model Model::from_json(std::string_view text) {
  try {
    ModelJson json = ModelJson::parse(text);
    if (!json.is_object() || json.value("format", "") != "gpscan model") {
      throw InputError("this is not a gpscan model; make one with `gpscan fit`");
    }
    if (const int version = json.at("format_version"); version > kModelFormat) {
      throw InputError(fmt::format(
          "the model has format version {}, and this gpscan reads up to {}; use a newer gpscan",
          version, kModelFormat));
    }
    if (json.at("format_version") < kModelFormat) migrate(json);
    auto state = std::make_shared<State>(json.get<State>());
    require_in_model(!state->axes.empty() && !state->streams.empty(),
                     "it has no axes or no streams");
    for (const StreamState& stream : state->streams) check_stream(stream, std::ssize(state->axes));
    return Model(std::move(state));
  } catch (const ModelJson::exception& error) {
    const std::string_view cause = error.what();
    throw InputError(
        fmt::format("the model cannot be read: {}", cause.substr(cause.find("] ") + 2)));
  }
}

}  // namespace gpscan
