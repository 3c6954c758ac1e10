#include "scan/io/watch/figures.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "scan/io/report/html.hpp"
#include "scan/io/watch/telling.hpp"

namespace gpscan::watch {
namespace {

using report::escape;

/// The sites that may be shown, in pixels.
class Chart {
 public:
  static constexpr double kWidth = 600;
  static constexpr double kHeight = 440;

  Chart(const Record& record, const report::Disclosure& disclosure)
      : record_(record), input_(disclosure.input()) {
    for (const Axis& axis : input_.data.axes) {
      if (!axis.is_time()) axes_.push_back(&axis);
    }
    for (Id site = 0; site < record.sites() && !axes_.empty(); ++site) {
      if (!disclosure.is_placed(record.site_points[site])) continue;
      sites.push_back(site);
      cover(place(site));
      for_each_ring(site, [&](const Ring& ring) {
        for (const Vertex& vertex : ring) cover(projected(vertex));
      });
    }
    const double side = std::max(input_.cell_width, input_.bin_side);
    constexpr double kMargin = 20;
    scale_ = std::min((kWidth - 2 * kMargin) / (high_.x - low_.x + side + 1e-12),
                      (kHeight - 2 * kMargin) / (high_.y - low_.y + side + 1e-12));
    side_ = side * scale_;
    radius_ = std::clamp(110 / std::sqrt(static_cast<double>(sites.size()) + 1), 1.5, 9.0);
  }

  [[nodiscard]] Vertex pixel(Id site) const { return to_pixels(place(site)); }

  /// Its area, its cell or a dot, as the data of a path.
  [[nodiscard]] std::string shape(Id site) const {
    std::string path;
    for_each_ring(site, [&](const Ring& ring) {
      std::string last;
      for (const Vertex& vertex : ring) {
        const Vertex at = to_pixels(projected(vertex));
        const std::string own = fmt::format("{:.0f} {:.0f}", at.x, at.y);
        if (own != last) path += (last.empty() ? 'M' : 'L') + own;
        last = own;
      }
      path += 'Z';
    });
    if (!path.empty()) return path;
    const auto [x, y] = pixel(site);
    if (side_ > 0)
      return fmt::format("M{0:.1f} {1:.1f}h{2:.1f}v{2:.1f}h-{2:.1f}Z", x - side_ / 2, y - side_ / 2,
                         side_);
    return fmt::format("M{0:.1f} {1:.1f}a{2:.1f} {2:.1f} 0 1 0 .01 0Z", x, y - radius_, radius_);
  }

  std::vector<Id> sites;

 private:
  void for_each_ring(Id site, auto visit) const {
    if (input_.outlines.empty()) return;
    for (const Polygon& polygon :
         input_.outlines[input_.data.sites.index[record_.site_points[site]]])
      std::ranges::for_each(polygon, visit);
  }

  [[nodiscard]] Vertex place(Id site) const {
    const Id point = record_.site_points[site];
    return {axes_[0]->coordinates[point], axes_.size() > 1 ? axes_[1]->coordinates[point] : 0};
  }

  [[nodiscard]] Vertex projected(Vertex vertex) const {
    if (!input_.geographic()) return vertex;
    const MapPoint point = input_.projection.to_map({vertex.y, vertex.x});
    return {point.east, point.north};
  }

  [[nodiscard]] Vertex to_pixels(Vertex at) const {
    return {kWidth / 2 + scale_ * (at.x - (low_.x + high_.x) / 2),
            kHeight / 2 - scale_ * (at.y - (low_.y + high_.y) / 2)};
  }

  void cover(Vertex at) {
    low_ = {std::min(low_.x, at.x), std::min(low_.y, at.y)};
    high_ = {std::max(high_.x, at.x), std::max(high_.y, at.y)};
  }

