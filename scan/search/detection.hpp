#pragma once

#include <optional>
#include <vector>

#include "scan/search/window_scan.hpp"

namespace gpscan {

struct Finding {
  double score = 0;
  int sign = 0;
  Index begin = 0;  ///< Periods of the panel.
  Index end = 0;
  /// Whether it was taken out, and the margins fitted again, before the search went on.
  bool taken_out = false;
  /// For each stream: the cells of its members, and then those of its buffer.
  std::vector<std::vector<Id>> cells = {};
  std::vector<Index> members = {};
  std::vector<std::size_t> touches = {};  ///< Earlier findings of its sign.
};

/// Whether null data would hardly ever reach the score.
bool is_beyond_doubt(const WindowScan& scan, double score);

/// Sequential detection. The best peak of the data is the first finding, and its score is that
/// which the replicates' maxima are compared with. If it may be significant, its extent is refined,
/// it is taken out with a buffer, the margins are fitted again, and the search is repeated. So a
/// later finding is no side lobe of an earlier one. What is left at last is listed as it stands.
///
/// Neither the seed nor the number of findings that are wanted changes any of them.
class Detection {
 public:
  /// Finds at least `wanted`, if there are so many. The scan must outlive it.
  Detection(const WindowScan& scan, Index wanted, Monitor& monitor);

  [[nodiscard]] const std::vector<Finding>& findings() const { return findings_; }

  /// A stream without all findings that were taken out, and their cells.
  [[nodiscard]] const Scored& scored(Index s) const {
    return rescored_[s] ? *rescored_[s] : scan_.stream(s).data();
  }
  [[nodiscard]] std::span<const Id> held(Index s) const { return held_[s]; }

 private:
  [[nodiscard]] std::vector<Id> free_cells(const Extent& extent, Index stream) const;
  [[nodiscard]] Finding finding_of(const Window& window, const Extent& extent) const;
  void weigh(Index stream);
  void take_out(const WindowScan::Peak& peak);
  void add(Finding finding);

  const WindowScan& scan_;
  std::vector<Finding> findings_;
  // For each stream:
  std::vector<std::optional<Scored>> rescored_;
  std::vector<std::vector<Vector>> weights_;
  std::vector<std::vector<char>> free_;
  std::vector<std::vector<Id>> held_;
  std::vector<Id> owner_;  ///< The finding that has each cell in any stream, or -1.
};

}  // namespace gpscan
