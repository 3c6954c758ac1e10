#include "scan/io/report/payload.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <boost/math/special_functions/erf.hpp>
#include <nlohmann/json.hpp>
#include <numbers>
#include <optional>
#include <set>
#include <utility>

#include "scan/io/report/areas.hpp"
#include "scan/io/report/atlas.hpp"
#include "scan/io/report/limits.hpp"
#include "scan/io/report/lines.hpp"
#include "scan/io/report/packing.hpp"
#include "scan/io/report/phrases.hpp"
#include "scan/io/report/series.hpp"
#include "scan/io/report/whole_area.hpp"

namespace gpscan::report {
namespace {

using nlohmann::json;

/// With more streams than this, a cluster's chart shows only those that carry it.
constexpr std::size_t kComparedStreams = 3;

/// The nearest number that prints short.
double shortened(double value) {
  return to_digits(value, 7);
}

json to_json(const Packed& packed) {
  return {
      {"low", packed.low}, {"step", packed.step}, {"bytes", packed.bytes}, {"codes", packed.codes}};
}

json to_json(const std::vector<Line>& lines) {
  json all = json::array();
  for (const Line& line : lines) {
    json points = json::array();
    for (const MapPoint& point : line.points) {
      points.push_back(shortened(point.east));
      points.push_back(shortened(point.north));
    }
    all.push_back({{"points", std::move(points)}});
    if (!line.label.empty()) all.back()["label"] = line.label;
  }
  return all;
}

json to_json(const Areas& areas) {
  if (areas.x.empty()) return nullptr;
  return {{"x", to_json(pack(areas.x))}, {"y", to_json(pack(areas.y))}, {"rings", areas.rings}};
}

json axis_json(const Dataset& data, int axis) {
  if (axis < 0) return {{"name", ""}, {"kind", "number"}};
  const AxisKind kind = data.axes[axis].kind;
  return {
      {"name", data.axes[axis].name},
      {"kind", kind == AxisKind::days ? "days" : (kind == AxisKind::months ? "months" : "number")}};
}

/// Without the quantiles that have less than `least_tail` of the residuals beyond them.
json quantiles_json(const ResidualCheck& check, double least_tail) {
  json out = {{"normal", json::array()},
              {"observed", json::array()},
              {"low", json::array()},
              {"high", json::array()}};
  for (std::size_t i = 0; i < check.probability.size(); ++i) {
    const double p = check.probability[i];
    if (std::min(p, 1 - p) < least_tail) continue;
    out["normal"].push_back(shortened(-std::numbers::sqrt2 * boost::math::erfc_inv(2 * p)));
    out["observed"].push_back(to_digits(check.observed[i], 3));
    if (check.null_low.empty()) continue;
    out["low"].push_back(to_digits(check.null_low[i], 3));
    out["high"].push_back(to_digits(check.null_high[i], 3));
  }
  return out;
}

/// Evenly spaced order statistics, which keep the shape of the histogram.
json null_maxima_json(std::vector<double> maxima) {
  std::ranges::sort(maxima);
  const std::size_t count = std::min(maxima.size(), kMaxNullMaxima);
  json kept = json::array();
  for (std::size_t i = 0; i < count; ++i) {
    kept.push_back(
        shortened(maxima[i * (maxima.size() - 1) / std::max<std::size_t>(1, count - 1)]));
  }
  return kept;
}

class PayloadBuilder {
 public:
  PayloadBuilder(const Narrator& narrator, const Layout& layout)
      : narrator_(narrator),
        input_(narrator.input()),
        result_(narrator.result()),
        layout_(layout) {}

  Payload build(const std::string& boundary) {
    json page = {{"sequence", axis_json(input_.data, layout_.sequence_axis)},
                 {"atlas", nullptr},
                 {"streams", json::array()},
                 {"timelines", json::array()},
                 {"clusters", json::array()},
                 {"nullMaxima", null_maxima_json(result_.null_maxima)},
                 {"threshold", result_.threshold ? json(*result_.threshold) : json()}};
    std::optional<Atlas> map;
    if (layout_.has_map()) {
      page["atlas"] = atlas_json(map.emplace(narrator_, layout_), boundary);
    } else if (!boundary.empty()) {
      omissions_.emplace_back("The boundary is not drawn, as these data have no map.");
    }
    const Atlas* atlas = map ? &*map : nullptr;
    for (const std::size_t i : layout_.clusters) {
      page["clusters"].push_back(cluster_json(i, atlas));
    }
    for (const std::size_t stream : layout_.streams) add_stream(stream, atlas, page);
    note_cuts();
    return {page.dump(-1, ' ', false, json::error_handler_t::replace), std::move(omissions_)};
  }

 private:
  [[nodiscard]] int least_count(std::size_t stream) const {
    return narrator_.disclosure().is_rounded(stream) ? kLeastCount : 0;
  }

