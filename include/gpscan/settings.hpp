#pragma once

#include <string>
#include <string_view>
#include <vector>

/// Options by name. One table of them serves the command's flags, config files, Python's keywords
/// and the functions of io.hpp and job.hpp.
namespace gpscan {

enum class Task { scan, fit, predict, inspect, grid, simulate, merge, watch };

/// An option and its value as text, such as {"date_order", "dmy"}, {"coords", "x,y"} or
/// {"log", "true"}. A comma within an item of a list is written `\,`.
struct Setting {
  std::string name;
  std::string value;

  bool operator==(const Setting&) const = default;
};

/// Of an option given twice the last counts, but lists of texts and repeated texts add up.
using Settings = std::vector<Setting>;

enum class OptionType { boolean, integer, number, text, number_list, text_list, repeated_text };

/// What a client needs in order to offer an option.
struct OptionInfo {
  std::string name;
  OptionType type = OptionType::text;
  std::string form;  ///< Of its value: "N", "A,B" or "both|high|low".
  std::string help;
  std::string usual;    ///< Its default, unless that is none or is found from the data.
  std::string heading;  ///< Of its group; empty if the task accepts it and has little use for it.
};

/// Throws InputError if there is no such task.
Task task_named(std::string_view name);

std::vector<OptionInfo> options_of(Task task);

/// `settings`, with those of the file that `config` names in the place of that option. Throws
/// InputError for a name that the task does not have, or a value of the wrong form.
Settings checked_settings(Task task, const Settings& settings);

}  // namespace gpscan
