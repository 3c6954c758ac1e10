#pragma once

#include "scan/watch/memory.hpp"
#include "scan/watch/stretch.hpp"

/// How alarms become events, and what events do to a baseline.
namespace gpscan::watch {

/// The oldest open event that a signal continues: one of its kind and sign, whose sites since the
/// time `recent` hold half of the signal's, or the other way round. Null if there is none.
Event* continued_event(std::vector<Event>& events, const Signal& signal, double recent);

/// Adds an alarm's cells to an event.
void extend(Event& event, const Signal& alarm);

/// Takes the cells of sure events out of the first `learned` periods, and those of any that has
/// subsided out of the later ones. Of an event that is the new normal, it takes out what came
/// before.
void set_aside_events(Stretch& stretch, Index learned, const std::vector<Event>& events);

}  // namespace gpscan::watch
