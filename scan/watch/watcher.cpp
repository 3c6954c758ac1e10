#include "scan/watch/watcher.hpp"

#include <algorithm>
#include <utility>

#include "scan/watch/chance.hpp"
#include "scan/watch/events.hpp"
#include "scan/watch/feeds.hpp"
#include "scan/watch/search.hpp"

namespace gpscan::watch {
namespace {

/// Each search after a cluster has subsided costs as much as the first.
constexpr int kMostSearches = 3;

Event& start_event(Memory& memory, const Signal& alarm) {
  return memory.events.emplace_back(Event{
      .kind = alarm.kind, .problem = alarm.problem, .sign = alarm.sign, .start = alarm.start});
}

/// Gives a signal its rank and its event, if it has one.
void list(Signal signal, Event* event, Memory& memory) {
  signal.rank = 1;
  bool was_listed = event != nullptr && event->number > 0;
  if (event != nullptr && !was_listed) event->number = ++memory.events_numbered;
  if (event != nullptr) signal.event = event->number;
  for (Signal& earlier : memory.signals) {
    const bool same_period = earlier.as_of == signal.as_of;
    if (same_period && earlier.kind == signal.kind) ++signal.rank;
    if (event == nullptr || earlier.event != signal.event) continue;
    if (same_period && earlier.status == Status::fresh) was_listed = false;
    if (!same_period) earlier.values.clear();
  }
  if (signal.alarm) signal.status = was_listed ? Status::ongoing : Status::fresh;
  if (!signal.alarm) signal.values.clear();
  memory.signals.push_back(std::move(signal));
}

std::vector<Index> recent_periods(const Plan& plan, Index now) {
  std::vector<Index> periods;
  for (Index t = std::max<Index>(0, now + 1 - plan.history); t <= now; ++t) {
    if (t == now || !plan.holidays.contains(t)) periods.push_back(t);
  }
  return periods;
}

class Judge {
 public:
  Judge(const Record& record, const Plan& plan, Index now, bool listed, Memory& memory)
      : plan_(plan),
        memory_(memory),
        listed_(listed),
        is_holiday_(plan.holidays.contains(now)),
        stretch_(record, recent_periods(plan, now)),
        tested_(std::clamp<Index>(plan.options.scan.max_periods, 1,
                                  std::max<Index>(1, stretch_.length() / 3))),
        learned_(stretch_.length() - tested_),
        now_(record.times[now]),
        lasted_(now >= plan.history / 2 ? record.times[now - plan.history / 2] : -HUGE_VAL) {}

  std::vector<std::string> run() {
    if (stretch_.length() < kLeastPeriods) return {};
    const std::vector<Fault> faults = set_aside_faults(stretch_);
    accept_lasting_events();
    weigh_past();
    Search found = search_what_goes_on();
    report_findings(found.candidates);
    if (!is_holiday_) report_faults(faults);
    end_events();
    memory_.readings = std::move(found.readings);
    return found.warnings;
  }

 private:
  /// The periods of sure events are no null, and nor are those that share values with the present
  /// windows.
  void weigh_past() {
    std::erase_if(memory_.past, [&](const auto& own) {
      return own.first < stretch_.time(0) ||
             std::ranges::any_of(memory_.events, [&](const Event& event) {
               return event.sure && own.first >= event.start && own.first <= event.last_alarm;
             });
    });
    std::vector<double> chances;
    for (const auto& [time, chance] : memory_.past) {
      if (time < stretch_.time(learned_)) chances.push_back(chance);
    }
    inflation_ = inflation_of(chances);
  }

  [[nodiscard]] double p_value_of(const Signal& untested) const {
    return std::pow(untested.p_value, 1 / inflation_);
  }

  [[nodiscard]] bool is_alarm(const Signal& signal) const {
    return p_value_of(signal) <= plan_.options.scan.alpha &&
           !(is_holiday_ && (signal.kind == Kind::area_wide || signal.sign < 0));
  }

  [[nodiscard]] Event* continued(const Signal& signal) const {
    return continued_event(memory_.events, signal, stretch_.time(learned_ - 1));
  }

  void accept_lasting_events() {
    for (Event& event : memory_.events) {
      if (event.open && event.start <= lasted_) event.new_normal = true;
    }
  }

  /// Yesterday's spike is no alarm today. So where a finding has fallen back, its earlier part is
  /// set aside, and the rest is judged alone.
  Search search_what_goes_on() {
    Options options = plan_.options;
    options.scan.max_periods = static_cast<int>(tested_);
    set_aside_events(stretch_, learned_, memory_.events);
    for (int round = 1;; ++round) {
      Search found = search(stretch_, learned_, options, memory_.reference);
      bool again = false;
      for (const auto& [signal, subsided, touches] : found.candidates) {
        if (!subsided || !is_alarm(signal) || round == kMostSearches) continue;
        // One that no alarm has told of yet must first have one.
        Event* event = continued(signal);
        if (event == nullptr || event->subsided >= *subsided) continue;
        event->subsided = *subsided;
        again = true;
      }
      if (!again) return found;
      set_aside_events(stretch_, learned_, memory_.events);
    }
  }

