#pragma once

#include <memory>

#include "core/geometry.hpp"
#include "core/monitor.hpp"
#include "gpscan/model.hpp"
#include "scan/analysis.hpp"

namespace gpscan {

/// Whether a job is the default scan. It is not if the options name a method, or anything that only
/// the paper's searches have: a kernel, an engine, or the make-up of neighborhoods.
bool is_multiscale(const Dataset& data, const Options& options);

/// The options, with those of the fit replaced by what a given model implies for that choice.
Options under_model(Options options, const Model& model);

/// Fits the default scan's model.
Model::State fit_fields(const Dataset& data, const Geometry& geometry, const Options& options,
                        Monitor& monitor);

/// The default scan: windows of all sizes and the paper's subsets, under the learned null. The
/// arguments must outlive it.
std::unique_ptr<Analysis> multiscale_analysis(const Dataset& data, const Geometry& geometry,
                                              const Model& model, const Options& options,
                                              Monitor& monitor);

/// An estimate of its peak memory, in bytes.
double multiscale_memory(const Dataset& data, const Geometry& geometry, int threads);

}  // namespace gpscan
