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
  return memory.events.emplace_back(Event{.kind = alarm.kind,
                                          .problem = alarm.problem,
                                          .sign = alarm.sign,
                                          .start = alarm.start,
                                          .first_alarm = alarm.as_of});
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
    weigh_past(Kind::cluster);
    weigh_past(Kind::area_wide);
    Search found = search_what_goes_on();
    report_findings(found.candidates);
    if (!is_holiday_) report_faults(faults);
    end_events();
    memory_.readings = std::move(found.readings);
    return found.warnings;
  }

 private:
  /// Periods that share their values with the present windows are no null for them.
  void weigh_past(Kind kind) {
    std::map<double, double>& past = memory_.past[static_cast<int>(kind)];
    past.erase(past.begin(), past.lower_bound(stretch_.time(0)));
    std::vector<double> chances;
    for (const auto& [time, chance] : past) {
      if (time < stretch_.time(learned_)) chances.push_back(chance);
    }
    inflation_[static_cast<int>(kind)] = inflation_of(chances);
  }

  /// A long outbreak joins it with its onset alone, lest it blind the watch to the next.
  [[nodiscard]] bool joins_past(const Signal& signal) const {
    return !is_holiday_ && std::ranges::none_of(memory_.events, [&](const Event& event) {
      return event.sure && event.kind == signal.kind &&
             event.last_alarm >= stretch_.time(stretch_.length() - 2) &&
             event.first_alarm < stretch_.time(learned_);
    });
  }

  [[nodiscard]] double p_value_of(const Signal& untested) const {
    return std::pow(untested.p_value, 1 / inflation_[static_cast<int>(untested.kind)]);
  }

  /// An event that still surges needs no new test. Its p-value would come from a null that the
  /// record's outbreaks have widened.
  [[nodiscard]] bool is_alarm(const Candidate& candidate) const {
    const Signal& signal = candidate.signal;
    const bool goes_on = candidate.surges && !candidate.subsided && continued(signal) != nullptr;
    return (goes_on || p_value_of(signal) <= plan_.options.scan.alpha) &&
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

  /// The start of an area-wide event that goes on, within the later half of the stretch.
  [[nodiscard]] double area_since() const {
    double since = now_;
    for (const Event& event : memory_.events) {
      if (event.open && !event.new_normal && event.kind == Kind::area_wide)
        since = std::min(since, event.start);
    }
    return std::max(since, stretch_.time(stretch_.length() / 2));
  }

  /// Yesterday's spike is no alarm today. So where a finding has fallen back, its earlier part is
  /// set aside, and the rest is judged alone.
  Search search_what_goes_on() {
    Options options = plan_.options;
    options.scan.max_periods = static_cast<int>(tested_);
    set_aside_events(stretch_, learned_, memory_.events);
    for (int round = 1;; ++round) {
      Search found = search(stretch_, learned_, area_since(), options, memory_.reference);
      bool again = false;
      for (const Candidate& candidate : found.candidates) {
        const auto& [signal, subsided, touches, surges] = candidate;
        if (!subsided || !(surges || is_alarm(candidate)) || round == kMostSearches) continue;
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
    std::vector<std::size_t> event_of;
    std::set<Kind> kinds;
    for (Candidate& candidate : candidates) {
      Signal& signal = candidate.signal;
      signal.alarm = is_alarm(candidate);
      Event* event = signal.alarm ? continued(signal) : nullptr;
      if (joins_past(signal)) {
        double& best =
            memory_.past[static_cast<int>(signal.kind)].try_emplace(now_, 1).first->second;
        best = std::min(best, signal.p_value);
      }
      for (const std::size_t other : candidate.touches) {
        if (signal.alarm && event == nullptr && other < event_of.size() &&
            candidates[other].signal.alarm)
          event = &memory_.events[event_of[other]];
      }
      if (signal.alarm && event == nullptr) event = &start_event(memory_, signal);
      event_of.push_back(event != nullptr ? event - memory_.events.data() : 0);
      signal.p_value = p_value_of(signal);
      if (event != nullptr && (candidate.surges || signal.p_value <= kBeyondDoubt))
        event->sure = true;
      if (kinds.insert(signal.kind).second || signal.alarm) add(signal, event);
    }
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
  std::array<double, 2> inflation_ = {};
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
