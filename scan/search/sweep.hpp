#pragma once

#include <array>
#include <span>
#include <utility>
#include <vector>

#include "core/lanes.hpp"
#include "gpscan/options.hpp"
#include "scan/search/window_pool.hpp"
#include "scan/search/windows.hpp"

namespace gpscan {

/// What the terms of a window's sum would be if the cells were independent.
struct CellInformation {
  struct Row {
    float variance = 0;  ///< Summed over the periods, as are the other two.
    float third = 0;
    float tail_variance = 0;

    Row& operator+=(const Row& other) {
      variance += other.variance;
      third += other.third;
      tail_variance += other.tail_variance;
      return *this;
    }
  };

  std::vector<double> running;  ///< For each cell, its row's variance up to and including it.
  std::vector<Row> rows;
  std::vector<char> excluded;  ///< For each period.
  /// For counts: a shift of x in the weights' unit moves the sums as one of x + curvature x^2 / 2
  /// would.
  double curvature = 0;
};

/// Scores every window of sixteen data sets at once. The data are one lane of such a batch.
///
/// A window's sum is divided by its standard deviation under the null, and then by two factors that
/// each data set gives itself. One is how widely the sums of the window's class are spread, and the
/// other how much its zone moves from period to period. So the score hardly depends on the error of
/// the fitted covariance, at any scale, even where an event has taught the fit. A sum that stands
/// out from its own class and zone is what counts, in the data and in the replicates alike.
///
/// Batches are running sums along each row. A sweep reads each row once for each list that has it.
class Sweep {
 public:
  /// The windows must outlive it.
  Sweep(const Windows& windows, CellInformation information);

  /// Learns the null's variances from batches that are no replicates, and then from the data, in
  /// lane 0, how much the zones really differ.
  void observe(std::span<const Lanes> running);
  void settle(std::span<const Lanes> data);

  /// The high windows of the data. Where cells have been taken out, `visible` is the share of each
  /// row that is left.
  [[nodiscard]] WindowPool search_data(std::span<const Lanes> running, Direction direction,
                                       std::span<const float> visible) const {
    return search(running, {direction, 1, information_.curvature}, visible).front();
  }

  /// Those of each replicate. They are drawn on the field's own scale, so they have no curvature.
  [[nodiscard]] std::vector<WindowPool> search_replicates(std::span<const Lanes> running,
                                                          Direction direction) const {
    return search(running, {direction, kLanes, 0}, {});
  }

  /// The sum at which the d-th duration of a list's k-th zone has a log-likelihood ratio, over the
  /// sum's variance. That is the shift which gives it.
  [[nodiscard]] double shift_for(double ratio, int sign, Index list, Index k, Index d) const;

 private:
  struct Zone;

  struct Sought {
    Direction direction;
    int lanes;
    double curvature;
  };

  /// A data set's own measures of spread, for each class of windows and each size of zone.
  struct Spreads {
    std::vector<Lanes> of_class;
    std::vector<Lanes> of_steps;
  };

  template <class Visit>
  void for_each_zone(std::span<const Lanes> running, Index list, Index zones, Zone& zone,
                     Visit visit) const;
  [[nodiscard]] Lanes steps_of(const Zone& zone) const;
  [[nodiscard]] Spreads spreads(std::span<const Lanes> running) const;
  [[nodiscard]] std::vector<WindowPool> search(std::span<const Lanes> running, const Sought& sought,
                                               std::span<const float> visible) const;
  /// Those with fewer rows and with fewer periods. At an edge both are the one that there is.
  [[nodiscard]] std::pair<Index, Index> lesser_classes(Index c) const;
  void settle_variances();
  void weigh_own_steps(std::span<const Lanes> data);
  void pool_zone(const Zone& zone, const Lanes& own, std::span<const Lanes> scales,
                 const Sought& sought, std::vector<WindowPool>& pools, Lanes& bars) const;

  const Windows& windows_;
  CellInformation information_;
  std::vector<Index> excluded_before_;  ///< For each period, and for the end.
  std::vector<Index> sample_steps_;     ///< For each size, the lists that measure its spreads.
  bool has_steps_;

  Index draws_ = 0;
  std::vector<std::array<float, 2>>
      halves_;                               ///< Of the draws: each zone's and duration's variance.
  std::vector<float> ratios_;                ///< That over the information.
  std::vector<std::array<float, 2>> steps_;  ///< For each zone: their mean, and mean square.
  std::vector<float> usual_of_class_;
  std::vector<float> noise_of_class_;  ///< The relative variance of its spread.
  std::vector<float> trust_of_class_;  ///< The weight of its own spread against the lesser ones'.
  std::vector<float> usual_of_steps_;
  std::vector<float> own_weights_;  ///< For each size, the weight of a zone's own steps.
};

}  // namespace gpscan
