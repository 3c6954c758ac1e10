#pragma once

#include <filesystem>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "core/io/arrays/source.hpp"
#include "core/io/text/bytes.hpp"

namespace gpscan {

/// An HDF5 or NetCDF file. Every member may throw InputError.
class ArrayFile {
 public:
  /// Whether a file starts as one of these formats does.
  static bool recognizes(const Bytes& bytes);

  explicit ArrayFile(const Bytes& bytes);

  [[nodiscard]] const std::string& name() const { return name_; }
  [[nodiscard]] const ArrayInfo& root() const { return arrays_.front(); }
  [[nodiscard]] std::span<const ArrayInfo> arrays() const { return std::span(arrays_).subspan(1); }

  /// The array that the user means by `wanted`, with or without its groups, or null.
  [[nodiscard]] const ArrayInfo* find(std::string_view wanted) const;
  /// The same, but an error that names `flag` if there is none.
  [[nodiscard]] const ArrayInfo& array(const std::string& wanted, std::string_view flag) const;

  /// Unpacked by the CF conventions, with NaN in gaps.
  [[nodiscard]] std::vector<double> numbers(const ArrayInfo& array, const Slab& slab) const;
  [[nodiscard]] std::vector<std::string> texts(const ArrayInfo& array) const;

  /// Throws InputError, with the file and the array before `cause`.
  [[noreturn]] void fail(const ArrayInfo& array, std::string_view cause) const;

 private:
  [[nodiscard]] std::unique_ptr<ArraySource> open() const;

  std::string name_;
  bool classic_;
  double bytes_;
  std::vector<ArrayInfo> arrays_;
};

/// Arrays for a message: 'tas' (12 x 90 x 180), 'pr' (12 x 90 x 180).
std::string listed_arrays(std::span<const ArrayInfo* const> arrays);

}  // namespace gpscan