  const Record& record_;
  const Input& input_;
  std::vector<const Axis*> axes_;
  Vertex low_ = {HUGE_VAL, HUGE_VAL};
  Vertex high_ = {-HUGE_VAL, -HUGE_VAL};
  double scale_ = 1;
  double side_ = 0;
  double radius_ = 0;
};

/// The class of a site's fill, and its meaning.
std::pair<const char*, const char*> shade_of(const Morning& morning, const SiteView& view,
                                             Id site) {
  const Readings& readings = morning.memory.readings;
  const auto found = readings.find(morning.record.names[site]);
  if (view.is_private(site)) return {"hid", "not shown"};
  if (found == readings.end()) return {"gap", "not judged"};
  const auto [value, residual] = found->second;
  if (!view.shows(site, value)) return {"hid", "fewer than 5"};
  if (std::abs(residual) < 2) return {"even", "as usual"};
  if (residual > 0) return residual < 3 ? std::pair("up", "high") : std::pair("top", "very high");
  return residual > -3 ? std::pair("down", "low") : std::pair("bottom", "very low");
}

}  // namespace

std::multimap<int, const Signal*> open_alarms(const Memory& memory) {
  std::map<int, double> last_alarms;
  for (const Event& event : memory.events) {
    if (event.open) last_alarms[event.number] = event.last_alarm;
  }
  std::multimap<int, const Signal*> alarms;
  for (const Signal& signal : memory.signals) {
    const auto found = last_alarms.find(signal.event);
    if (signal.alarm && found != last_alarms.end() && found->second == signal.as_of)
      alarms.emplace(signal.event, &signal);
  }
  return alarms;
}

std::string map_svg(const Morning& morning, const SiteView& view) {
  const Record& record = morning.record;
  const Chart chart(record, view.disclosure());
  if (chart.sites.size() < 2) return "";
  std::string marks;
  std::set<std::string> drawn;  // Merged places share a shape.
  for (const Id site : chart.sites) {
    const std::string shape = chart.shape(site);
    if (!drawn.insert(shape).second) continue;
    const auto [shade, meaning] = shade_of(morning, view, site);
    const std::string label = view.label(site);
    marks += fmt::format("<path class=\"{}\" d=\"{}\"><title>{}{}{}</title></path>\n", shade, shape,
                         escape(label), label.empty() ? "" : ": ", meaning);
  }
  std::string numbers;
  for (const auto& [event, signal] : open_alarms(morning.memory)) {
    std::set<std::string> shapes;
    Vertex top = {0, HUGE_VAL};
    for (const std::string& name : signal->sites) {
      const Id site = record.site_named(name);
      if (!std::ranges::binary_search(chart.sites, site)) continue;
      shapes.insert(chart.shape(site));
      if (chart.pixel(site).y < top.y) top = chart.pixel(site);
    }
    for (const std::string& shape : shapes) {
      marks += fmt::format("<path class=\"ring {}{}\" d=\"{}\"/>\n", tone_of(*signal),
                           signal->as_of < morning.memory.last ? " resting" : "", shape);
    }
    if (shapes.empty()) continue;
    numbers += fmt::format(R"(<text class="{}" x="{:.0f}" y="{:.0f}">{}</text>)", tone_of(*signal),
                           top.x + 10, std::max(14.0, top.y - 10), event);
  }
  return fmt::format(
      R"(<svg class="map" viewBox="0 0 {} {}" role="img" aria-label="Map">{}{}</svg>)",
      Chart::kWidth, Chart::kHeight, marks, numbers);
}

std::string timeline_svg(const Morning& morning, const SiteView& view) {
  constexpr double kWidth = 1150;
  constexpr double kLeft = 300;
  constexpr double kRow = 20;
  constexpr int kTicks = 5;
  const Memory& memory = morning.memory;
  const std::vector<double>& times = morning.record.times;
  const double step = times.back() - times[times.size() - 2];
  const double scale = (kWidth - kLeft) / (latest_time(memory) + step - memory.first);
  const auto x_of = [&](double time) { return kLeft + scale * (time - memory.first); };
  std::map<int, std::vector<const Signal*>, std::greater<>> events;
  for (const Signal& signal : memory.signals) {
    if (signal.alarm) events[signal.event].push_back(&signal);
  }
  if (events.empty()) return "<p>There has been no alarm.</p>";
  const double height = kRow * static_cast<double>(events.size() + 1) + 4;
  std::string marks;
  const auto first = std::ranges::lower_bound(times, memory.first) - times.begin();
  for (Index t = first; t < std::ssize(times); t += 1 + (std::ssize(times) - first) / kTicks) {
    if (x_of(times[t]) > kWidth - 80) break;
    marks +=
        fmt::format(R"(<path d="M{0:.0f} 4V{1}"/><text x="{2:.0f}" y="14">{3}</text>)",
                    x_of(times[t]), height, x_of(times[t]) + 4, morning.schedule.text(times[t]));
  }
  double y = 0;
  for (const auto& [number, alarms] : events) {
    y += kRow;
    const Signal& onset = *alarms.front();
    std::string what = view.places(onset, 2);
    if (onset.kind == Kind::feed)
      what = fmt::format("{}: {}", kProblemNames[static_cast<int>(onset.problem)], what);
    marks += fmt::format(
        "\n<svg y=\"{0}\" width=\"{1}\"><text y=\"14\">{2}. {3}<title>{3}</title></text></svg>", y,
        kLeft - 8, number, escape(what));
    for (const Signal* alarm : alarms) {
      marks += fmt::format(
          R"(<rect class="{}" x="{:.1f}" y="{}" width="{:.1f}" height="12"><title>{}</title></rect>)",
          tone_of(*alarm), x_of(alarm->as_of), y + 4, std::max(2.0, 0.9 * scale * step),
          morning.schedule.text(alarm->as_of));
    }
  }
  return fmt::format(
      R"(<svg class="timeline" viewBox="0 0 {} {}" role="img" aria-label="Alarms">{}</svg>)",
      kWidth, height, marks);
}

}  // namespace gpscan::watch
