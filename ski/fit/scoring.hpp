#pragma once

#include <functional>

#include "ski/fit/likelihood.hpp"

namespace gpscan {

using LikelihoodOf = std::function<Likelihood(const Covariance&, const std::vector<Parameter>&)>;

/// The noise, then each component's variance and lengthscales.
std::vector<double*> slots_of(Covariance& covariance);

/// Raises the likelihood by Fisher's scoring, for at most `steps`, or until a step promises less
/// than `least_gain`. Returns the likelihood of the covariance that it leaves.
double maximize(const LikelihoodOf& likelihood, Covariance& covariance,
                const std::vector<Parameter>& parameters, int steps, double least_gain);

}  // namespace gpscan
