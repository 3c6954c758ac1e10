#include "scan/search/window_analysis.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/stopwatch.hpp"
#include "scan/search/area_wide.hpp"
#include "scan/search/description.hpp"

namespace gpscan {
namespace {

class WindowAnalysis final : public Analysis {
 public:
  WindowAnalysis(const Layout& layout, const Model& model, const Options& options,
                 Monitor& monitor) {
    model.state().check_axes(layout.data);
    result_.method = Method::automatic;
    result_.seconds.precision =
        seconds_of([&] { scan_.emplace(layout, model.state(), options, 0, monitor); });
    result_.seconds.scan = seconds_of([&] { search(options, monitor); });
  }

  [[nodiscard]] const ScanResult& untested() const override { return result_; }

  [[nodiscard]] std::array<double, kLanes> null_maxima(Index batch) const override {
    std::array<double, kLanes> best = scan_->maxima(batch);
    for (const auto& area : areas_) {
      if (area) area->raise_maxima(batch, best);
    }
    return best;
  }

  void end_batches() const override { scan_->free_buffers(); }

 private:
  void search(const Options& options, Monitor& monitor) {
    // Some findings are not listed, so a few more are sought.
    const Detection detection(*scan_, options.scan.top + kSpareFindings, monitor);
    scan_->free_buffers();
    std::vector<Posterior> posteriors;
    posteriors.reserve(scan_->streams());
    for (Index s = 0; s < scan_->streams(); ++s) {
      const ConditionedStream& stream = scan_->stream(s);
      const Scored& scored = detection.scored(s);
      areas_.push_back(stream.stream().design.terms().period_levels
                           ? std::make_unique<AreaScan>(*scan_, s, scored.margins, options)
                           : nullptr);
      if (areas_.back())
        std::ranges::copy(areas_.back()->periods(), std::back_inserter(result_.area_wide));
      result_.streams.push_back(posteriors.emplace_back(stream, scored, monitor)
                                    .summarize(detection.held(s), scan_->limits().first_period));
    }
    std::ranges::stable_sort(result_.area_wide, std::greater(), &AreaWidePeriod::llr);
    result_.clusters = describe_findings(*scan_, detection, posteriors, areas_, options.scan);
    result_.detectable = detectable_events(*scan_, options.scan);
  }

  static constexpr Index kSpareFindings = 2;

  std::optional<WindowScan> scan_;
  std::vector<std::unique_ptr<AreaScan>> areas_;  ///< For each stream, or null.
  ScanResult result_;
};

}  // namespace

std::unique_ptr<Analysis> window_analysis(const Layout& layout, const Model& model,
                                          const Options& options, Monitor& monitor) {
  return std::make_unique<WindowAnalysis>(layout, model, options, monitor);
}

}  // namespace gpscan
