#include "scan/io/watch/telling.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "core/wording.hpp"
#include "scan/io/results/table_builder.hpp"

namespace gpscan::watch {

std::vector<TableColumn> signals_table(const Memory& memory, const Schedule& schedule,
                                       double floor) {
  TableBuilder table({"as_of", "kind", "rank", "alarm", "event", "status", "p_value",
                      "recurrence_interval", "start", "observed", "expected", "direction",
                      "streams", "problem", "new_normal", "site_names"});
  for (const Signal& signal : memory.signals) {
    table.text(schedule.text(signal.as_of))
        .text(kKindNames[static_cast<int>(signal.kind)])
        .integer(signal.rank)
        .boolean(signal.alarm)
        .integer(signal.event > 0 ? std::optional<std::int64_t>(signal.event) : std::nullopt)
        .text(kStatusNames[static_cast<int>(signal.status)])
        .number(signal.p_value < floor ? floor : signal.p_value)
        .number(1 / signal.p_value)
        .text(schedule.text(signal.start))
        .number(signal.observed)
        .number(signal.expected)
        .text(std::array{"low", "", "high"}[signal.sign + 1])
        .text(joined(signal.streams, "|"))
        .text(kProblemNames[static_cast<int>(signal.problem)])
        .boolean(signal.new_normal)
        .text(joined(signal.sites, "|"));
  }
  return table.finish();
}

double latest_time(const Memory& memory) {
  double latest = memory.last;
  for (const Event& event : memory.events) {
    if (event.open) latest = std::max(latest, event.last_alarm);
  }
  return latest;
}

std::string rate_text(const Memory& memory, const Schedule& schedule) {
  std::set<double> judged;
  std::set<double> alarmed;
  std::set<int> events;
  for (const Signal& signal : memory.signals) {
    if (signal.kind == Kind::feed) continue;
    judged.insert(signal.as_of);
    if (!signal.alarm) continue;
    alarmed.insert(signal.as_of);
    events.insert(signal.event);
  }
  return fmt::format("Alarms in {} of {} ({:.1f}%), for {}", alarmed.size(),
                     count_of(std::ssize(judged), schedule.period_name()),
                     100.0 * static_cast<double>(alarmed.size()) /
                         std::max(1.0, static_cast<double>(judged.size())),
                     count_of(std::ssize(events), "event"));
}

std::pair<std::string, std::string> status_line(const Memory& memory, std::size_t told,
                                                const Schedule& schedule) {
  std::set<int> fresh;
  std::set<int> ongoing;
  std::set<int> ended;
  std::set<int> settled;
  std::set<std::string> problems;
  for (std::size_t i = 0; i < memory.signals.size(); ++i) {
    const Signal& signal = memory.signals[i];
    if (i >= told && signal.status == Status::fresh) fresh.insert(signal.event);
    if (i >= told && signal.status == Status::ended)
      (signal.new_normal ? settled : ended).insert(signal.event);
    if (signal.status == Status::ended) ongoing.erase(signal.event);
    if (!signal.alarm || signal.as_of < memory.last) continue;
    if (!fresh.contains(signal.event)) ongoing.insert(signal.event);
  }
  for (const Event& event : memory.events) {
    if (event.open && event.kind == Kind::feed)
      problems.insert(kProblemNames[static_cast<int>(event.problem)]);
  }
  const int level = !fresh.empty() ? 0 : !ongoing.empty() ? 1 : 2;
  std::string line = fmt::format(
      "{} {}: {} new, {} ongoing, {} ended", std::array{"NEW", "ONGOING", "QUIET"}[level],
      schedule.text(memory.last), fresh.size(), ongoing.size(), ended.size());
  if (!settled.empty()) line += fmt::format(", {} now the new normal", settled.size());
  if (!problems.empty()) line += "; feeds: " + joined({problems.begin(), problems.end()}, ", ");
  return {std::array{"new", "ongoing", "quiet"}[level],
          fmt::format("{}. {}.\n", line, rate_text(memory, schedule))};
}

}  // namespace gpscan::watch
