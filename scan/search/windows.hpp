#pragma once

#include <algorithm>
#include <vector>

#include "core/panel.hpp"

namespace gpscan {

/// How finely windows cover the range of sizes and places. A window loses little of an event that
/// it misses by a fraction of its own width, so wide ones need few centers and long ones few
/// starts.
struct Resolution {
  double growth = 1;             ///< From one size, or duration, to the next.
  Index rows_for_center = 1;     ///< Zones of n rows lie around one row in n / this.
  Index starts_in_duration = 1;  ///< Windows of d periods start every d / this.

  /// Fine where that is cheap.
  static Resolution for_cells(Index cells);

  /// For events far beyond chance, which any nearby window shows.
  static Resolution coarse();
};

struct WindowLimits {
  Index rows = 1;  ///< The most.
  Index least_periods = 1;
  Index most_periods = 1;
  Index last = 0;  ///< If positive, a window reaches the last so many periods.

  /// Half of the rows, up to some hundreds, and half of the record.
  static WindowLimits widest(Index rows, Index periods);
};

/// The windows of a scan: zones times intervals. A zone is the beginning of a list of rows. Windows
/// of one size and one duration form a class.
class Windows {
 public:
  /// `lists` may be longer than the limits allow. For other shapes than circles, pass other lists.
  /// The first `references` are not searched. They show how the classes are spread, which the few
  /// zones that a user asks for could not.
  Windows(IndexSets lists, Index references, Index periods, const WindowLimits& limits,
          const Resolution& resolution);

  /// The rows nearest to each of `centers`, as many as the zones there need. Rows are in the order
  /// of a k-d tree, so every n-th center is an even sample.
  static void add_circles(IndexSets& lists, const RowPlaces& places, const std::vector<Id>& centers,
                          Index most_rows, const Resolution& resolution);

  [[nodiscard]] const IndexSets& lists() const { return lists_; }
  [[nodiscard]] Index references() const { return references_; }
  [[nodiscard]] const WindowLimits& limits() const { return limits_; }
  [[nodiscard]] Index periods() const { return periods_; }

  [[nodiscard]] Index sizes() const { return std::ssize(sizes_); }
  [[nodiscard]] Index size(Index k) const { return sizes_[k]; }
  [[nodiscard]] Index durations() const { return std::ssize(durations_); }
  [[nodiscard]] Index duration(Index d) const { return durations_[d]; }

  /// Zones are numbered through all lists. The k-th of any list is in the classes of size k.
  [[nodiscard]] Index zones() const { return first_zones_.back(); }
  [[nodiscard]] Index first_zone(Index list) const { return first_zones_[list]; }
  [[nodiscard]] Index zones_of(Index list) const {
    return first_zones_[list + 1] - first_zones_[list];
  }
  [[nodiscard]] Index zone_rows(Index list, Index k) const {
    return std::min(sizes_[k], std::ssize(lists_[list]));
  }

  /// The widest zone of the list that `zone` is a view of.
  [[nodiscard]] std::span<const Id> widest_zone(std::span<const Id> zone) const;

  /// Calls body(begin, end) for each interval of the d-th duration.
  template <class Body>
  void for_each_interval(Index d, Body body) const {
    const Index length = durations_[d];
    const Index first_end = std::max(length, limits_.last > 0 ? periods_ - limits_.last + 1 : 0);
    const Index stride = strides_[d];
    for (Index end = periods_; end >= first_end; end -= stride) body(end - length, end);
  }

  /// What a window of a class gains in score for being one of few.
  [[nodiscard]] double bonus(Index k, Index d) const { return bonuses_[k * durations() + d]; }

  /// The score that a few hundred windows of null data exceed.
  [[nodiscard]] double pool_floor() const;

  /// The logarithm of the sum of all windows' weights.
  [[nodiscard]] double log_weight() const { return log_weight_; }

  /// Lists that one task takes.
  [[nodiscard]] Index grain() const { return 1 + 2048 / periods_; }

 private:
  void weigh_classes();

  IndexSets lists_;
  Index references_;
  Index periods_;
  WindowLimits limits_;
  std::vector<Index> sizes_;
  std::vector<Index> durations_;
  std::vector<Index> strides_;
  std::vector<Index> first_zones_ = {0};
  std::vector<double> bonuses_;
  double log_weight_ = 0;
};

}  // namespace gpscan
