#pragma once

#include "gpscan/model_options.hpp"
#include "ski/marginal/design.hpp"

namespace gpscan {

/// The terms that `mean` stands for, with the data's covariates. An automatic mean has a level for
/// each site of sites x times, and those of trend, weekday, hour and season that the data show.
MeanTerms choose_mean(Mean mean, const Dataset& data, const Observations& observations);

}  // namespace gpscan
