#include "ski/model/fit.hpp"

#include <memory>
#include <utility>

#include "core/parallel.hpp"
#include "core/resources.hpp"
#include "gpscan/gpscan.hpp"
#include "scan/multiscale/multiscale.hpp"
#include "ski/stream_model.hpp"

namespace gpscan {

Model fit(const Dataset& data, const Options& options) {
  Model::State state;
  with_threads(options.run.threads, [&] {
    const Geometry geometry(data);
    check_model_options(data, geometry, options.model);
    Monitor monitor(options.run);
    if (is_multiscale(data, options)) {
      require_memory(multiscale_memory(data, geometry, 1), "the fit",
                     "use larger cells or periods, or a shorter span of time");
      state = fit_fields(data, geometry, options, monitor);
    } else {
      state = fit_kernels(data, geometry, options.model, options.run.seed, monitor);
    }
    state.warnings = monitor.warnings();
  });
  return Model(std::make_shared<Model::State>(std::move(state)));
}

}  // namespace gpscan
