#pragma once

#include "core/geometry.hpp"
#include "core/monitor.hpp"
#include "ski/model/state.hpp"

namespace gpscan {

/// Whether the options hold a lengthscale or a variance fixed.
bool fixes_hyperparameters(const ModelOptions& options);

/// A model with the axes of `data`, and no streams yet.
Model::State empty_model(const Dataset& data);

/// Chooses a stream's family and the terms of its mean.
StreamState choose_form(const Dataset& data, const Observations& observations,
                        const ModelOptions& options);

/// Fits a kernel to each stream, as the paper's searches and prediction need.
Model::State fit_kernels(const Dataset& data, const Geometry& geometry, const ModelOptions& options,
                         std::uint64_t seed, Monitor& monitor);

/// The model of a stream of `data`, with a kernel. One that was fitted for the default scan has
/// none, and gets it here.
StreamState with_kernel(const Model::State& model, const Dataset& data, const Geometry& geometry,
                        std::uint32_t stream, Engine engine, std::uint64_t seed, Monitor& monitor);

}  // namespace gpscan
