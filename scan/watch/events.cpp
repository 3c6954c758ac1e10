#include "scan/watch/events.hpp"

#include <algorithm>

namespace gpscan::watch {

Event* continued_event(std::vector<Event>& events, const Signal& signal, double recent) {
  for (Event& event : events) {
    if (!event.open || event.kind != signal.kind || event.problem != signal.problem ||
        event.sign != signal.sign)
      continue;
    std::size_t own = 0;
    std::size_t shared = 0;
    for (const auto& [name, span] : event.sites) {
      own += span[1] >= recent ? 1 : 0;
      shared += span[1] >= recent && std::ranges::binary_search(signal.sites, name) ? 1 : 0;
    }
    if (signal.sites.empty() || (shared > 0 && 2 * shared >= std::min(own, signal.sites.size())))
      return &event;
  }
  return nullptr;
}

void extend(Event& event, const Signal& alarm) {
  event.start = std::min(event.start, alarm.start);
  event.last_alarm = alarm.as_of;
  for (const std::string& name : alarm.sites) {
    Event::Span& span = event.sites.try_emplace(name, Event::Span{alarm.start, 0}).first->second;
    span = {std::min(span[0], alarm.start), alarm.as_of};
  }
}

void set_aside_events(Stretch& stretch, Index learned, const std::vector<Event>& events) {
  const Record& record = stretch.record;
  const double last_learned = stretch.time(learned - 1);
  // Half of the baseline stays whatever happens to the area, as no site would have one without it.
  Index spare = learned / 2;
  for (auto event = events.rbegin(); event != events.rend(); ++event) {
    if (event->kind == Kind::feed && !event->new_normal) continue;
    const auto taken = [&](Event::Span span) -> Event::Span {
      if (event->new_normal) return {-HUGE_VAL, std::nextafter(span[0], -HUGE_VAL)};
      // To leave every false alarm out of the baseline would lower it, and so raise more of them.
      if (!event->sure)
        return {std::max(span[0], stretch.time(learned)), std::min(span[1], event->subsided)};
      return {span[0],
              event->open ? std::min(span[1], std::max(last_learned, event->subsided)) : span[1]};
    };
    for (const auto& [name, span] : event->sites) {
      const auto [from, to] = taken(span);
      if (const Id site = record.site_named(name); site >= 0) stretch.set_aside(site, from, to);
    }
    if (event->kind != Kind::area_wide) continue;
    const auto [from, to] = taken({event->start, event->last_alarm});
    for (Index j = stretch.length() - 1; j >= 0; --j) {
      const double time = stretch.time(j);
      if (time < from || time > to || (j < learned && spare-- <= 0)) continue;
      for (Index site = 0; site < record.sites(); ++site) {
        for (Index s = 0; s < record.streams(); ++s) stretch.series(s, site)[j] = NAN;
      }
    }
  }
}

}  // namespace gpscan::watch
