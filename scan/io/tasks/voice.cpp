#include "scan/io/tasks/voice.hpp"

#include <utility>

#include "gpscan/error.hpp"
#include "scan/io/options/request.hpp"

namespace gpscan {

Voice::Voice(Client client, bool quiet) : client_(std::move(client)), quiet_(quiet) {}

void Voice::note(std::string_view message) const {
  const std::scoped_lock lock(*turn_);
  if (client_.note && !quiet_) client_.note(spelled(message));
}

void Voice::warn(std::string_view message) const {
  const std::scoped_lock lock(*turn_);
  if (client_.warn) client_.warn(spelled(message));
}

void Voice::progress(const Progress& progress) const {
  if (!goes_on(progress)) throw Cancelled();
}

bool Voice::goes_on(const Progress& progress) const {
  if (client_.stop != nullptr && *client_.stop) return false;
  const std::scoped_lock lock(*turn_);
  return quiet_ || !client_.progress || client_.progress(progress);
}

Options Voice::reporting(Options options) const {
  options.run.progress = [voice = *this](const Progress& now) { return voice.goes_on(now); };
  return options;
}

std::string Voice::spelled(std::string_view message) const {
  return spell_options(message, client_);
}

std::string Voice::spelled_scan(const std::string& input, const Settings& settings) const {
  if (client_.spell_scan) return client_.spell_scan(input, settings);
  return "scan " + input + ' ' + spelled(markup_of(settings));
}

Voice Voice::silent() const {
  return {{.spell = client_.spell, .spell_scan = client_.spell_scan}, true};
}

}  // namespace gpscan
