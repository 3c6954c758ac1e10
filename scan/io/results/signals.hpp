#pragma once

namespace gpscan {

/// From here on SIGINT and SIGTERM say how to resume before they end the process. They need do no
/// more, as the checkpoint is always nearly up to date.
void announce_resume_on_signals();

/// While one exists, those signals wait.
class UninterruptedScope {
 public:
  UninterruptedScope();
  ~UninterruptedScope();
  UninterruptedScope(const UninterruptedScope&) = delete;
  UninterruptedScope& operator=(const UninterruptedScope&) = delete;
};

}  // namespace gpscan
