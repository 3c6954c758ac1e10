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

}  // namespace

StreamFit StreamState::summary(Index axes) const {
  StreamFit fit = {name, description,        family, kernel, log_likelihood, {},
                   0,    covariance.white(), {}};
  for (const Component& component : covariance.components) {
    if (component.is_white()) continue;
    fit.signal_variance += component.variance;
    KernelTerm& term = fit.terms.emplace_back(KernelTerm{component.name, component.variance, {}});
    for (int axis = 0; axis < axes; ++axis) {
      const double length = component.lengthscale(axis);
      term.lengthscale.push_back(component.same_site && std::isinf(length) ? 0 : length);
    }
  }
  std::ranges::stable_sort(fit.terms, std::greater(), &KernelTerm::variance);
  if (!fit.terms.empty()) fit.lengthscale = fit.terms.front().lengthscale;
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

StreamState Model::State::stream_for(const Dataset& data, Index stream,
                                     const ModelOptions& options) const {
  const std::string& name = data.streams[stream].name;
  const auto found = stream < std::ssize(streams) && streams[stream].name == name
                         ? streams.begin() + stream
                         : std::ranges::find(streams, name, &StreamState::name);
  if (found != streams.end()) {
    StreamState state = *found;
    state.exclude.insert(state.exclude.end(), options.exclude.begin(), options.exclude.end());
    return state;
  }
  std::vector<std::string> names;
  names.reserve(streams.size());
  for (const StreamState& known : streams) names.push_back(known.name);
  throw InputError(fmt::format("the model has no stream '{}', only '{}'; fit anew", name,
                               fmt::join(names, "', '")));
}

std::vector<StreamFit> Model::streams() const {
  std::vector<StreamFit> fits;
  fits.reserve(state_->streams.size());
  for (const StreamState& stream : state_->streams)
    fits.push_back(stream.summary(std::ssize(state_->axes)));
  return fits;
}

const std::vector<std::string>& Model::warnings() const {
  return state_->warnings;
}

}  // namespace gpscan
