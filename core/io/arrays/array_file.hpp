#pragma once

#include <cstdint>
#include <functional>
#include <map>
#include <set>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "core/io/arrays/source.hpp"
#include "core/io/refusal.hpp"
#include "core/io/text/bytes.hpp"

namespace gpscan {

/// Where arrays come from.
struct ArrayOrigin {
  std::string name;
  std::function<std::unique_ptr<ArraySource>()> open;
  /// The size of the file that a library parses, and so in isolation; 0 for arrays in memory.
  double bytes = 0;
  std::string encoding = {};  ///< Of its arrays of text.
};

/// An array of stations, or of a grid, as it is before it is laid along their samples.
struct Folding {
  ArrayInfo stored;
  bool gathered = false;  ///< Whether it is of a grid.
  /// For each sample, its cell in the stored array, or -1.
  std::function<std::vector<std::int64_t>(const ArrayInfo& stored)> offsets;
};

/// The arrays of a file, or of a program, by the CF conventions. Every member may throw InputError.
class ArrayFile {
 public:
  /// Whether a file starts as HDF5 or NetCDF does.
  static bool recognizes(const Bytes& bytes);

  explicit ArrayFile(ArrayOrigin origin);

  [[nodiscard]] const std::string& name() const { return origin_.name; }
  [[nodiscard]] const ArrayInfo& root() const { return arrays_.front(); }
  [[nodiscard]] std::span<const ArrayInfo> arrays() const { return std::span(arrays_).subspan(1); }

  /// The array that the user means by `wanted`, with or without its groups, or null.
  [[nodiscard]] const ArrayInfo* find(std::string_view wanted) const;
  /// The same, but an error that names `flag` if there is none.
  [[nodiscard]] const ArrayInfo& array(const std::string& wanted, std::string_view flag) const;

  /// Unpacked by the CF conventions, with NaN in gaps.
  [[nodiscard]] std::vector<double> numbers(const ArrayInfo& array, const Slab& slab) const;
  [[nodiscard]] std::vector<std::string> texts(const ArrayInfo& array) const;

  /// Makes an array a list along one dimension.
  void unfold(Folding folding, const std::string& dimension, std::size_t length);
  /// Null for an array that is as it is stored.
  [[nodiscard]] const Folding* folding(const ArrayInfo& array) const;

  /// What was decided in the reading so far.
  [[nodiscard]] const std::set<std::string>& notes() const { return notes_; }
  [[nodiscard]] const std::set<std::string>& warnings() const { return warnings_; }

  /// Throws InputError, with the file and the array before `cause`.
  template <class... Args>
  [[noreturn]] void fail(const ArrayInfo& array, fmt::format_string<Args...> cause,
                         Args&&... args) const {
    throw refusal("{}: {} {}", name(), array.quoted(),
                  fmt::format(cause, std::forward<Args>(args)...));
  }

 private:
  void from_source(double bytes, const auto& read, auto&... results) const;
  [[nodiscard]] std::vector<double> stored_numbers(const ArrayInfo& array, const Slab& slab) const;
  [[nodiscard]] std::vector<std::string> stored_texts(const ArrayInfo& array) const;
  void judge_creation_fill(const ArrayInfo& array, std::vector<double>& values) const;

  ArrayOrigin origin_;
  std::vector<ArrayInfo> arrays_;
  std::map<std::string, Folding> foldings_;
  mutable std::set<std::string> notes_;
  mutable std::set<std::string> warnings_;
};

/// An HDF5 or NetCDF file, which must outlive the result.
ArrayOrigin file_of_arrays(const Bytes& bytes);

/// Arrays for a message: 'tas' (12 x 90 x 180), 'pr' (12 x 90 x 180).
std::string listed_arrays(std::span<const ArrayInfo* const> arrays);

}  // namespace gpscan
