#include "scan/io/tasks/exclusion.hpp"

#include <algorithm>
#include <limits>

#include "core/io/bins.hpp"
#include "core/io/refusal.hpp"
#include "core/io/selection.hpp"
#include "core/io/text/dates.hpp"
#include "core/io/text/strings.hpp"
#include "core/io/time_axis.hpp"

namespace gpscan {
namespace {

/// An open end is finite, so that a model file can hold it.
constexpr double kOpenEnd = std::numeric_limits<double>::max();

TimeSpan excluded_span(const std::string& text, const ReadOptions& options, AxisKind kind,
                       const AxisBins& periods) {
  const std::size_t dots = text.find("..");
  const std::string from(trim(std::string_view(text).substr(0, dots)));
  const std::string to(dots == std::string::npos ? ""
                                                 : trim(std::string_view(text).substr(dots + 2)));
  if (dots == std::string::npos || (from.empty() && to.empty())) {
    throw refusal(
        "‹exclude› is {}; it must be FROM..TO, FROM.. or ..TO, such as 2020-03-01..2020-05-31",
        in_quotes(text));
  }
  const auto covered = [&](const char* which, const std::string& end) {
    return span_of(which, end, options, kind != AxisKind::time);
  };
  TimeSpan span = {from.empty() ? -kOpenEnd : covered("the start of ‹exclude›", from).first,
                   to.empty() ? kOpenEnd : covered("the end of ‹exclude›", to).second};
  if (span.from >= span.end) {
    throw refusal("‹exclude› is {}, which ends before it starts", in_quotes(text));
  }
  const auto on_axis = [&](double time) {
    if (kind == AxisKind::months) return static_cast<double>(month_of(time));
    return kind == AxisKind::days ? time / kSecondsPerDay : time;
  };
  if (!from.empty()) span.from = periods.coordinate_of(on_axis(span.from));
  if (!to.empty())
    span.end = kind == AxisKind::months ? on_axis(span.end - 1) + 1 : on_axis(span.end);
  return span;
}

}  // namespace

std::vector<TimeSpan> excluded_spans(const Request& request, Input& input) {
  if (request.exclude.empty()) return {};
  const Axis* time = time_axis_of(input.data);
  if (time == nullptr) throw InputError("‹exclude› needs an axis of time; name one with ‹time›");
  const AxisBins periods(input, *time);
  std::vector<TimeSpan> spans;
  for (const std::string& text : request.exclude) {
    const TimeSpan span =
        spans.emplace_back(excluded_span(text, request.read, time->kind, periods));
    const auto is_inside = [&](double t) { return t >= span.from && t < span.end; };
    if (std::ranges::any_of(time->coordinates, is_inside)) continue;
    input.report.warn("‹exclude› is {}, which holds none of the data's periods.", in_quotes(text));
  }
  return spans;
}

}  // namespace gpscan
