#pragma once

#include <map>
#include <string>

#include "scan/io/options/request.hpp"
#include "scan/io/results/results.hpp"
#include "scan/watch/memory.hpp"

/// A watch's folder.
namespace gpscan::watch {

inline constexpr const char* kMemoryFile = "watch.json";
inline constexpr const char* kSignalsFile = "signals.csv";
inline constexpr const char* kPageFile = "report.html";

/// What watch.json holds. The other files are made from it.
struct Saved {
  Memory memory;
  OptionValues options;  ///< Those that every run must repeat.
  double period_length = 0;
  double last_news = 0;  ///< When a run last found a new period, in seconds since 1970.
  std::size_t told = 0;  ///< The signals that there were when a run last came to its end.
};

/// Nothing if the folder holds no watch. Throws InputError if its memory cannot be used, or if
/// saving would replace a file that it must not.
std::optional<Saved> load_watch(const OutputFolder& folder, const FolderRules& rules);

/// Replaces all three files, or none.
void save_watch(const Saved& saved, const std::string& signals, const std::string& page,
                const OutputFolder& folder);

}  // namespace gpscan::watch
