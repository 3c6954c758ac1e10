#pragma once

#include <optional>

#include "core/io/hdf5_writer.hpp"

namespace gpscan {

/// Puts the values of an input's points into a file, as arrays of the input's shape.
class ShapedArrays {
 public:
  /// Adds the dimensions.
  ShapedArrays(Hdf5Writer& file, const Input& input);

  /// The values of a stream's points, or without one of all points, with NaN in the other cells.
  [[nodiscard]] std::vector<double> in_cells(const std::vector<double>& values,
                                             std::optional<std::size_t> stream = {}) const;

  /// Drops the dimensions along which an array is constant, but for NaN, and returns those that are
  /// left. The CF conventions let a coordinate be stored so.
  Hdf5Writer::Names collapse(std::vector<double>& array) const;

  /// Returns the name that the array got.
  std::string add(const std::string& wanted, const auto& array, const Hdf5Writer::Names& along,
                  const std::string& units) {
    std::string name = file_.free_name(wanted);
    file_.add_array(name, array, along);
    if (!units.empty()) file_.set_attribute(name, "units", units);
    return name;
  }

  Hdf5Writer::Names dimensions;

 private:
  Hdf5Writer& file_;
  const Input& input_;
};

}  // namespace gpscan
