#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <limits>

#include "core/io/arrays/source.hpp"
#include "core/io/refusal.hpp"
#include "core/io/text/strings.hpp"

namespace gpscan {
namespace {

/// Whether numbers were widened from single precision, whose rules then hold as in a file. Whole
/// numbers that every type can hold show nothing.
bool were_single(const std::vector<double>& numbers) {
  constexpr double kLargestExactWhole = 0x1p53;
  bool shown = false;
  for (const double x : numbers) {
    if (!std::isfinite(x)) continue;
    if (std::abs(x) > std::numeric_limits<float>::max() || static_cast<float>(x) != x) return false;
    shown = shown || x != std::trunc(x) || std::abs(x) > kLargestExactWhole;
  }
  return shown;
}

ArrayInfo info_of(const NamedArray& given) {
  ArrayInfo array;
  array.name = given.name;
  array.shape = given.shape;
  array.dimensions = given.dimensions;
  if (array.dimensions.empty()) array.dimensions.resize(array.shape.size());
  array.text = !given.texts.empty();
  const std::size_t size = array.text ? given.texts.size() : given.numbers.size();
  if (array.dimensions.size() != array.shape.size() ||
      static_cast<double>(size) != cells_in(array.shape)) {
    throw refusal(
        "has an array {} whose {} values and {} names of dimensions do not fit its shape ({})",
        in_quotes(given.name), size, given.dimensions.size(), fmt::join(array.shape, " x "));
  }
  array.real = !array.text;
  array.bits = were_single(given.numbers) ? 32 : 64;
  for (const auto& [name, text] : given.text_attributes) array.attributes[name].text = text;
  for (const auto& [name, numbers] : given.number_attributes)
    array.attributes[name] = {"", numbers, true, were_single(numbers) ? 32 : 64};
  return array;
}

class MemorySource final : public ArraySource {
 public:
  explicit MemorySource(std::span<const NamedArray> arrays) : arrays_(arrays) {}

  [[nodiscard]] std::vector<ArrayInfo> arrays() const override {
    std::vector<ArrayInfo> all(1);
    all[0].name = "/";
    for (const NamedArray& given : arrays_) {
      if (&named(given.name) != &given)
        throw refusal("has two arrays named {}", in_quotes(given.name));
      all.push_back(info_of(given));
    }
    return all;
  }

  void read_numbers(const ArrayInfo& array, const Slab& slab,
                    std::span<double> values) const override {
    copy_slab(named(array.name).numbers, array.shape, slab, values);
  }

  [[nodiscard]] std::vector<std::string> read_texts(const ArrayInfo& array) const override {
    return named(array.name).texts;
  }

 private:
  [[nodiscard]] const NamedArray& named(const std::string& name) const {
    return *std::ranges::find(arrays_, name, &NamedArray::name);
  }

  std::span<const NamedArray> arrays_;
};

}  // namespace

std::unique_ptr<ArraySource> open_in_memory(std::span<const NamedArray> arrays) {
  return std::make_unique<MemorySource>(arrays);
}

}  // namespace gpscan
