#pragma once

#include <vector>

#include "core/io/arrays/roles.hpp"

namespace gpscan {

/// The times of an array: dates, in seconds, or plain numbers.
struct TimeField {
  /// Decodes CF units or written dates. Where the file gives bounds, a period is given by its
  /// start.
  TimeField(const ArrayFile& file, const Roles& roles, const ReadOptions& options,
            InputReport& report);

  ArrayField field;
  bool dated = false;
};

/// Reads a coordinate whole. A list in single precision gets back the decimals and the even steps
/// that it was written with.
ArrayField read_coordinate(const ArrayFile& file, const Placement& placement,
                           const ArrayInfo& frame);

/// Latitude and longitude, in degrees north and east whatever their units; or none.
std::vector<ArrayField> read_globe(const ArrayFile& file, const Roles& roles);

/// Latitude and longitude from x and y in the system `crs`.
std::vector<ArrayField> globe_from(const std::string& crs, const std::vector<ArrayField>& projected,
                                   const ArrayFile& file, const ArrayInfo& frame);

/// Whether latitude and longitude each run along a dimension of their own, as stored.
bool is_lattice(const ArrayFile& file, const std::vector<ArrayField>& globe);

/// Sets the projection of `input`, and its axes east and north from its degrees. A lattice of
/// degrees stays a lattice, and sets the size of a cell if its steps are even.
void project(bool lattice, Input& input);

}  // namespace gpscan
