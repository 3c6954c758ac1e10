#include "core/io/arrays/field.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "core/io/limits.hpp"
#include "core/io/lists.hpp"
#include "core/io/selection.hpp"
#include "core/io/text/strings.hpp"

namespace gpscan {
namespace {

/// The dimensions of the frame that dimension `own` of an array could be.
std::vector<int> fitting_dimensions(const ArrayInfo& frame, const ArrayInfo& array,
                                    std::size_t own) {
  const std::string& name = array.dimensions[own];
  std::vector<int> named;
  std::vector<int> unnamed;
  for (int d = 0; d < std::ssize(frame.shape); ++d) {
    if (frame.shape[d] != array.shape[own]) continue;
    const std::string& other = frame.dimensions[d];
    if (!other.empty() && (other == name || (name.empty() && other == array.leaf())))
      named.push_back(d);
    if (other.empty() || name.empty()) unnamed.push_back(d);
  }
  return named.empty() ? unnamed : named;
}

}  // namespace

std::string display_name(const ArrayInfo& array) {
  return array.attributes.contains("gpscan_name") ? array.text_of("gpscan_name")
                                                  : as_utf8(array.leaf());
}

std::optional<Placement> place_on(const ArrayInfo& frame, const ArrayInfo& array, int preferred) {
  Placement placement{display_name(array), &array, {}};
  const auto rank = static_cast<int>(array.shape.size());
  for (int own = 0; own < rank; ++own) {
    std::vector<int> fitting = fitting_dimensions(frame, array, own);
    std::erase_if(fitting, [&](int d) { return placement.spans(d); });
    // Otherwise the last dimensions go together, as they do when NumPy broadcasts.
    const int choice = rank == 1 ? preferred : own + static_cast<int>(frame.shape.size()) - rank;
    if (contains(fitting, choice)) fitting = {choice};
    if (fitting.size() != 1) return std::nullopt;
    placement.dimensions.push_back(fitting.front());
  }
  return placement;
}

Placement indices_along(const ArrayInfo& frame, int dimension) {
  const std::string& name = frame.dimensions[dimension];
  return {
      name.empty() ? fmt::format("dim_{}", dimension) : as_utf8(name.substr(name.rfind('/') + 1)),
      nullptr,
      {dimension}};
}

ArrayField::ArrayField(Placement placement, const Slab& box) : Placement(std::move(placement)) {
  slab = {mapped(dimensions, [&](int d) { return box.start[d]; }),
          mapped(dimensions, [&](int d) { return box.count[d]; })};
}

ArrayField::ArrayField(const ArrayFile& file, Placement placement, const Slab& box)
    : ArrayField(std::move(placement), box) {
  if (array == nullptr) {
    check_cells(cells_in(slab.count), sizeof(double), file.name(), "save a part of the file");
    values.resize(slab.count.front());
    std::iota(values.begin(), values.end(), static_cast<double>(slab.start.front()));
  } else if (array->text) {
    slab = whole_of(*array);
    set_labels(file.texts(*array));
  } else {
    values = file.numbers(*array, slab);
  }
}

void ArrayField::make_labels() {
  if (array != nullptr && array->text) return;
  set_labels(mapped(values, [](double x) { return std::isnan(x) ? "" : fmt::format("{}", x); }));
}

void ArrayField::set_labels(const std::vector<std::string>& texts) {
  labels = texts;
  std::ranges::sort(labels);
  labels.erase(std::unique(labels.begin(), labels.end()), labels.end());
  values = mapped(texts, [&](const std::string& text) {
    return static_cast<double>(std::ranges::lower_bound(labels, text) - labels.begin());
  });
}

}  // namespace gpscan
