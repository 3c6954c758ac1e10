#pragma once

#include <cstdint>
#include <map>
#include <span>
#include <string>
#include <vector>

#include "core/io/hdf5_handle.hpp"
#include "core/io/input.hpp"

namespace gpscan {

/// Builds an HDF5 file that is also valid NetCDF-4: chunked, compressed arrays on named dimensions.
///
/// The file is built in memory, because HDF5 cannot recover from a full disk. It holds no
/// timestamps, so the same calls give the same bytes. Names may be paths, such as "model/noise";
/// groups are made as needed. Failures throw Error.
class Hdf5Writer {
 public:
  using Names = std::vector<std::string>;

  Hdf5Writer();

  /// Adds a dimension scale, with its coordinates and units or else the indices 0, 1, ...
  void add_dimension(const Dimension& dimension);

  /// Adds an array in C order on dimensions added before. NaN is the fill value of real arrays.
  void add_array(const std::string& name, std::span<const double> values, const Names& dimensions);
  void add_array(const std::string& name, std::span<const std::int32_t> values,
                 const Names& dimensions);
  void add_array(const std::string& name, std::span<const std::string> values,
                 const Names& dimensions);

  void add_group(const std::string& name);

  /// Sets an attribute of an array, a group, or the file ("/").
  void set_attribute(const std::string& object, const std::string& name, const std::string& text);
  void set_attribute(const std::string& object, const std::string& name, int value);
  void set_attribute(const std::string& object, const std::string& name, double value);
  void set_attribute(const std::string& object, const std::string& name,
                     std::span<const double> values);

  /// `wanted` as a name that NetCDF allows and that nothing at the root of the file has yet.
  [[nodiscard]] std::string free_name(const std::string& wanted) const;

  /// The bytes of the file so far.
  [[nodiscard]] std::string image() const;

 private:
  void add_on_dimensions(const std::string& name, std::int64_t type, const void* values,
                         std::size_t count, const Names& dimensions);

  std::unique_lock<std::recursive_mutex> lock_ = lock_hdf5();
  Hdf5Handle file_;
  std::map<std::string, std::size_t> lengths_;
};

}  // namespace gpscan
