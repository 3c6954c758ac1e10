#include <fmt/core.h>

#include "core/wording.hpp"
#include "scan/io/tasks/steps.hpp"

namespace gpscan {

std::string Data::description() const {
  const Input& input = state_->input;
  std::string text = fmt::format("{} of {}, in {}.\n", count_of(input.data.size(), "point"),
                                 count_of(input.data.axes.size(), "coordinate"),
                                 count_of(input.data.streams.size(), "stream"));
  for (const auto& [name, role] : input.report.columns) {
    text += fmt::format("  {}: {}\n", name, role.empty() ? "not used" : role);
  }
  Settings settings = settings_of(changed_options(state_->request));
  settings.push_back({"out", "results"});
  return fmt::format("{}To scan it: {}\n", text,
                     state_->voice.spelled_scan(state_->name, settings));
}

}  // namespace gpscan
