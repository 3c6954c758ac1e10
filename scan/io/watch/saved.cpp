#include "scan/io/watch/saved.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <type_traits>

#include "core/io/files.hpp"
#include "gpscan/error.hpp"
#include "scan/io/batch/identity.hpp"
#include "scan/io/json.hpp"

namespace gpscan::watch {
namespace {

using Json = nlohmann::json;

constexpr const char* kFormatName = "gpscan watch";
constexpr int kFormat = 1;

// Each lists a struct's fields once, for writing and for reading.
void each_field(Signal& own, auto& visit) {
  visit("as_of", own.as_of)("kind", own.kind, kKindNames)("problem", own.problem, kProblemNames);
  visit("rank", own.rank)("alarm", own.alarm)("event", own.event);
  visit("status", own.status, kStatusNames)("new_normal", own.new_normal)("sign", own.sign);
  visit("p_value", own.p_value)("start", own.start)("observed", own.observed);
  visit("expected", own.expected)("streams", own.streams)("sites", own.sites)("values", own.values);
}

void each_field(Event& own, auto& visit) {
  visit("kind", own.kind, kKindNames)("problem", own.problem, kProblemNames)("sign", own.sign);
  visit("number", own.number)("start", own.start)("last_alarm", own.last_alarm)("open", own.open);
  visit("first_alarm", own.first_alarm);
  visit("sure", own.sure)("new_normal", own.new_normal)("subsided", own.subsided)("sites",
                                                                                  own.sites);
}

void each_field(Saved& own, auto& visit) {
  Memory& memory = own.memory;
  visit("options", own.options)("period_length", own.period_length)("last_news", own.last_news);
  visit("told", own.told)("first", memory.first)("last", memory.last);
  visit("events_numbered", memory.events_numbered)("past", memory.past);
  visit("model_time", memory.reference.time)("model", memory.reference.model);
  visit("held_out", memory.reference.held_out);
  visit("null_maxima", memory.reference.maxima)("readings", memory.readings);
  visit("events", memory.events)("signals", memory.signals);
}

template <class Value>
constexpr bool kIsListOfRecords =
    std::is_same_v<Value, std::vector<Signal>> || std::is_same_v<Value, std::vector<Event>>;

/// A number that is not finite is left out, and reads back as its field's default.
struct FieldWriter {
  Json object = Json::object();

  template <class Value>
  FieldWriter& operator()(const char* name, Value& value) {
    if constexpr (kIsListOfRecords<Value>) {
      Json& list = object[name] = Json::array();
      for (auto& item : value) {
        FieldWriter writer;
        each_field(item, writer);
        list.push_back(std::move(writer.object));
      }
    } else if constexpr (std::is_same_v<Value, double>) {
      if (std::isfinite(value)) object[name] = value;
    } else {
      object[name] = value;
    }
    return *this;
  }

  FieldWriter& operator()(const char* name, auto& value, const auto& names) {
    object[name] = names[static_cast<std::size_t>(value)];
    return *this;
  }
};

struct FieldReader {
  const Json& object;

  template <class Value>
  FieldReader& operator()(const char* name, Value& value) {
    if constexpr (kIsListOfRecords<Value>) {
      for (const Json& item : object.at(name)) {
        FieldReader reader = {item};
        each_field(value.emplace_back(), reader);
      }
    } else if (!std::is_same_v<Value, double> || object.contains(name)) {
      object.at(name).get_to(value);
    }
    return *this;
  }

  template <class Value>
  FieldReader& operator()(const char* name, Value& value, const auto& names) {
    value = static_cast<Value>(std::ranges::find(names, object.at(name).get<std::string>()) -
                               names.begin());
    return *this;
  }
};

std::string text_of(const Json& json) {
  return json.dump(-1, ' ', false, Json::error_handler_t::replace);
}

/// Its checksum shows that the memory is as it was written, so its fields need no other check.
Saved saved_in(const Json& file, const std::filesystem::path& path) {
  if (file.value("format_version", Json()) != kFormat) {
    throw InputError(fmt::format(
        "{} has the format {}, and this gpscan reads {}; use the release that wrote it, or choose "
        "another ‹out›",
        path.string(), text_of(file.value("format_version", Json())), kFormat));
  }
  const auto memory = file.find("memory");
  if (memory == file.end() || file.value("checksum", Json()) != checksum(text_of(*memory))) {
    throw InputError(fmt::format(
        "{} has changed since gpscan wrote it; restore it, or replay into another ‹out›",
        path.string()));
  }
  Saved saved;
  FieldReader reader = {*memory};
  each_field(saved, reader);
  return saved;
}

}  // namespace

std::optional<Saved> load_watch(const OutputFolder& folder, const FolderRules& rules) {
  const auto bytes_of = [&](const char* name) {
    const auto path = folder.path() / name;
    return std::filesystem::is_regular_file(path) ? read_file(path) : "";
  };
  Json file = Json::parse(bytes_of(kMemoryFile), nullptr, false);
  std::optional<Saved> saved;
  if (file.is_object() && file["format"] == kFormatName)
    saved = saved_in(file, folder.path() / kMemoryFile);
  for (const char* name : {kMemoryFile, kSignalsFile, kPageFile}) {
    const auto path = folder.path() / name;
    for (const auto& input : rules.inputs) require_distinct(path, input);
    const auto status = std::filesystem::symlink_status(path);
    if (std::filesystem::is_directory(status))
      throw InputError(fmt::format("{} is a folder; choose another ‹out›", path.string()));
    if (rules.overwrite || !std::filesystem::exists(status) ||
        (saved &&
         (std::string_view(name) == kMemoryFile || file[name] == checksum(bytes_of(name)))))
      continue;
    throw InputError(
        fmt::format("{} holds {}, which no watch wrote, or which changed since; choose another "
                    "‹out›, or add ‹overwrite› to replace it",
                    folder.path().string(), name));
  }
  return saved;
}

void save_watch(const Saved& saved, const std::string& signals, const std::string& page,
                const OutputFolder& folder) {
  Saved copy = saved;
  FieldWriter writer;
  each_field(copy, writer);
  const Json file = {{"format", kFormatName},     {"format_version", kFormat},
                     {"version", GPSCAN_VERSION}, {kSignalsFile, checksum(signals)},
                     {kPageFile, checksum(page)}, {"checksum", checksum(text_of(writer.object))},
                     {"memory", writer.object}};
  folder.stage(kSignalsFile, signals);
  folder.stage(kPageFile, page);
  folder.stage(kMemoryFile, text_of(file) + '\n');
  folder.publish(std::to_array<std::string_view>({kSignalsFile, kPageFile, kMemoryFile}));
}

}  // namespace gpscan::watch
