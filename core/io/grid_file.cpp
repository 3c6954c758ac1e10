#include "core/io/grid_file.hpp"

#include <array>
#include <cmath>
#include <map>

#include "core/io/files.hpp"
#include "core/io/lists.hpp"
#include "core/io/selection.hpp"
#include "core/io/shaped_arrays.hpp"
#include "core/io/text/dates.hpp"
#include "core/io/text/strings.hpp"
#include "core/io/time_axis.hpp"

namespace gpscan {
namespace {

/// Writes each part of a data set as an array, and lists the parts in attributes of the file.
class GridWriter {
 public:
  explicit GridWriter(const Input& input) : input_(input), shaped_(file_, input) {}

  void save(const std::filesystem::path& path) {
    const Dataset& data = input_.data;
    for (const Axis& axis : data.axes) add_axis(axis);
    if (input_.geographic()) add_map();
    for (const Variable& covariate : data.covariates)
      list("gpscan_covariates", add_numbers(covariate.name, covariate.values, covariate.unit));
    if (!data.exposure.empty())
      list("gpscan_population", add_numbers("population", data.exposure, ""));
    if (!data.sites.index.empty()) list("gpscan_site", add_labels("site_name", data.sites));
    if (!data.blocks.index.empty()) list("gpscan_block", add_labels("block", data.blocks));
    for (const Variable& stream : data.streams) {
      const std::string name =
          add_array(stream.name, shaped_.in_cells(stream.values), shaped_.dimensions, stream.unit);
      if (!coordinates_.empty()) file_.set_attribute(name, "coordinates", coordinates_);
      list("gpscan_streams", name);
    }
    for (const auto& [attribute, names] : lists_) file_.set_attribute("/", attribute, names);
    file_.set_attribute("/", "Conventions", std::string("CF-1.8"));
    file_.set_attribute("/", "gpscan_grid_version", kGridFormatVersion);
    replace_file(path, file_.image());
  }

 private:
  void list(const std::string& attribute, const std::string& name) {
    std::string& names = lists_[attribute];
    names += names.empty() ? name : "\n" + name;
  }

  std::string add_array(const std::string& wanted, const auto& array,
                        const Hdf5Writer::Names& dimensions, const std::string& units) {
    std::string name = shaped_.add(wanted, array, dimensions, units);
    if (name != wanted) file_.set_attribute(name, "gpscan_name", wanted);
    return name;
  }

  std::string add_numbers(const std::string& wanted, const std::vector<double>& values,
                          const std::string& units) {
    std::vector<double> array = shaped_.in_cells(values);
    const Hdf5Writer::Names dimensions = shaped_.collapse(array);
    return add_array(wanted, array, dimensions, units);
  }

  std::string add_labels(const std::string& wanted, const Labels& labels) {
    std::vector<double> array = shaped_.in_cells({labels.index.begin(), labels.index.end()});
    const Hdf5Writer::Names dimensions = shaped_.collapse(array);
    const auto texts = mapped(array, [&](double index) {
      return std::isnan(index) ? "" : labels.names[static_cast<std::size_t>(index)];
    });
    return as_coordinate(add_array(wanted, texts, dimensions, ""));
  }

  std::string as_coordinate(std::string name) {
    if (!has_text(name, ' ')) coordinates_ += coordinates_.empty() ? name : " " + name;
    return name;
  }

  /// A coordinate is the scale of the dimension with its name or its units, or else an array.
  std::string add_coordinate(const std::string& name, const std::vector<double>& values,
                             const std::string& units) {
    for (std::size_t d = 0; d < input_.shape.size(); ++d) {
      const Dimension& dimension = input_.shape[d];
      if (dimension.name == name || (units.starts_with("degrees") && dimension.units == units))
        return shaped_.dimensions[d];
    }
    return as_coordinate(add_numbers(name, values, units));
  }

  void add_axis(const Axis& axis) {
    if (axis.kind == AxisKind::east || axis.kind == AxisKind::north) {
      return list(axis.kind == AxisKind::east ? "gpscan_east" : "gpscan_north",
                  add_coordinate(axis.name, axis.coordinates, "km"));
    }
    const bool dated = axis.kind == AxisKind::days || axis.kind == AxisKind::months;
    const std::string name =
        add_coordinate(axis.name, dated ? stored_times(axis) : axis.coordinates,
                       dated ? "seconds since 1970-01-01" : "");
    if (dated) file_.set_attribute(name, "calendar", std::string("proleptic_gregorian"));
    if (axis.is_time()) list("gpscan_time", name);
    list("gpscan_coords", name);
  }

  void add_map() {
    list("gpscan_lat", add_coordinate("lat", input_.latitude, "degrees_north"));
    list("gpscan_lon", add_coordinate("lon", input_.longitude, "degrees_east"));
    const Projection& projection = input_.projection;
    list("gpscan_projection",
         projection.kind() == Projection::Kind::azimuthal ? "azimuthal" : "equirectangular");
    const std::array map = {projection.centre().latitude, projection.centre().longitude,
                            input_.cell_width, input_.cell_height};
    file_.set_attribute("/", "gpscan_map", map);
  }

  const Input& input_;
  Hdf5Writer file_;
  ShapedArrays shaped_;
  std::string coordinates_;
  std::map<std::string, std::string> lists_;
};

}  // namespace

void write_grid(const std::filesystem::path& path, const Input& input) {
  GridWriter(input).save(path);
}

}  // namespace gpscan
