#pragma once

#include "gpscan/dataset.hpp"
#include "gpscan/error.hpp"
#include "gpscan/model.hpp"
#include "gpscan/options.hpp"
#include "gpscan/results.hpp"

/// Finds anomalous clusters in correlated space-time data. The library never prints or exits:
/// failures are exceptions derived from gpscan::Error, and doubts are warnings in the results.
namespace gpscan {

/// Learns the normal pattern of each stream.
Model fit(const Dataset& data, const Options& options = {});

/// Predicts at the points of `at`, which has the axes and covariates of `data` and needs no stream.
Prediction predict(const Dataset& data, const Model& model, const Dataset& at,
                   const Options& options = {});

/// Searches for clusters under a fitted model and tests them. Of `options.model`, only the engine
/// is used.
ScanResult scan(const Dataset& data, const Model& model, const Options& options = {});

/// Fits, searches and tests.
ScanResult scan(const Dataset& data, const Options& options = {});

}  // namespace gpscan
