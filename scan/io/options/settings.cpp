#include "gpscan/settings.hpp"

#include <algorithm>
#include <array>
#include <set>

#include "core/io/files.hpp"
#include "core/io/lists.hpp"
#include "core/io/refusal.hpp"
#include "core/io/text/strings.hpp"
#include "core/markup.hpp"
#include "gpscan/client.hpp"
#include "scan/io/options/config_file.hpp"
#include "scan/io/options/table.hpp"

namespace gpscan {
namespace {

constexpr auto kTaskNames = std::to_array<std::string_view>(
    {"scan", "fit", "predict", "inspect", "grid", "simulate", "merge", "watch"});

Request usual_request(Task task) {
  Request request;
  if (task == Task::watch) request.options.scan = usual_watch_search();
  return request;
}

/// "date_order" for "--date-order" too.
std::string option_name(std::string name) {
  name.erase(0, name.find_first_not_of('-'));
  std::ranges::replace(name, '-', '_');
  return name;
}

bool is_option_of_any_task(std::string_view name) {
  static const auto names = [] {
    std::set<std::string, std::less<>> all;
    for (std::size_t task = 0; task < kTaskNames.size(); ++task) {
      for (const OptionInfo& option : options_of(static_cast<Task>(task))) all.insert(option.name);
    }
    return all;
  }();
  return names.contains(name);
}

/// The options of one task, bound to a request.
class BoundOptions {
 public:
  BoundOptions(Task task, Request& request) : task_(task), table_(option_table(task, request)) {}

  [[nodiscard]] const Option* find(const std::string& name) const {
    for (const OptionGroup& group : table_) {
      for (const Option& option : group.options) {
        if (option.name == name) return &option;
      }
    }
    return nullptr;
  }

  [[nodiscard]] const Option& at(const std::string& name) const {
    if (const Option* option = find(name)) return *option;
    const std::string near = nearest_word(name, mapped(options_of(task_), &OptionInfo::name));
    throw refusal("`{}` has no option {}{}", kTaskNames[static_cast<std::size_t>(task_)],
                  is_option_of_any_task(name) ? fmt::format("‹{}›", name) : in_quotes(name),
                  near.empty() ? "" : fmt::format("; did you mean ‹{}›?", near));
  }

  void set(const Setting& setting) const {
    const Option& option = at(setting.name);
    try {
      option.field.set(setting.value, option.range);
    } catch (const InputError& error) {
      throw refusal("‹{}› {}", option.name, error.what());
    }
  }

  /// Calls visit(option, bearing) for each that bears on a result.
  void each_recorded(const auto& visit) const {
    for (const OptionGroup& group : table_) {
      if (group.bearing == Bearing::none) continue;
      for (const Option& option : group.options) visit(option, group.bearing);
    }
  }

