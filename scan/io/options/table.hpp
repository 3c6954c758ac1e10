#pragma once

#include <vector>

#include "scan/io/options/field.hpp"
#include "scan/io/options/request.hpp"

namespace gpscan {

struct Option {
  const char* name;
  OptionField field;
  const char* form;  ///< How help shows the value. An enumeration shows its choices.
  const char* help;
  OptionRange range = {};
};

/// What an option has to do with a scan's result, and so where it is recorded.
enum class Bearing {
  reading,   ///< In checkpoints and results, if it was given.
  analysis,  ///< In checkpoints if it was given, and always in results.
  none,
};

struct OptionGroup {
  const char* heading;  ///< Empty for options that help leaves out.
  Bearing bearing;
  std::vector<Option> options;
};

/// The options of a task, bound to the members of `request`.
std::vector<OptionGroup> option_table(Task task, Request& request);

}  // namespace gpscan
