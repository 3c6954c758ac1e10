#pragma once

#include <cstddef>
#include <filesystem>
#include <map>
#include <memory>
#include <span>
#include <string>
#include <vector>

namespace gpscan {

struct Attribute {
  std::string text;
  std::vector<double> numbers;
  bool real = false;  ///< Whether the numbers are stored as floating point.
};

/// An array as its file describes it. The file's own attributes are those of an array named "/".
struct ArrayInfo {
  std::string name;  ///< With its groups: "model/tas".
  std::vector<std::size_t> shape;
  std::vector<std::string> dimensions;  ///< An empty name where the file gives none.
  std::map<std::string, Attribute> attributes;
  bool text = false;
  bool real = false;
  int bits = 0;
  std::string refusal;  ///< Why it cannot be read, if it cannot.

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
  [[nodiscard]] std::string leaf() const { return name.substr(name.rfind('/') + 1); }
};

/// A box of an array's cells.
struct Slab {
  std::vector<std::size_t> start;
  std::vector<std::size_t> count;
};

/// The product of the lengths, as a real number so that it cannot overflow.
inline double cells_in(std::span<const std::size_t> shape) {
  double cells = 1;
  for (const std::size_t length : shape) cells *= static_cast<double>(length);
  return cells;
}

/// A file as one library reads it, with values as they are stored. Failures throw InputError, with
/// a cause that follows the file's name.
class ArraySource {
 public:
  virtual ~ArraySource() = default;

  /// The first is "/".
  [[nodiscard]] virtual std::vector<ArrayInfo> arrays() const = 0;
  virtual void read_numbers(const ArrayInfo& array, const Slab& slab,
                            std::span<double> values) const = 0;
  [[nodiscard]] virtual std::vector<std::string> read_texts(const ArrayInfo& array) const = 0;
};

/// HDF5, and so NetCDF-4. Nothing outside the file is opened.
std::unique_ptr<ArraySource> open_hdf5(const std::filesystem::path& path);

/// The three classic formats of NetCDF.
std::unique_ptr<ArraySource> open_classic_netcdf(const std::filesystem::path& path);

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