 private:
  Task task_;
  std::vector<OptionGroup> table_;
};

/// What a line of a config file gives a task. The options of other tasks are passed over.
Settings settings_in(const ConfigEntry& entry, Task task, const BoundOptions& options) {
  if (!entry.section.empty() && task_named(entry.section) != task) return {};
  const std::string name = option_name(entry.name);
  if (name == "config") throw InputError("‹config› cannot be given in a config file");
  if (entry.section.empty() && options.find(name) == nullptr && is_option_of_any_task(name)) {
    return {};
  }
  const OptionType type = options.at(name).field.type;
  std::vector<std::string> texts = entry.values;
  if (type != OptionType::text_list && type != OptionType::repeated_text && !texts.empty()) {
    texts = {joined(texts, ",")};
  }
  return settings_of({{name, texts}});
}

/// Sets `request` from the settings and their config file, and returns all that were used.
Settings fill_request(Task task, const Settings& settings, Request& request) {
  const BoundOptions options(task, request);
  Settings used;
  std::set<std::string> given;
  for (const Setting& setting : settings) {
    const std::string name = option_name(setting.name);
    options.set({name, setting.value});
    given.insert(name);
    if (name != "config") used.push_back({name, setting.value});
  }
  if (request.config_file.empty()) return used;
  for (const auto& entry : parse_config(read_file(request.config_file), request.config_file)) {
    try {
      for (const Setting& setting : settings_in(entry, task, options)) {
        if (!given.contains(setting.name)) options.set(used.emplace_back(setting));
      }
    } catch (const InputError& error) {
      throw refusal("{}: {}", entry.place, error.what());
    }
  }
  return used;
}

}  // namespace

Task task_named(std::string_view name) {
  const auto found = std::ranges::find(kTaskNames, name);
  if (found != kTaskNames.end()) return static_cast<Task>(found - kTaskNames.begin());
  const std::vector<std::string> names(kTaskNames.begin(), kTaskNames.end());
  const std::string near = nearest_word(name, names);
  throw refusal("there is no command {}; {}", in_quotes(name),
                near.empty() ? "the commands are " + joined(names, ", ")
                             : fmt::format("did you mean {}?", near));
}

std::vector<OptionInfo> options_of(Task task) {
  Request defaults = usual_request(task);
  std::vector<OptionInfo> all;
  for (const OptionGroup& group : option_table(task, defaults)) {
    for (const auto& [name, field, form, help, range] : group.options) {
      const std::string usual = joined(field.get(), ",");
      all.push_back({name, field.type, field.choices.empty() ? form : field.choices, help,
                     usual == "0" ? "" : usual, group.heading});
    }
  }
  return all;
}

Settings checked_settings(Task task, const Settings& settings) {
  Request request;
  return fill_request(task, settings, request);
}

std::string spell_options(std::string_view message, const Client& client) {
  return replace_markup(message, [&](std::string_view name, std::string_view value) {
    const Setting setting = {std::string(name), std::string(value)};
    if (client.spell && is_option_of_any_task(name)) return client.spell(setting);
    return markup_of({setting});
  });
}

Request request_from(Task task, const Settings& settings) {
  Request request = usual_request(task);
  for (const Setting& used : fill_request(task, settings, request)) request.given.insert(used.name);
  request.read.null = request.options.scan.null;
  request.read.ends_matter = request.options.scan.last > 0;
  return request;
}

OptionValues changed_options(Request request, Task task) {
  Request defaults = usual_request(task);
  const BoundOptions usual(task, defaults);
  OptionValues changed;
  BoundOptions(task, request).each_recorded([&](const Option& option, Bearing /*bearing*/) {
    const auto texts = option.field.get();
    if (texts != usual.at(option.name).field.get()) changed[option.name] = texts;
  });
  return changed;
}

Settings settings_of(const OptionValues& options) {
  Settings settings;
  for (const auto& [name, texts] : options) {
    for (const std::string& text : texts) settings.push_back({name, text});
  }
  return settings;
}

std::string markup_of(const Settings& settings) {
  const auto mark = [](const Setting& one) {
    return fmt::format("‹{}{}{}›", one.name, one.value.empty() ? "" : "=", one.value);
  };
  return joined(mapped(settings, mark), " ");
}

std::vector<RecordedOption> recorded_options(Request request) {
  const OptionValues changed = changed_options(request);
  std::vector<RecordedOption> all;
  BoundOptions(Task::scan, request).each_recorded([&](const Option& option, Bearing bearing) {
    if (bearing == Bearing::reading && !changed.contains(option.name)) return;
    const OptionType type = option.field.type;
    auto items = option.field.get();
    if (!items.empty() && (type == OptionType::text_list || type == OptionType::number_list)) {
      items = split_list(joined(items, ","));
    }
    all.push_back({option.name, type, items});
  });
  std::ranges::sort(all, {}, &RecordedOption::name);
  return all;
}

std::string stored_name(std::string name) {
  std::ranges::replace(name, '_', '-');
  return name;
}

}  // namespace gpscan
