#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "core/monitor.hpp"
#include "scan/multiscale/learning.hpp"
#include "scan/multiscale/ragged_search.hpp"
#include "ski/model/null/null_draws.hpp"
#include "ski/model/state.hpp"

namespace gpscan {

/// A stream under its learned null, over the periods that the windows reach.
struct ScannedStream {
  ScannedStream(std::unique_ptr<PanelStream> laid_out, Learned learned, Index periods,
                WildScores wild);

  /// The observation in a cell of `scores`; -1 at a gap.
  [[nodiscard]] Id observation(Id cell) const;

  std::unique_ptr<PanelStream> stream;
  std::unique_ptr<LearnedNull> null;
  FilteredScores scores;
  NullDraws draws;
  std::vector<Id> giants;  ///< The cells of `scores` that the null has not learned from, sorted.
  std::vector<Subset> swells;  ///< As in Learned, with the cells of `scores`.
  Channel channel;
  double fill_error = 0;
  double joint_factor = 1;  ///< On its gains where streams share a shift: in units of its noise.
  std::optional<BatchScan> windows;
  std::optional<RaggedSearch> subsets;
};

/// The default scan of a data set: its nulls, its windows, and the search of replicates.
class MultiscaleScan {
 public:
  /// The arguments must outlive it. A stream whose model has no field for these data gets one here.
  MultiscaleScan(const Dataset& data, const Geometry& geometry, const Model::State& model,
                 const ScanOptions& options, std::uint64_t seed, Monitor& monitor);

  [[nodiscard]] LaneScores null_maxima(Index batch) const;

  [[nodiscard]] const ScanOptions& options() const { return options_; }
  [[nodiscard]] const Panel& panel() const { return panel_; }
  [[nodiscard]] const Windows& windows() const { return *windows_; }
  [[nodiscard]] const std::vector<std::unique_ptr<ScannedStream>>& streams() const {
    return streams_;
  }

  /// The rows nearest to a row, itself among them.
  [[nodiscard]] std::vector<Id> rows_around(Id row, Index count) const;

  /// Whether a cell lies in the periods that a cluster must reach.
  [[nodiscard]] bool is_recent(Id cell) const { return recent_[cell]; }

  /// Whether the user has set bounds on a cluster's extent, which it must then keep.
  [[nodiscard]] bool is_bounded() const { return bounded_; }

  /// With several streams, the search of their sum, and for each class how much the streams' own
  /// correlation adds to its variance in the data.
  [[nodiscard]] const std::optional<BatchScan>& joint() const { return joint_; }
  [[nodiscard]] const std::vector<double>& joint_inflation() const { return joint_inflation_; }

  /// About the score that a replicate's best exceeds with this small probability.
  [[nodiscard]] double level(double probability) const;

  [[nodiscard]] RandomKey key(std::size_t stream, Purpose purpose, Index batch) const;

 private:
  void choose_windows(const Dataset& data, const Geometry& geometry);
  void calibrate(Monitor& monitor);
  void measure_joint_inflation();
  /// Calls on_stream(stream, gains times weights) for each stream, and returns their joint sum.
  template <class OnStream>
  CellLanes draw(Purpose purpose, Index batch, OnStream on_stream) const;
  [[nodiscard]] LaneScores maxima(Purpose purpose, Index batch) const;

  const ScanOptions& options_;
  std::uint64_t seed_;
  Panel panel_;
  VecchiaPattern pattern_;
  Matrix places_;  ///< The rows' coordinates, in the user's units of distance.
  double time_unit_ = 1;
  PointTree tree_;
  bool bounded_ = false;
  std::vector<bool> recent_;
  std::optional<Windows> windows_;
  std::vector<std::unique_ptr<ScannedStream>> streams_;
  std::optional<BatchScan> joint_;
  std::vector<double> joint_inflation_;
  double typical_maximum_ = 0;
  double scale_of_maxima_ = 1;
};

}  // namespace gpscan
