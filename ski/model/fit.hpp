#pragma once

#include <utility>

#include "core/monitor.hpp"
#include "gpscan/gpscan.hpp"
#include "ski/model/stream.hpp"

namespace gpscan {

/// Throws InputError, quickly, if `data` cannot be fitted with these options.
void check_model_options(const Dataset& data, const Geometry& geometry,
                         const ModelOptions& options);

/// An estimate of the most bytes that the fit and the conditioned streams hold at one time, with
/// `batches` being drawn at once.
double model_memory(const Dataset& data, const Geometry& geometry, const ModelOptions& options,
                    int batches);

/// Chooses each stream's family and the terms of its mean, and fits its covariance.
Model::State fit_model(const Layout& layout, const ModelOptions& options, Monitor& monitor);

/// The same, once the options and the memory have been checked.
Model checked_fit(const Layout& layout, const Options& options);

/// As fit() and predict(), which would each sort the points.
std::pair<Model, Prediction> fit_and_predict(const Dataset& data, const Dataset& at,
                                             const Options& options);

}  // namespace gpscan
