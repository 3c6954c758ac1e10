#include "scan/io/watch/site_view.hpp"

#include <algorithm>

#include "scan/io/report/phrases.hpp"

namespace gpscan::watch {
namespace {

/// A result that says only which streams are counts.
ScanResult families_of(const Dataset& data) {
  ScanResult result;
  for (const Variable& stream : data.streams) {
    const auto is_count = [](double x) { return std::isnan(x) || (x >= 0 && x == std::round(x)); };
    result.streams.emplace_back().fit.family =
        stream.counts || std::ranges::all_of(stream.values, is_count) ? Family::counts
                                                                      : Family::measurements;
  }
  return result;
}

}  // namespace

SiteView::SiteView(const Morning& morning)
    : record_(morning.record),
      readings_(morning.memory.readings),
      families_(families_of(record_.data)),
      disclosure_(morning.read.input, families_, morning.read.request.report_detail) {}

bool SiteView::is_private(Id site) const {
  const Member member = {.point = static_cast<std::size_t>(record_.site_points[site])};
  return disclosure_.touches_private({&member, 1});
}

std::string SiteView::label(Id site) const {
  if (site < 0 || is_private(site)) return "";
  const Input& input = disclosure_.input();
  const Id point = record_.site_points[site];
  if (const Labels& sites = input.data.sites; !sites.index.empty()) {
    const std::size_t own = sites.index[point];
    if (own < input.site_labels.size() && !input.site_labels[own].empty())
      return input.site_labels[own];
    if (!sites.names[own].empty()) return sites.names[own];
  }
  return input.geographic() ? report::position_text({input.latitude[point], input.longitude[point]})
                            : record_.names[site];
}

std::string SiteView::places(const Signal& signal, std::size_t most) const {
  if (signal.sites.empty() || record_.sites() == 1) return "the whole area";
  std::vector<std::string> names = signal.sites;
  std::ranges::stable_sort(names, std::greater(), [&](const std::string& name) {
    const auto reading = readings_.find(name);
    const bool shown = reading != readings_.end() && record_.site_named(name) >= 0 &&
                       shows(record_.site_named(name), reading->second.first);
    return shown ? signal.sign * reading->second.second : 0;
  });
  std::vector<std::string> labels;
  bool hides = false;
  for (const std::string& name : names) {
    const std::string own = label(record_.site_named(name));
    hides = hides || own.empty();
    if (!own.empty() && std::ranges::count(labels, own) == 0) labels.push_back(own);
  }
  if (labels.empty()) return "places that are not named here";
  return report::listed(labels, most) + (hides ? ", and places that are not named here" : "");
}

// The values of several streams are hidden as the most sensitive of them would be.
report::Tally SiteView::tally(const Signal& signal) const {
  report::Sensitivity all = {.counts = true};
  for (Index s = 0; s < record_.streams(); ++s) {
    if (std::ranges::count(signal.streams, record_.data.streams[s].name) == 0) continue;
    all.counts = all.counts && disclosure_.has_counts(s);
    all.rounded = all.rounded || disclosure_.is_rounded(s) ||
                  (record_.has_arrivals() && disclosure_.redacts());
    for (const std::string& name : signal.sites) {
      const Id site = record_.site_named(name);
      all.personal = all.personal || site < 0 ||
                     disclosure_.sensitivity(s, record_.site_points[site]).personal;
    }
  }
  report::Tally tally;
  const double expected = signal.expected / static_cast<double>(signal.values.size());
  for (const double value : signal.values) tally.add({0, value, expected}, all);
  return tally;
}

bool SiteView::shows(Id site, double value) const {
  return !is_private(site) && !(disclosure_.redacts() && std::abs(value) < report::kLeastCount &&
                                value == std::round(value));
}

}  // namespace gpscan::watch
