#include "ski/model/state.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <functional>

#include "core/names.hpp"
#include "gpscan/error.hpp"

namespace gpscan {
namespace {

std::string list_axes(const std::vector<Axis>& axes) {
  std::vector<std::string> names;
  names.reserve(axes.size());
  for (const Axis& axis : axes)
    names.push_back(fmt::format("'{}' ({})", axis.name, name_of(axis.kind)));
  return fmt::to_string(fmt::join(names, ", "));
}

std::string name_of_component(const Component& component) {
  if (component.length == 0) return "each site's own";
  return component.duration == 0          ? "within one period"
         : component.duration >= kLasting ? "lasting"
                                          : "local";
}

void summarize_field(const Field& field, const std::vector<Axis>& axes, StreamFit& fit) {
  fit.noise_variance = 0;
  for (const Component& component : field.dependence.components) {
    if (component.is_white()) {
      fit.noise_variance += component.share;
      continue;
    }
    fit.signal_variance += component.share;
    KernelTerm& term =
        fit.terms.emplace_back(KernelTerm{name_of_component(component), component.share, {}});
    for (std::size_t axis = 0; axis < axes.size(); ++axis) {
      const double duration = component.duration >= kLasting ? HUGE_VAL : component.duration;
      const double in_time = field.scattered ? component.length * component.stretch : duration;
      term.lengthscale.push_back(field.unit[axis] *
                                 (axes[axis].is_time() ? in_time : component.length));
    }
  }
  std::ranges::stable_sort(fit.terms, std::greater(), &KernelTerm::variance);
  if (!fit.terms.empty()) fit.lengthscale = fit.terms.front().lengthscale;
}

}  // namespace

StreamFit StreamState::summary(const std::vector<Axis>& axes) const {
  StreamFit fit{name,
                description,
                family,
                kernel,
                log_likelihood,
                {},
                covariance.signal(),
                covariance.noise(),
                {}};
  if (has_field()) summarize_field(field, axes, fit);
  if (!covariance.products.empty()) {
    const Vector lengths = covariance.main_lengthscales();
    fit.lengthscale.assign(lengths.begin(), lengths.end());
  }
  for (const Term& term : covariance.terms()) {
    KernelTerm& shown = fit.terms.emplace_back(
        KernelTerm{term.name.empty() ? "local" : term.name, term.variance, {}});
    for (const Profile& profile : term.profiles) shown.lengthscale.push_back(profile.lengthscale);
  }
  return fit;
}

void Model::State::check_axes(const Dataset& data) const {
  const auto named_in_data = [&](const Axis& axis) {
    return std::ranges::count(data.axes, axis.name, &Axis::name) > 0;
  };
  // Axes may be renamed, but not swapped.
  const bool swapped = std::ranges::all_of(axes, named_in_data) &&
                       !std::ranges::equal(axes, data.axes, {}, &Axis::name, &Axis::name);
  if (swapped || !std::ranges::equal(axes, data.axes, {}, &Axis::kind, &Axis::kind)) {
    throw InputError(fmt::format("the model has the axes {}, but the data have {}; fit anew",
                                 list_axes(axes), list_axes(data.axes)));
  }
}

const StreamState& Model::State::stream_for(const Dataset& data, Index stream) const {
  const std::string& name = data.streams[stream].name;
  if (stream < std::ssize(streams) && streams[stream].name == name) return streams[stream];
  const auto found = std::ranges::find(streams, name, &StreamState::name);
  if (found != streams.end()) return *found;
  std::vector<std::string> names;
  names.reserve(streams.size());
  for (const StreamState& known : streams) names.push_back(known.name);
  throw InputError(fmt::format("the model has no stream '{}', only '{}'; fit anew", name,
                               fmt::join(names, "', '")));
}

std::vector<StreamFit> Model::streams() const {
  std::vector<StreamFit> fits;
  fits.reserve(state_->streams.size());
  for (const StreamState& stream : state_->streams) fits.push_back(stream.summary(state_->axes));
  return fits;
}

const std::vector<std::string>& Model::warnings() const {
  return state_->warnings;
}

}  // namespace gpscan
