#pragma once

#include <optional>
#include <vector>

#include "core/io/arrays/field.hpp"
#include "core/io/read.hpp"

namespace gpscan {

/// CF's standard name for when a forecast was made.
inline constexpr std::string_view kIssueTime = "forecast_reference_time";

/// Which arrays of a file play which part.
struct Roles {
  const ArrayInfo* frame = nullptr;
  std::vector<Placement> values;
  std::vector<Placement> covariates;
  std::optional<Placement> exposure;
  std::optional<Placement> site;
  std::optional<Placement> block;
  std::optional<Placement> stream_axis;
  std::optional<Placement> time;
  std::vector<Placement> globe;      ///< Latitude and longitude, or none.
  std::vector<Placement> projected;  ///< Or x and y in the system `crs`, from which they follow.
  std::vector<Placement> map;        ///< East and north, where `write_grid` stored them.
  std::vector<Placement> plain;      ///< The other axes.
  int time_position = -1;            ///< Among the axes; -1 puts it last.
};

/// The arrays that `options` name, or the file's own list of them, or else those that the CF
/// conventions or usual names point to. Throws InputError if that leaves a choice open.
Roles choose_roles(ArrayFile& file, const ReadOptions& options, InputReport& report);

/// The array, or else the dimension (by name or by number), that the user means by `name`.
Placement named_placement(const ArrayFile& file, const ArrayInfo& frame, const std::string& name,
                          std::string_view flag, int preferred = -1);

}  // namespace gpscan
