#pragma once

#include <cstdint>
#include <memory>
#include <vector>

#include "core/io/rows/survey.hpp"

namespace gpscan {

/// The places of a study, in the C order of their dimensions.
struct StudyArea {
  struct Place {
    int id = -1;            ///< From PlaceFinder::find; -1 if no row lies there.
    std::int64_t cell = 0;  ///< In `shape`.
    std::vector<double> coordinates;
    GlobePoint globe;
    int site = -1;
  };

  std::vector<Dimension> shape;
  std::vector<Place> places;
  double cell_size = 0;  ///< 0 for sites.
};

/// Gathers rows by where they are.
class PlaceFinder {
 public:
  virtual ~PlaceFinder() = default;

  /// The number of a row's place. New places are numbered 0, 1, ... as they come.
  virtual int find(Row row) = 0;

  [[nodiscard]] virtual StudyArea study_area() const = 0;
};

/// Square cells, by `cell` or else of a size that suits the rows, which is noted. The study area is
/// the cells with a row, and the cells that have such cells on both sides along every axis.
/// Throws InputError if the grid, with `layers` periods and streams, would be too large.
std::unique_ptr<PlaceFinder> grid_cells(const Rows& rows, const Survey& survey,
                                        const std::string& cell, double layers,
                                        InputReport& report);

/// Sites: the distinct places and names. Events gather by name alone, at the middle of their range.
std::unique_ptr<PlaceFinder> distinct_sites(const Rows& rows, const Survey& survey);

/// Makes room in the columns of `input`, and on an axis of time that is still apart from them.
void reserve_points(std::size_t points, Input& input, Axis& time);

/// Adds the axis of time at its position.
void insert_time_axis(const RowLayout& layout, Axis time, Dataset& data);

}  // namespace gpscan