  json series_json(const Series& series) {
    thinned_ = thinned_ || series.thinned;
    json out = {{"stream", layout_.panel_of(series.stream)},
                {"title", series.title},
                {"labels", series.labels},
                {"least", least_count(series.stream)},
                {"marked", json::array()}};
    for (const Reading& reading : series.readings) {
      if (reading.marked) out["marked"].push_back(out["x"].size());
      out["x"].push_back(reading.x);
      out["observed"].push_back(shortened(reading.observed));
      out["expected"].push_back(shortened(reading.expected));
      out["low"].push_back(shortened(reading.low));
      out["high"].push_back(shortened(reading.high));
    }
    return out;
  }

  /// The significant periods of the whole area, each with its usual level on the timeline.
  [[nodiscard]] json area_wide_json(std::size_t stream, Runs runs) const {
    json periods = json::array();
    if (layout_.sequence_axis != narrator_.time_axis() || layout_.slab_width > 0) return periods;
    for (const AreaWidePeriod& period : result_.area_wide) {
      if (period.stream != stream || !period.significant) continue;
      const std::vector<Member> members = observations_in(period, narrator_);
      std::set<Id> steps;
      for (const Member& member : members) steps.insert(runs.of(layout_.steps.index[member.point]));
      if (steps.empty()) continue;
      const std::size_t parts = narrator_.has_counts(stream) ? steps.size() : 1;
      periods.push_back({{"span", {period.start, period.end}},
                         {"sign", period.observed < period.expected ? "low" : "high"},
                         {"usual", shortened(narrator_.amounts(members).front().expected /
                                             static_cast<double>(parts))}});
    }
    return periods;
  }

  [[nodiscard]] json cluster_json(std::size_t index, const Atlas* atlas) const {
    const Cluster& cluster = result_.clusters[index];
    const auto [first, last] = layout_.span_of(cluster);
    json outlines = json::array();
    if (atlas != nullptr) {
      for (const Outline& run : atlas->outlines(cluster, layout_)) {
        outlines.push_back({{"stream", run.panel},
                            {"first", run.first},
                            {"last", run.last},
                            {"places", run.places}});
      }
    }
    return {{"rank", index + 1},
            {"score", cluster.llr},
            {"significant", cluster.significant},
            {"sign", cluster.shift < 0 ? "low" : "high"},
            {"at", layout_.steps.values[layout_.peak_step(cluster, narrator_.disclosure())]},
            {"span", {layout_.steps.values[first], layout_.steps.values[last]}},
            {"outlines", std::move(outlines)},
            {"series", json::array()}};
  }

  [[nodiscard]] bool is_charted(const Cluster& cluster, std::size_t stream) const {
    return layout_.streams.size() <= kComparedStreams ||
           std::ranges::count(cluster.streams, stream, &StreamShare::stream) > 0;
  }

  /// The readings that each chart of a cluster may have.
  [[nodiscard]] std::size_t chart_limit() const {
    std::size_t charts = 1;
    for (const std::size_t i : layout_.clusters) {
      for (const std::size_t stream : layout_.streams) {
        charts += is_charted(result_.clusters[i], stream) ? 1 : 0;
      }
    }
    return kClusterPoints / charts;
  }

  void add_stream(std::size_t stream, const Atlas* atlas, json& page) {
    const Variable& variable = input_.data.streams[stream];
    const StreamResult& fitted = result_.streams[stream];
    // The most extreme residuals are those of the clusters, whose places are known.
    const double hidden = narrator_.disclosure().hides_any() ? kLeastCount : 0;
    const Background background(narrator_, stream);
    const Series timeline =
        layout_.sequence_axis < 0
            ? Series()
            : background.timeline(layout_, kTimelinePoints / layout_.streams.size());
    json out = {{"name", variable.name},
                {"unit", variable.unit},
                {"counts", narrator_.has_counts(stream)},
                {"least", least_count(stream)},
                {"areaWide", area_wide_json(stream, timeline.runs)},
                {"quantiles",
                 quantiles_json(fitted.check, hidden / static_cast<double>(fitted.observations))}};
    if (atlas != nullptr) {
      const Layers layers = background.layers(*atlas);
      out["layers"] = {{"observed", to_json(pack(layers.observed))},
                       {"expected", to_json(pack(layers.expected))},
                       {"residual", to_json(pack_residuals(layers.residual))}};
    }
    page["streams"].push_back(std::move(out));

    const auto add = [&](json& list, const Series& series) {
      if (!series.readings.empty()) list.push_back(series_json(series));
    };
    add(page["timelines"], timeline);
    const std::size_t limit = chart_limit();
    for (std::size_t i = 0; i < layout_.clusters.size(); ++i) {
      const Cluster& cluster = result_.clusters[layout_.clusters[i]];
      if (!is_charted(cluster, stream)) continue;
      add(page["clusters"][i]["series"], background.around(cluster, layout_, limit));
    }
  }

