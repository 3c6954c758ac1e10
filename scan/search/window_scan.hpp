#pragma once

#include <memory>
#include <optional>

#include "core/spares.hpp"
#include "scan/search/extent.hpp"
#include "scan/search/sweep.hpp"
#include "ski/model/conditioned.hpp"

namespace gpscan {

/// The default search of one data set: its streams' nulls, its windows, and a sweep for each stream
/// and for their sum. The data and the replicates take the same way through it.
class WindowScan {
 public:
  /// A peak of a sweep, and the streams that it sums.
  struct Peak {
    Window window;
    Weights kind;
    std::vector<Index> streams;
    std::span<const Id> widest_zone;  ///< That begins as the window's does.
  };

  /// The layout must outlive it. Scans with another `number` draw other random numbers.
  WindowScan(const Layout& layout, const Model::State& model, const Options& options, Index number,
             Monitor& monitor);

  [[nodiscard]] const Layout& layout() const { return layout_; }
  [[nodiscard]] Index streams() const { return std::ssize(streams_); }
  [[nodiscard]] const ConditionedStream& stream(Index s) const { return *streams_[s]; }
  [[nodiscard]] const Windows& windows() const { return windows_.front(); }
  [[nodiscard]] const Sweep& sweep(Index s) const { return channels_[kinds() * s].sweep; }
  [[nodiscard]] const RowPlaces& places() const { return places_; }
  [[nodiscard]] const ExtentLimits& limits() const { return limits_; }

  /// For each row, the weight of its cells in a window. It puts all streams on one scale.
  [[nodiscard]] std::span<const float> gains(Index s, Weights kind) const {
    return gains_[kinds() * s + static_cast<int>(kind)];
  }

  /// The logarithm of the prior weight of all windows. A score less this is a log Bayes factor.
  [[nodiscard]] double log_weight() const;

  /// A stream's weights of each kind that is searched.
  [[nodiscard]] std::vector<Vector> weights(Index s, const Scored& scored) const;

  /// The peaks of the data, best first, from each stream's weights. Cells that are not `free` count
  /// for nothing.
  [[nodiscard]] std::vector<Peak> peaks(std::span<const std::vector<Vector>> weights,
                                        std::span<const std::vector<char>> free) const;

  /// The best score in each replicate of a batch. Safe to call from many threads.
  [[nodiscard]] std::array<double, kLanes> maxima(Index batch) const;

  void free_buffers() const { spares_.clear(); }

 private:
  /// One kind of weights, of one stream or of their sum.
  struct Channel {
    Weights kind;
    std::vector<Index> streams;
    double offset;  ///< On its scores, for its share of the prior weight.
    Sweep sweep;
  };

  [[nodiscard]] int kinds() const { return static_cast<int>(windows_.size()); }
  void choose_windows(const ScanOptions& options);
  void make_channels();
  [[nodiscard]] CellInformation information_of(Index s, Weights kind);
  void calibrate(Monitor& monitor);

  /// fill(stream, kind, work, weights) gives a stream's weights on the cells, and visit(channel,
  /// running) gets the running sums of each stream and then of their sum.
  template <class Fill, class Visit>
  void for_each_sweep(Fill fill, Visit visit) const;
  template <class Visit>
  void for_each_sweep_of_draws(const RandomKey& key, Visit visit) const;
  template <class Visit>
  void for_each_sweep_of_data(std::span<const std::vector<Vector>> weights, Visit visit) const;

  const Layout& layout_;
  Direction direction_;
  RandomKey key_;
  RowPlaces places_;
  std::vector<Windows> windows_;  ///< For each kind of weights.
  ExtentLimits limits_;
  std::vector<std::unique_ptr<ConditionedStream>> streams_;
  std::vector<std::vector<float>> gains_;
  std::vector<Channel> channels_;
  mutable Spares<std::vector<Lanes>> spares_;
};

}  // namespace gpscan
