#include "core/io/arrays/unpacking.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>

#include "core/io/selection.hpp"
#include "core/io/text/numbers.hpp"
#include "core/io/text/strings.hpp"

namespace gpscan {
namespace {

constexpr double kNetcdfRealFill = 9.9692099683868690e+36;

bool fits_float(double x) {
  return std::abs(x) <= std::numeric_limits<float>::max();
}

/// The nearest number that floating point of so many bits holds.
double with_precision(double x, int bits) {
  constexpr int kHalfDigits = 11;
  if (bits == 32 && fits_float(x)) return static_cast<float>(x);
  if (bits != 16 || !std::isfinite(x)) return x;
  int exponent = 0;
  const double digits = std::ldexp(std::frexp(x, &exponent), kHalfDigits);
  return std::ldexp(std::nearbyint(digits), exponent - kHalfDigits);
}

class Packing {
 public:
  explicit Packing(const ArrayInfo& array)
      : array_(array),
        wrap_(!array.real && same_letters(array.text_of("_Unsigned"), "true")
                  ? std::ldexp(1.0, array.bits)
                  : 0) {
    if (const auto scale = numbers("scale_factor"); !scale.empty()) scale_ = scale.front();
    if (const auto offset = numbers("add_offset"); !offset.empty()) offset_ = offset.front();
    for (const char* name : {"_FillValue", "missing_value"}) {
      for (const double mark : numbers(name)) {
        const Attribute& attribute = array.attributes.at(name);
        marks_.push_back({as_stored(mark), attribute.real ? attribute.bits : 64});
      }
    }
    if (array.real) marks_.push_back({kNetcdfRealFill, 64});
    narrow("valid_range", 0, 0);
    narrow("valid_range", 1, 1);
    narrow("valid_min", 0, 0);
    narrow("valid_max", 0, 1);
  }

  double unpack(double stored) {
    if (stored < 0) stored += wrap_;
    const double value = stored * scale_ + offset_;
    const bool valid = stored >= stored_range_[0] && stored <= stored_range_[1] &&
                       value >= range_[0] && value <= range_[1];
    const auto matches = [stored](const Mark& mark) {
      return with_precision(stored, mark.bits) == mark.value;
    };
    if (std::ranges::any_of(marks_, matches)) return kNoValue;
    invalid += !valid && std::isfinite(value) ? 1 : 0;
    return valid ? value : kNoValue;
  }

  std::int64_t invalid = 0;

 private:
  /// A mark of gaps. It and a value are compared at the coarser of their precisions.
  struct Mark {
    double value;
    int bits;
  };

  /// Some tools write these attributes as text.
  [[nodiscard]] std::vector<double> numbers(const char* name) const {
    if (const auto written = plain_number(array_.text_of(name))) return {*written};
    const auto found = array_.numbers_of(name);
    return {found.begin(), found.end()};
  }

  /// An attribute may have a wider type than its array.
  [[nodiscard]] double as_stored(double x) const {
    if (array_.real) return with_precision(x, array_.bits);
    return x < 0 ? x + wrap_ : x;
  }

  /// A limit is in stored units, unless it is real and the array is of packed integers.
  void narrow(const char* name, std::size_t position, std::size_t side) {
    const std::vector<double> limits = numbers(name);
    if (position >= limits.size() || !std::isfinite(limits[position])) return;
    if (!array_.real && array_.attributes.at(name).real) {
      range_[side] = limits[position] + (side == 0 ? -0.5 : 0.5) * std::abs(scale_);
    } else {
      stored_range_[side] = as_stored(limits[position]);
    }
  }

  static constexpr double kLargest = std::numeric_limits<double>::max();

  const ArrayInfo& array_;
  double wrap_;
  double scale_ = 1;
  double offset_ = 0;
  std::vector<Mark> marks_;
  std::array<double, 2> stored_range_ = {-kLargest, kLargest};
  std::array<double, 2> range_ = {-kLargest, kLargest};
};

}  // namespace

std::int64_t unpack(const ArrayInfo& array, std::span<double> values) {
  Packing packing(array);
  for (double& value : values) value = packing.unpack(value);
  return packing.invalid;
}

void add_default_fill(ArrayInfo& array, bool is_signed) {
  if (array.real || array.text || array.bits <= 8 || array.attributes.contains("_Unsigned")) return;
  // One above the lowest number, or the highest. A double cannot tell 64-bit ones from those.
  const double fill =
      is_signed ? 1 - std::ldexp(1.0, array.bits - 1) : std::ldexp(1.0, array.bits) - 1;
  array.attributes.try_emplace("_FillValue", Attribute{"", {fill}, false});
}

double as_typed(double x) {
  if (!fits_float(x)) return x;
  return plain_number(fmt::format("{}", static_cast<float>(x))).value_or(x);
}

}  // namespace gpscan