  [[nodiscard]] json slices_json(const Atlas& atlas) const {
    json slices = json::array();
    const std::vector<double>& steps = layout_.steps.values;
    for (const Id run : atlas.slice_runs) {
      const double at = steps[atlas.runs.first_step(run)];
      const double end =
          layout_.slab_width +
          steps[std::min<std::size_t>(atlas.runs.first_step(run + 1), steps.size()) - 1];
      std::string label =
          layout_.has_slider() ? narrator_.coordinate(layout_.sequence_axis, at) : "";
      if (end > at) label += " to " + narrator_.coordinate(layout_.sequence_axis, end);
      slices.push_back({{"label", label}, {"at", at}});
    }
    return slices;
  }

  [[nodiscard]] std::string slider_name() const {
    if (!layout_.has_slider()) return "";
    const Axis& axis = input_.data.axes[layout_.sequence_axis];
    if (axis.kind != AxisKind::days && axis.kind != AxisKind::months) return axis.name;
    return layout_.slab_width == 0 && narrator_.period_name() == "week" ? "Week of" : "Date";
  }

  json atlas_json(const Atlas& atlas, const std::string& outlines) {
    const Areas areas = draw_areas(input_, atlas.areas, kAreaPoints);
    if (areas.simplified) omissions_.emplace_back("The outlines of the areas are simplified.");
    const auto [left, right] = std::ranges::minmax(areas.x.empty() ? atlas.x : areas.x);
    const auto [bottom, top] = std::ranges::minmax(areas.x.empty() ? atlas.y : areas.y);
    const Box box = {{left, bottom}, {right, top}};
    const bool geographic =
        input_.geographic() && input_.data.axes[layout_.x_axis].kind == AxisKind::east;
    const Graticule degrees = geographic ? graticule(input_.projection, box) : Graticule();
    Boundary boundary;
    if (!outlines.empty()) {
      boundary = place_boundary(outlines, geographic ? &input_.projection : nullptr, box);
      if (boundary.simplified) omissions_.emplace_back("The boundary is simplified.");
      if (boundary.lines.empty()) {
        omissions_.emplace_back("The boundary is not drawn, as it lies far from the data.");
      }
    }
    note_cuts(atlas, geographic ? " km" : "");
    return {{"xAxis", axis_json(input_.data, layout_.x_axis)},
            {"yAxis", axis_json(input_.data, layout_.y_axis)},
            {"geographic", geographic},
            {"cell", {atlas.cell_width, atlas.cell_height}},
            {"x", to_json(pack(atlas.x))},
            {"y", to_json(pack(atlas.y))},
            {"names", atlas.names},
            {"areas", to_json(areas)},
            {"sliderName", slider_name()},
            {"slices", slices_json(atlas)},
            {"boundary", to_json(boundary.lines)},
            {"parallels", to_json(degrees.parallels)},
            {"meridians", to_json(degrees.meridians)}};
  }

  void note_cuts(const Atlas& atlas, std::string_view unit) {
    constexpr std::string_view kPooling =
        "it shows totals of counts, means of other values, and the most extreme residual";
    const Id stops = atlas.runs.of(static_cast<Id>(layout_.steps.size() - 1)) + 1;
    if (atlas.runs.length > 1) {
      omissions_.push_back(
          fmt::format("To protect individuals, each stop of the slider pools up to {}.",
                      counted(atlas.runs.length, layout_.step_name)));
    }
    if (atlas.merged) {
      omissions_.push_back(
          fmt::format("To keep this page small, the map merges places into cells of {} × {}{}; {}.",
                      number(atlas.cell_width), number(atlas.cell_height), unit, kPooling));
    }
    if (layout_.has_slider() && atlas.slices() < stops) {
      omissions_.push_back(
          fmt::format("To keep this page small, the slider stops at {} of {}: first those of the "
                      "clusters, then evenly spaced ones. result.h5 has them all.",
                      number(static_cast<double>(atlas.slices())), counted(stops, "step")));
    }
    for (const int axis : layout_.pooled_axes) {
      omissions_.push_back(fmt::format("The map has no room for the axis {}; along it, {}.",
                                       input_.data.axes[axis].name, kPooling));
    }
  }

  void note_cuts() {
    if (thinned_) {
      omissions_.emplace_back(
          "Long series are thinned: of each run of values, the lowest and the highest are drawn.");
    }
    if (layout_.streams.size() < result_.streams.size()) {
      omissions_.push_back(fmt::format("{} of {} streams are drawn, first those with clusters.",
                                       layout_.streams.size(), result_.streams.size()));
    }
    if (layout_.clusters.size() < result_.clusters.size()) {
      omissions_.push_back(
          fmt::format("{} of {} are shown{}. clusters.csv has them all.", layout_.clusters.size(),
                      counted(result_.clusters.size(), "cluster"),
                      result_.clusters.size() > kMaxClusters
                          ? ""
                          : "; the others are not significant, and hold only a few records"));
    }
  }

  const Narrator& narrator_;
  const Input& input_;
  const ScanResult& result_;
  const Layout& layout_;
  std::vector<std::string> omissions_;
  bool thinned_ = false;
};

}  // namespace

Payload make_payload(const Narrator& narrator, const Layout& layout, const std::string& boundary) {
  return PayloadBuilder(narrator, layout).build(boundary);
}

}  // namespace gpscan::report
