#pragma once

#include <optional>
#include <string>
#include <vector>

#include "core/io/arrays/array_file.hpp"
#include "core/io/lists.hpp"

namespace gpscan {

/// An array laid on the frame, or the indices along one of the frame's dimensions. The frame is the
/// array that is scanned, whose dimensions the other arrays share.
struct Placement {
  std::string name;
  const ArrayInfo* array = nullptr;  ///< Null for indices.
  std::vector<int> dimensions;       ///< For each of its own, the frame's.

  [[nodiscard]] bool spans(int dimension) const { return contains(dimensions, dimension); }
};

/// Lays an array on the frame by the names of its dimensions, or else by their lengths. A list that
/// fits several dimensions goes to `preferred`, if that is one of them.
std::optional<Placement> place_on(const ArrayInfo& frame, const ArrayInfo& array,
                                  int preferred = -1);

Placement indices_along(const ArrayInfo& frame, int dimension);

/// The name that an array had before it was made fit for a file.
std::string display_name(const ArrayInfo& array);

/// The values of a placement within a box of the frame, repeated along dimensions that it lacks.
struct ArrayField : Placement {
  ArrayField(const ArrayFile& file, Placement placement, const Slab& box);
  /// With no values yet.
  ArrayField(Placement placement, const Slab& box);

  [[nodiscard]] std::size_t offset(const Position& position) const {
    std::size_t sum = 0;
    for (std::size_t d = 0; d < dimensions.size(); ++d)
      sum = sum * slab.count[d] + position[dimensions[d]] - slab.start[d];
    return sum;
  }
  [[nodiscard]] double at(const Position& position) const { return values[offset(position)]; }

  /// Turns numbers into labels, as texts are from the start.
  void make_labels();

  Slab slab;
  std::vector<double> values;       ///< NaN in gaps. For labels, positions in `labels`.
  std::vector<std::string> labels;  ///< Sorted.

 private:
  void set_labels(const std::vector<std::string>& texts);
};

}  // namespace gpscan
