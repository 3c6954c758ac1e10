#include "scan/multiscale/multiscale.hpp"

#include <algorithm>
#include <utility>

#include "core/stopwatch.hpp"
#include "scan/multiscale/area_wide.hpp"
#include "scan/multiscale/description.hpp"
#include "scan/multiscale/learning.hpp"
#include "ski/model/describe.hpp"
#include "ski/model/fit.hpp"

namespace gpscan {
namespace {

class MultiscaleAnalysis final : public Analysis {
 public:
  MultiscaleAnalysis(const Dataset& data, const Geometry& geometry, const Model& model,
                     const Options& options, Monitor& monitor) {
    model.state().check_axes(data);
    result_.method = Method::automatic;
    result_.seconds.precision = seconds_of([&] {
      scan_.emplace(data, geometry, model.state(), options.scan, options.run.seed, monitor);
    });
    result_.seconds.scan = seconds_of([&] {
      std::vector<Finding> findings = find_events(*scan_, monitor);
      result_.area_wide = area_wide_periods(data, geometry, *scan_, findings, options.run);
      result_.clusters = describe_clusters(data, *scan_, std::move(findings));
      result_.detectable = detectable_events(*scan_);
      for (std::size_t s = 0; s < data.streams.size(); ++s) {
        monitor.progress("scan", 0, 0);
        const StreamState& state = model.state().stream_for(data, static_cast<Index>(s));
        result_.streams.push_back(describe_stream(data, *scan_, s, state, monitor));
      }
    });
  }

  [[nodiscard]] const ScanResult& untested() const override { return result_; }

  [[nodiscard]] std::array<double, kLanes> null_maxima(Index batch) const override {
    return scan_->null_maxima(batch);
  }

 private:
  std::optional<MultiscaleScan> scan_;
  ScanResult result_;
};

}  // namespace

bool is_multiscale(const Dataset& data, const Options& options) {
  const ScanOptions& scan = options.scan;
  const ModelOptions& model = options.model;
  return scan.method == Method::automatic && scan.window == 0 && scan.block_periods == 0 &&
         data.blocks.index.empty() && !fixes_hyperparameters(model) && model.mean != Mean::zero &&
         (model.engine == Engine::automatic || model.engine == Engine::spectral) &&
         (model.kernel == Kernel::automatic || model.kernel == Kernel::none);
}

Options under_model(Options options, const Model& model) {
  options.model = {.engine = options.model.engine};
  for (const StreamState& stream : model.state().streams) {
    if (stream.has_field()) continue;
    // Without a field, no correlation is that of the paper's independent scan.
    options.model.kernel = stream.kernel == Kernel::none ? Kernel::rbf : stream.kernel;
    if (!stream.mean.level) options.model.mean = Mean::zero;
  }
  return options;
}

Model::State fit_fields(const Dataset& data, const Geometry& geometry, const Options& options,
                        Monitor& monitor) {
  Model::State model = empty_model(data);
  const Panel panel(data, geometry, {});
  const VecchiaPattern pattern(panel.x);
  const Windows windows = giant_windows(panel);
  for (std::uint32_t s = 0; s < data.streams.size(); ++s) {
    Observations observations(data, geometry, s, options.model.log_transform);
    StreamState& state = model.streams.emplace_back(choose_form(data, observations, options.model));
    const PanelStream stream(data, geometry, panel, pattern, std::move(observations), state.family,
                             state.mean);
    const RandomKey key = {.seed = options.run.seed, .purpose = Purpose::matching, .stream = s};
    const auto given =
        options.model.kernel == Kernel::none ? std::optional(kIndependent) : std::nullopt;
    describe_field(*learn_null(stream, windows, given, key, monitor).null, state);
  }
  return model;
}

std::unique_ptr<Analysis> multiscale_analysis(const Dataset& data, const Geometry& geometry,
                                              const Model& model, const Options& options,
                                              Monitor& monitor) {
  return std::make_unique<MultiscaleAnalysis>(data, geometry, model, options, monitor);
}

double multiscale_memory(const Dataset& data, const Geometry& geometry, int threads) {
  // Bytes, as counted from the arrays and checked against measured peaks.
  constexpr double kForValue = 230;  // Observations, margins, scores, evidence and results.
  constexpr double kForRow = 1500;   // Neighbors, zones and the sampler's factors.
  constexpr double kForRowAndBand = 400;
  const auto streams = static_cast<double>(data.streams.size());
  const auto values = static_cast<double>(geometry.order.size());
  const bool scattered = Panel::is_scattered(geometry);
  const double rows = scattered ? values : static_cast<double>(geometry.sites());
  const double cells =
      std::max(values, scattered ? 0 : rows * static_cast<double>(geometry.periods()));
  const double bands = scattered ? 1 : static_cast<double>(Bands(geometry.periods()).size());
  const double batches = (cells > values ? 4 : 2) + (streams > 1 ? 1 : 0);
  const auto columns = static_cast<double>(data.axes.size() + data.covariates.size());
  return static_cast<double>(data.size()) * sizeof(double) * (columns + 2 + streams) +
         rows * kForRow + streams * (cells * kForValue + rows * bands * kForRowAndBand) +
         std::max(2, threads) * batches * cells * sizeof(Lanes);
}

}  // namespace gpscan
