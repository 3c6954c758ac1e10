#include "scan/io/tasks/satscan_job.hpp"

#include "gpscan/io.hpp"
#include "scan/io/satscan/outputs.hpp"
#include "scan/io/tasks/steps.hpp"

namespace gpscan {

bool is_satscan_job(const Source& source) {
  std::error_code ignored;
  return source.is_file() && source.name != "-" &&
         std::filesystem::is_regular_file(source.name, ignored) &&
         is_parameter_file(Bytes::open(source.name));
}

Request scan_request(const Source& source, const Settings& settings) {
  Request own = request_from(Task::scan, settings);
  if (!is_satscan_job(source)) return own;
  const SatscanJob job = read_parameter_file(Bytes::open(source.name), source.name, own.read);
  if (own.shard.is_whole()) check_satscan_outputs(job, inputs_of(own, source.name, &job));
  Settings all = settings;
  for (const auto& [name, value] :
       job.options_under(own.given.contains("null") ? own.options.scan.null : job.null)) {
    if (!own.given.contains(name)) all.push_back({name, value});
  }
  return request_from(Task::scan, all);
}

Settings beyond_job(const SatscanJob& job, OptionValues changed) {
  const Request request = request_from(Task::scan, settings_of(changed));
  const auto implied = job.options_under(request.options.scan.null);
  for (const RecordedOption& used : recorded_options(request)) {
    const auto in_job = implied.find(used.name);
    if (in_job == implied.end()) continue;
    changed[used.name] = used.items;
    if (used.items == std::vector{in_job->second}) changed.erase(used.name);
  }
  return settings_of(changed);
}

}  // namespace gpscan
