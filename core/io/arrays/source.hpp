#pragma once

#include <cstddef>
#include <filesystem>
#include <limits>
#include <map>
#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "core/io/arrays/slab.hpp"
#include "core/io/text/bytes.hpp"
#include "core/io/text/strings.hpp"
#include "gpscan/source.hpp"

namespace gpscan {

struct Attribute {
  std::string text;
  std::vector<double> numbers;
  bool real = false;  ///< Whether the numbers are stored as floating point.
  int bits = 64;
};

inline std::string_view without_groups(std::string_view name) {
  return name.substr(name.rfind('/') + 1);
}

/// An array as its file describes it. The file's own attributes are those of an array named "/".
struct ArrayInfo {
  std::string name;  ///< With its groups: "model/tas".
  std::vector<std::size_t> shape;
  std::vector<std::string> dimensions;  ///< An empty name where the file gives none.
  std::map<std::string, Attribute> attributes;
  bool text = false;
  bool real = false;
  int bits = 0;
  /// What cells never written hold in a plain HDF5 file, if that is not zero; else NaN.
  double creation_fill = std::numeric_limits<double>::quiet_NaN();
  std::string refusal = {};  ///< Why it cannot be read, if it cannot.

  /// Of an attribute; empty if there is none.
  [[nodiscard]] std::string text_of(const std::string& attribute) const {
    const auto found = attributes.find(attribute);
    return found == attributes.end() ? "" : found->second.text;
  }
  [[nodiscard]] std::span<const double> numbers_of(const std::string& attribute) const {
    const auto found = attributes.find(attribute);
    return found == attributes.end() ? std::span<const double>() : found->second.numbers;
  }
  /// The name without its groups.
  [[nodiscard]] std::string leaf() const { return std::string(without_groups(name)); }
  [[nodiscard]] std::string quoted() const { return in_quotes(as_utf8(name)); }
};

inline Slab whole_of(const ArrayInfo& array) {
  return {Position(array.shape.size()), array.shape};
}

/// A file as one library reads it, with values as they are stored. Failures throw InputError, with
/// a cause that follows the file's name.
class ArraySource {
 public:
  virtual ~ArraySource() = default;

  /// The first is "/".
  [[nodiscard]] virtual std::vector<ArrayInfo> arrays() const = 0;
  /// `values` are NaN at first, and stay so where nothing is stored.
  virtual void read_numbers(const ArrayInfo& array, const Slab& slab,
                            std::span<double> values) const = 0;
  [[nodiscard]] virtual std::vector<std::string> read_texts(const ArrayInfo& array) const = 0;
  /// What the user should know of the file.
  [[nodiscard]] virtual std::vector<std::string> notes() const { return {}; }
};

/// HDF5, and so NetCDF-4. Nothing outside the file is opened.
std::unique_ptr<ArraySource> open_hdf5(const std::filesystem::path& path);

/// The three classic formats of NetCDF.
std::unique_ptr<ArraySource> open_classic_netcdf(const Bytes& bytes);

/// The arrays must outlive the source.
std::unique_ptr<ArraySource> open_in_memory(std::span<const NamedArray> arrays);

/// Cuts characters into texts of `width`, each up to its first zero byte.
inline std::vector<std::string> cut_texts(const std::string& characters, std::size_t width) {
  std::vector<std::string> texts;
  for (std::size_t at = 0; at < characters.size(); at += width) {
    const std::string text = characters.substr(at, width);
    texts.push_back(text.substr(0, text.find('\0')));
  }
  return texts;
}

}  // namespace gpscan
