#include "scan/io/batch/checkpoint.hpp"

#include <algorithm>
#include <cmath>

#include "core/io/files.hpp"
#include "core/io/lists.hpp"
#include "core/io/refusal.hpp"
#include "core/wording.hpp"
#include "gpscan/model.hpp"
#include "scan/io/json.hpp"

namespace gpscan {
namespace {

constexpr std::string_view kCheckpointFormat = "gpscan checkpoint";
constexpr double kSecondsBetweenSyncs = 5;

// A line ends with the checksum of the text before that last field.
constexpr std::string_view kChecksumField = R"(,"crc32":)";

std::string sealed(const Document& object) {
  std::string text = json_text(object);
  text.pop_back();
  return fmt::format("{}{}{}}}\n", text, kChecksumField, checksum(text));
}

bool is_intact(std::string_view line) {
  const std::string_view text = line.substr(0, line.rfind(kChecksumField));
  return line.substr(text.size()) == fmt::format("{}{}}}", kChecksumField, checksum(text));
}

/// Format 1 has typed values, and a list of numbers where later formats have one text with commas.
OptionValues stored_options(const Document& options) {
  Settings settings;
  for (const auto& option : options.items()) {
    std::vector<std::string> texts;
    bool numbers = false;
    for (const Document& item : option.value()) {
      texts.push_back(item.is_string() ? item.get<std::string>() : item.dump());
      numbers = item.is_number();
    }
    if (numbers) texts = {joined(texts, ",")};
    for (const std::string& text : texts) settings.push_back({option.key(), text});
  }
  return changed_options(request_from(Task::scan, settings));
}

Checkpoint from_header(const Document& header) {
  Checkpoint checkpoint;
  header.at("format_version").get_to(checkpoint.format_version);
  checkpoint.learned_null = header.value("learned_null", "");
  header.at("version").get_to(checkpoint.version);
  header.at("directory").get_to(checkpoint.directory);
  header.at("input").get_to(checkpoint.input);
  header.at("model_file").get_to(checkpoint.model_file);
  header.at("boundary_file").get_to(checkpoint.boundary_file);
  checkpoint.identity.options = stored_options(header.at("options"));
  header.at("data").get_to(checkpoint.identity.data);
  header.at("model").get_to(checkpoint.identity.model);
  if (const Document& shard = header.at("shard"); !shard.is_null()) {
    checkpoint.shard = Shard::parse(shard.get<std::string>());
  }
  header.at("replicates").get_to(checkpoint.replicates);
  header.at("fit_seconds").get_to(checkpoint.fit_seconds);
  return checkpoint;
}

Checkpoint parse_header(std::string_view line, const std::string& source) {
  try {
    const Document header = Document::parse(line);
    const int version = header.at("format_version");
    if (version > kCheckpointFormatVersion) {
      throw refusal("{} has format version {}, and this gpscan reads up to {}; use a newer gpscan",
                    source, version, kCheckpointFormatVersion);
    }
    if (header.at("format") == kCheckpointFormat && is_intact(line)) return from_header(header);
  } catch (const Document::exception&) {
    // Whatever is wrong with the JSON, the remedy is the same.
  }
  throw refusal("{} is damaged or is not a checkpoint; run that scan again without ‹resume›",
                source);
}

}  // namespace

std::string Batch::line() const {
  if (!std::ranges::all_of(maxima, [](double score) { return std::isfinite(score); })) {
    throw NumericalError(fmt::format("a null maximum in batch {} is not finite", number));
  }
  return sealed(
      {{"batch", number}, {"maxima", maxima}, {"warnings", warnings}, {"seconds", seconds}});
}

std::optional<Batch> Batch::parse(std::string_view line) {
  if (!is_intact(line = take_line(line))) return std::nullopt;
  try {
    const Document object = Document::parse(line);
    Batch batch = {object.at("batch"), object.at("maxima"), object.at("warnings"),
                   object.at("seconds")};
    if (batch.maxima.size() == kLanes) return batch;
  } catch (const Document::exception&) {
    // The batch is drawn again.
  }
  return std::nullopt;
}

bool Checkpoint::is_outdated() const {
  return !identity.model.empty() && learned_null != kLearnedNull;
}

void Checkpoint::migrate() {
  format_version = kCheckpointFormatVersion;
  learned_null = kLearnedNull;
  batches.clear();
  if (!model_file.empty()) {
    identity.model = Model::from_json(identity.model).to_json();
    return;
  }
  identity.model.clear();
  fit_seconds = 0;
}

std::string outdated_text(const Checkpoint& checkpoint, const std::string& place) {
  return fmt::format(
      "gpscan {} drew the replicates in {} under a null that has since been replaced, so they are "
      "drawn again",
      checkpoint.version, place);
}

std::vector<Index> Checkpoint::pending() const {
  return those_of(shard.batches(replicates), [&](Index batch) { return !batches.contains(batch); });
}

std::vector<double> Checkpoint::leading_maxima() const {
  std::vector<double> maxima;
  for (const auto& [number, batch] : batches) {
    if (number * kLanes != std::ssize(maxima)) break;
    extend(maxima, batch.maxima);
  }
  maxima.resize(std::min<std::size_t>(maxima.size(), replicates));
  return maxima;
}

std::string Checkpoint::text() const {
  Document options = Document::object();
  for (const auto& [name, value] : identity.options) options[stored_name(name)] = value;
  std::string lines = sealed({{"format", kCheckpointFormat},
                              {"format_version", kCheckpointFormatVersion},
                              {"version", version},
                              {"learned_null", learned_null},
                              {"directory", directory},
                              {"input", input},
                              {"model_file", model_file},
                              {"boundary_file", boundary_file},
                              {"options", options},
                              {"data", identity.data},
                              {"shard", shard.is_whole() ? Document() : Document(shard.text())},
                              {"replicates", replicates},
                              {"fit_seconds", fit_seconds},
                              {"model", identity.model}});
  for (const auto& [number, batch] : batches) lines += batch.line();
  return lines;
}

Checkpoint Checkpoint::parse(std::string_view text, const std::string& source) {
  Checkpoint checkpoint = parse_header(take_line(text), source);
  while (!text.empty()) {
    if (const auto batch = Batch::parse(take_line(text)))
      checkpoint.batches[batch->number] = *batch;
  }
  return checkpoint;
}

CheckpointLog::CheckpointLog(const std::filesystem::path& path, const Checkpoint& checkpoint)
    : path_(path) {
  replace_file(path, checkpoint.text());
  if (!file_.emplace(path, O_WRONLY | O_APPEND).is_open()) throw Error(cannot("write", path_));
}

void CheckpointLog::append(const Batch& batch) {
  if (!file_->write(batch.line())) throw Error(cannot("write", path_));
  if (since_sync_.seconds() > kSecondsBetweenSyncs) sync();
}

void CheckpointLog::sync() {
  if (::fsync(file_->number()) != 0) throw Error(cannot("write", path_));
  since_sync_ = {};
}

}  // namespace gpscan
