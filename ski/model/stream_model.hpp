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
#include "ski/model/posterior.hpp"

namespace gpscan {

/// What one subset, with the 0/1 vector w, does to a stream.
struct SubsetEffect {
  double sum = 0;        ///< w'a
  double precision = 0;  ///< w'Pw
  /// The expected values are without the shift.
  HeldOut held_out = {};
};

/// The null model of one stream, conditioned on its data: all that the paper's searches need.
///
/// With z the values on the model's working scale and P their precision, less what the mean takes
/// up, the weights are a = P z, and a subset w scores (w'a)^2 / (2 w'Pw). Observations are numbered
/// as in points(). Call local_precision first, once; after it, every const member is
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

  /// Whether replicates resample the data, rather than being drawn from the Gaussian model.
  [[nodiscard]] virtual bool is_resampled() const { return false; }

  /// Hands `sink` the block of P for each set of observations. Sets are small and compact, may be
  /// empty, and need not cover the stream.
  virtual void local_precision(const IndexSets& sets, const BlockSink& sink) = 0;

  /// The weights a of the data.
  [[nodiscard]] virtual const std::vector<double>& weights() const = 0;

  /// The weights of a batch of data sets drawn from the null, for each observation. The bits depend
  /// on the seed, the stream and `batch` alone. A negative batch is never a replicate, and serves
  /// estimates that must be independent of the test and its seed.
  virtual void draw_null(Index batch, std::vector<Lanes>& out) const = 0;

  [[nodiscard]] virtual std::vector<SubsetEffect> effects(const IndexSets& subsets) const = 0;

  /// Held-out expectations and residuals, and the check of the null, which may warn.
  [[nodiscard]] virtual StreamResult summarize() const = 0;
};

/// Conditions each stream's model on `data`. The arguments must outlive the result. Throws
/// InputError if the model was fitted to other axes or streams.
std::vector<std::unique_ptr<StreamModel>> condition(const Layout& layout, const Model& model,
                                                    const Options& options, Monitor& monitor);

}  // namespace gpscan
