#include <algorithm>

#include "core/io/selection.hpp"
#include "core/io/shaped_arrays.hpp"
#include "core/io/time_axis.hpp"
#include "core/wording.hpp"
#include "scan/io/results/columns.hpp"
#include "scan/io/results/results.hpp"

namespace gpscan {
namespace {

/// Lays out values of points in the input's shape.
class ShapedWriter {
 public:
  ShapedWriter(Hdf5Writer& file, const Input& input)
      : file_(file), input_(input), shaped_(file, input) {}

  void add_coordinates();
  void add_stream(std::size_t stream, const ScanResult& result);

 private:
  void add_coordinate(const std::string& wanted, const std::vector<double>& values,
                      const std::string& units);
  void add_site_names();

  Hdf5Writer& file_;
  const Input& input_;
  ShapedArrays shaped_;
  Hdf5Writer::Names coordinates_;
};

/// Stores a coordinate on just those dimensions along which it varies, as the CF conventions allow.
void ShapedWriter::add_coordinate(const std::string& wanted, const std::vector<double>& values,
                                  const std::string& units) {
  std::vector<double> array = shaped_.in_cells(values);
  const Hdf5Writer::Names dimensions = shaped_.collapse(array);
  coordinates_.push_back(shaped_.add(wanted, array, dimensions, units));
}

/// Sites are numbered, as a text for each cell would dwarf the rest of the file.
void ShapedWriter::add_site_names() {
  const Labels& sites = input_.data.sites;
  add_coordinate("site_index", {sites.index.begin(), sites.index.end()}, "");
  const std::string dimension = file_.free_name("site_number");
  file_.add_dimension({dimension, sites.names.size(), {}, ""});
  file_.add_array(file_.free_name("site_name"), sites.names, {dimension});
}

/// Adds those that the dimension scales do not already give.
void ShapedWriter::add_coordinates() {
  const auto is_scale = [&](const std::string& name, const std::string& units) {
    return std::ranges::any_of(input_.shape, [&](const Dimension& dimension) {
      return dimension.name == name || (!units.empty() && dimension.units == units);
    });
  };
  const Coordinates coordinates(input_);
  for (const auto& [name, values] : coordinates.place) {
    const std::string units = values == &input_.latitude    ? "degrees_north"
                              : values == &input_.longitude ? "degrees_east"
                                                            : "";
    if (!is_scale(name, units)) add_coordinate(name, *values, units);
  }
  const Axis* time = coordinates.time;
  if (time != nullptr && !is_scale(coordinates.time_name, "") && !is_scale(time->name, "")) {
    const bool dated = time->kind != AxisKind::time;
    add_coordinate(coordinates.time_name, stored_times(*time),
                   dated ? "seconds since 1970-01-01" : "");
    if (dated) file_.set_attribute(coordinates_.back(), "calendar", "proleptic_gregorian");
  }
  if (!input_.data.sites.index.empty()) add_site_names();
}

void ShapedWriter::add_stream(std::size_t stream, const ScanResult& result) {
  const Variable& observed = input_.data.streams[stream];
  const std::string suffix = result.streams.size() > 1 ? '_' + observed.name : "";
  const auto add = [&](const char* what, const auto& array, const std::string& units,
                       const char* meaning) {
    const std::string name = shaped_.add(what + suffix, array, shaped_.dimensions, units);
    file_.set_attribute(name, "long_name", observed.name + ": " + meaning);
    if (!coordinates_.empty()) file_.set_attribute(name, "coordinates", joined(coordinates_, " "));
  };
  const auto shaped = [&](const auto& values) { return shaped_.in_cells(values, stream); };
  const StreamResult& fitted = result.streams[stream];
  add("observed", shaped(observed.values), observed.unit, "observed value");
  add("expected", shaped(fitted.expected), observed.unit,
      "expected value, given every other observation");
  add("residual", shaped(fitted.residual), "1", "held-out residual, in standard deviations");
  std::vector<std::int32_t> labels(cells_of(input_.shape));
  std::int32_t rank = 0;
  for (const Cluster& cluster : result.clusters) {
    ++rank;
    for (const Member& member : cluster.members) {
      if (member.stream == stream) labels[input_.cell_of(stream, member.point)] = rank;
    }
  }
  add("cluster", labels, "", "rank of the cluster, or 0");
}

}  // namespace

std::string result_h5(const Findings& findings, const std::string& command) {
  const auto& [input, options, result, provenance] = findings;
  Hdf5Writer file;
  file.set_attribute("/", "title", "gpscan result");
  file.set_attribute("/", "format_version", kResultFormatVersion);
  file.set_attribute("/", "gpscan_version", GPSCAN_VERSION);
  file.set_attribute("/", "source", provenance.source);
  file.set_attribute("/", "history", command);
  file.set_attribute("/", "model", provenance.model);
  file.set_attribute("/", "area_wide", area_wide_json(findings));
  file.set_attribute("/", "detectable", detectable_json(findings));

  file.add_dimension({"replicate", result.null_maxima.size(), {}, ""});
  file.add_array("null_maxima", result.null_maxima, {"replicate"});
  file.set_attribute("null_maxima", "long_name", "highest score in each null data set");
  if (result.threshold) file.set_attribute("null_maxima", "threshold", *result.threshold);

  ShapedWriter shaped(file, input);
  shaped.add_coordinates();
  for (std::size_t stream = 0; stream < result.streams.size(); ++stream) {
    shaped.add_stream(stream, result);
  }
  return file.image();
}

}  // namespace gpscan
