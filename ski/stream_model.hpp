#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "core/geometry.hpp"
#include "core/monitor.hpp"
#include "core/types.hpp"
#include "gpscan/model.hpp"
#include "gpscan/results.hpp"
#include "ski/engines/precision_parts.hpp"

namespace gpscan {

/// What one subset, with the 0/1 vector w, does to a stream. It is exact: it takes a full solve.
struct SubsetEffect {
  double sum = 0;                ///< w'a
  double precision = 0;          ///< w'Pw
  std::vector<double> expected;  ///< For each member, in the stream's units, without the shift.
};

/// The null model of one stream, conditioned on its data: all that a scan needs.
///
/// With z the values on the model's working scale and P their precision, less what the mean takes
/// up, the weights are a = P z, and a subset w scores (w'a)^2 / (2 w'Pw). Observations are numbered
/// as in Geometry::observations. Call local_precision first, once; after it, every const member is
/// safe to call from many threads.
class StreamModel {
 public:
  virtual ~StreamModel() = default;

  /// The point of each observation.
  [[nodiscard]] virtual const std::vector<Id>& points() const = 0;

  /// The noise's standard deviation on the working scale: the unit of a shift that streams share.
  [[nodiscard]] virtual double noise_sd() const = 0;

  /// Whether the working scale is the stream's own, so that w'a / w'Pw is a shift in its units.
  [[nodiscard]] virtual bool in_data_units() const = 0;

  /// Hands `sink` the block of P for each set of observations. Sets are small and compact, may be
  /// empty, and need not cover the stream.
  virtual void local_precision(const IndexSets& sets, const BlockSink& sink) = 0;

  /// Says that only the observations in `sets` will be read from draw_null(), which may then leave
  /// 0 at the others. Call it once, before any draw.
  virtual void limit_draws(const IndexSets& /*sets*/) {}

  /// The weights a of the data.
  [[nodiscard]] virtual const std::vector<double>& weights() const = 0;

  /// The weights of a batch of data sets drawn from the null: `out` is observations x kLanes. The
  /// bits depend on the seed, the stream and `batch` alone. A negative batch is never a replicate,
  /// and serves estimates that must be independent of the test.
  virtual void draw_null(Index batch, std::span<float> out) const = 0;

  [[nodiscard]] virtual std::vector<SubsetEffect> effects(const IndexSets& subsets) const = 0;

  /// For lists of Geometry's sites and periods, where P factors over them: the stream has one
  /// value for every site in every period. Otherwise nothing.
  [[nodiscard]] virtual std::optional<WindowPrecision> window_precision(
      const IndexSets& site_lists, const IndexSets& period_lists) const = 0;

  /// Held-out expectations and residuals, and the check of the null, which may warn.
  [[nodiscard]] virtual StreamResult summarize() const = 0;
};

/// Conditions each stream's model on `data`. The arguments must outlive the result. Throws
/// InputError if the model was fitted to other axes or streams.
std::vector<std::unique_ptr<StreamModel>> condition(const Dataset& data, const Geometry& geometry,
                                                    const Model& model, const Options& options,
                                                    Monitor& monitor);

/// Throws InputError, quickly, if `data` cannot be fitted with these options.
void check_model_options(const Dataset& data, const Geometry& geometry,
                         const ModelOptions& options);

/// An estimate of the most bytes that the fit and the conditioned streams hold at one time, with
/// `threads` batches being drawn at once.
double model_memory(const Dataset& data, const Geometry& geometry, const ModelOptions& options,
                    int threads);

}  // namespace gpscan
