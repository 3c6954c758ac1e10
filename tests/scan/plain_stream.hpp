#pragma once

#include <random>

#include "core/linear_algebra.hpp"
#include "scan/scanner.hpp"

namespace gpscan::testing {

/// A null model by plain dense algebra: an RBF kernel, noise, and perhaps a level for each site.
struct PlainSettings {
  double lengthscale = 1.7;
  double signal_variance = 1;
  double noise_variance = 0.25;
  double scale = 1;  ///< Of the values: it multiplies both standard deviations.
  bool site_levels = false;
};

class PlainStream final : public StreamModel {
 public:
  PlainStream(const Dataset& data, const Geometry& geometry, std::size_t stream,
              const PlainSettings& settings);

  [[nodiscard]] const std::vector<Id>& points() const override { return points_; }
  [[nodiscard]] double noise_sd() const override { return noise_sd_; }
  [[nodiscard]] bool in_data_units() const override { return true; }
  void local_precision(const IndexSets& sets, const BlockSink& sink) override;
  [[nodiscard]] const std::vector<double>& weights() const override { return weights_; }
  void draw_null(Index batch, std::vector<Lanes>& lanes) const override;
  [[nodiscard]] std::vector<SubsetEffect> effects(const IndexSets& subsets) const override;
  [[nodiscard]] StreamResult summarize() const override { return {}; }

  /// Makes the data those of a replicate.
  void set_weights(std::vector<double> weights) { weights_ = std::move(weights); }

  [[nodiscard]] const Matrix& precision() const { return precision_; }

 private:
  std::size_t stream_;
  std::vector<Id> points_;
  double noise_sd_;
  Vector values_;
  Matrix precision_;
  Matrix root_;  ///< Of the precision.
  std::vector<double> weights_;
};

/// An observation, as (stream, point).
using Cell = std::pair<std::size_t, Id>;

/// A data set with plain models of its streams.
struct Bench {
  Bench(Dataset given, ScanOptions scan, const std::vector<PlainSettings>& settings = {{}});

  [[nodiscard]] ScanProblem problem() { return {data, geometry, streams, options, monitor}; }
  [[nodiscard]] std::unique_ptr<Scanner> scanner();
  [[nodiscard]] PlainStream& stream(std::size_t s) const;

  /// The score by its definition; 0 where the shift has the wrong sign or the cells are too old.
  [[nodiscard]] double score(const std::vector<Cell>& cells) const;
  [[nodiscard]] std::vector<Cell> cells(const FoundSubset& candidate) const;

  /// The null weights of a batch.
  [[nodiscard]] NullBatch draw(Index batch) const;

  /// Puts one replicate in the place of the data.
  void adopt(const NullBatch& batch, int lane) const;

  Dataset data;
  Geometry geometry;
  ScanOptions options;
  Monitor monitor;
  Streams streams;
};

/// `sites` random places, each seen in `periods` periods, with standard normal values and gaps.
Dataset random_panel(std::mt19937& random, int sites, int periods, int streams = 1,
                     double missing = 0);

/// The same data with the rows in another order. Row i was row order[i].
Dataset reordered(const Dataset& data, const std::vector<Id>& order);

}  // namespace gpscan::testing