  void report_findings(std::vector<Candidate>& candidates) {
    // The best cluster is listed even if there is none, so that each period has its row.
    if (candidates.empty() || candidates.front().signal.kind != Kind::cluster)
      add({.as_of = now_, .p_value = 1}, nullptr);
    double best = 1;
    std::vector<std::size_t> event_of;
    std::set<Kind> kinds;
    for (auto& [signal, subsided, touches] : candidates) {
      signal.alarm = is_alarm(signal);
      Event* event = signal.alarm ? continued(signal) : nullptr;
      best = std::min(best, signal.p_value);
      for (const std::size_t other : touches) {
        if (signal.alarm && event == nullptr && other < event_of.size() &&
            candidates[other].signal.alarm)
          event = &memory_.events[event_of[other]];
      }
      if (signal.alarm && event == nullptr) event = &start_event(memory_, signal);
      event_of.push_back(event != nullptr ? event - memory_.events.data() : 0);
      signal.p_value = p_value_of(signal);
      if (kinds.insert(signal.kind).second || signal.alarm) add(signal, event);
    }
    if (!is_holiday_ && !candidates.empty()) memory_.past[now_] = best;
  }

  /// Sites whose feeds broke alike at the same time make one signal.
  void report_faults(const std::vector<Fault>& faults) {
    std::map<std::pair<Problem, Index>, std::pair<std::set<Index>, std::set<std::string>>> alike;
    for (const auto& [problem, stream, site, begin, end] : faults) {
      const Index since = problem == Problem::new_site ? end : begin;
      // A new site is one until it can be scanned. At the start of the record, all are new.
      const bool current = problem == Problem::new_site
                               ? end + least_values(learned_) > learned_ && end >= kLeastPeriods
                               : end == stretch_.length();
      if (!current || stretch_.time(since) <= lasted_) continue;
      alike[{problem, since}].first.insert(stream);
      alike[{problem, since}].second.insert(stretch_.record.names[site]);
    }
    for (const auto& [key, parts] : alike) {
      Signal signal = {.as_of = now_,
                       .kind = Kind::feed,
                       .problem = key.first,
                       .alarm = true,
                       .start = stretch_.time(key.second),
                       .sites = {parts.second.begin(), parts.second.end()}};
      for (const Index s : parts.first)
        signal.streams.push_back(stretch_.record.data.streams[s].name);
      Event* event = continued(signal);
      add(signal, event != nullptr ? event : &start_event(memory_, signal));
    }
  }

  void add(const Signal& signal, Event* event) {
    if (event != nullptr) extend(*event, signal);
    if (listed_) list(signal, event, memory_);
  }

  /// A feed's ends when it is mended, and any other once no window reaches its last alarm.
  void end_events() {
    for (Event& event : memory_.events) {
      const bool is_over =
          event.last_alarm < now_ &&
          (event.kind == Kind::feed ? !is_holiday_ : event.last_alarm <= stretch_.time(learned_));
      if (!event.open || !(is_over || event.new_normal || event.problem == Problem::stale))
        continue;
      event.open = false;
      if (event.number == 0) continue;
      Signal signal = {.as_of = now_,
                       .kind = event.kind,
                       .problem = event.problem,
                       .status = Status::ended,
                       .new_normal = event.new_normal,
                       .sign = event.sign,
                       .start = event.start};
      for (const auto& [name, span] : event.sites) signal.sites.push_back(name);
      list(signal, &event, memory_);
    }
    std::erase_if(memory_.events, [&](const Event& event) {
      return !event.open && event.last_alarm < stretch_.time(0);
    });
  }

  const Plan& plan_;
  Memory& memory_;
  bool listed_;
  bool is_holiday_;
  Stretch stretch_;
  Index tested_;  ///< The last periods of the stretch, which windows may reach.
  Index learned_;
  double now_;
  double lasted_;  ///< What began by this time is the new normal.
  double inflation_ = 1;
};

}  // namespace

Index first_rehearsed(Index first, Index history) {
  return first - std::min(first / 2, history / 4);
}

std::vector<std::string> judge_period(const Record& record, const Plan& plan, Index now,
                                      bool listed, Memory& memory) {
  std::vector<std::string> warnings = Judge(record, plan, now, listed, memory).run();
  if (listed) memory.first = std::min(memory.first, record.times[now]);
  memory.last = record.times[now];
  return warnings;
}

void report_stale(double time, Memory& memory) {
  Signal signal = {
      .as_of = time, .kind = Kind::feed, .problem = Problem::stale, .alarm = true, .start = time};
  Event* event = continued_event(memory.events, signal, time);
  if (event != nullptr && event->last_alarm >= time) return;
  if (event == nullptr) event = &start_event(memory, signal);
  signal.start = event->start;
  extend(*event, signal);
  list(signal, event, memory);
}

}  // namespace gpscan::watch
