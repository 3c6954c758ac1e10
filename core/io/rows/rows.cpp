#include "core/io/rows/rows.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "core/io/text/strings.hpp"
#include "gpscan/error.hpp"

namespace gpscan {

int LabelSet::insert(std::string_view text) {
  const auto found = ids_.find(text);
  if (found != ids_.end()) return found->second;
  return ids_.emplace(text, static_cast<int>(ids_.size())).first->second;
}

std::vector<std::string> LabelSet::names() const {
  std::vector<std::string> names;
  names.reserve(ids_.size());
  for (const auto& entry : ids_) names.push_back(entry.first);
  return names;
}

std::vector<int> LabelSet::ranks() const {
  std::vector<int> ranks(ids_.size());
  int rank = 0;
  for (const auto& entry : ids_) ranks[entry.second] = rank++;
  return ranks;
}

Rows::Rows(std::string source, RowLayout row_layout)
    : layout(std::move(row_layout)), store_(std::move(source)) {}

void Rows::add(Row row) {
  store_.append({reinterpret_cast<const char*>(row.data()), row.size_bytes()});
  ++size_;
  if (!layout.geographic) return;
  if (row[0] == 0 && row[1] == 0) {
    ++at_origin_;
    return;
  }
  for (const int axis : {0, 1}) {
    lowest_[axis] = std::min(lowest_[axis], row[axis]);
    highest_[axis] = std::max(highest_[axis], row[axis]);
  }
}

void Rows::warn_of_look_alikes(InputReport& report) const {
  for (const LabelSet* labels : {&sites, &streams, &blocks}) {
    std::map<std::vector<std::string>, std::string> by_words;
    for (const std::string& name : labels->names()) {
      const auto [other, fresh] = by_words.try_emplace(words_of(name), name);
      if (fresh || std::none_of(name.begin(), name.end(), is_letter)) continue;
      report.warnings.push_back(
          fmt::format("{} and {} differ only in case or punctuation, but count as two; if they are "
                      "one, write them alike.",
                      in_quotes(other->second), in_quotes(name)));
      break;
    }
  }
}

void Rows::finish(InputReport& report) {
  constexpr double kNearDegrees = 1;
  ranks_ = {sites.ranks(), streams.ranks(), blocks.ranks()};
  warn_of_look_alikes(report);
  skip_origin_ = at_origin_ > 0 && at_origin_ < size_ &&
                 std::max({lowest_[0], lowest_[1], -highest_[0], -highest_[1]}) > kNearDegrees;
  if (skip_origin_) {
    size_ -= at_origin_;
    report.dropped["the place is (0, 0)"] = at_origin_;
    report.warnings.push_back(fmt::format(
        "Rows at (0, 0), far from all others, were taken to have no place: {} left out.",
        at_origin_));
  }
  report.rows_used = size_;
  if (report.rows_read == 0) throw InputError(fmt::format("{} has no rows of data", source()));
  if (size_ == 0) {
    throw InputError(fmt::format("{}: none of its {} rows can be used ({})", source(),
                                 report.rows_read, reasons_text(report)));
  }
}

bool Rows::load(std::uint64_t& offset, std::vector<double>& chunk) const {
  constexpr int kNumbersInChunk = 1 << 15;
  chunk.resize(static_cast<std::size_t>(1 + kNumbersInChunk / layout.width) * layout.width);
  const std::size_t size =
      store_.read(offset, {reinterpret_cast<char*>(chunk.data()), chunk.size() * sizeof(double)});
  offset += size;
  chunk.resize(size / sizeof(double));
  const std::array labels = {layout.site, layout.stream, layout.block};
  for (std::size_t kind = 0; kind < labels.size(); ++kind) {
    if (labels[kind] < 0) continue;
    for (std::size_t i = labels[kind]; i < chunk.size(); i += layout.width) {
      chunk[i] = ranks_[kind][static_cast<std::size_t>(chunk[i])];
    }
  }
  return size > 0;
}

std::vector<Variable> Rows::empty_streams() const {
  std::vector<Variable> values =
      layout.events() ? std::vector<Variable>{{"count", {}}} : layout.values;
  if (layout.stream < 0) return values;
  std::vector<Variable> all;
  for (const std::string& label : streams.names()) {
    for (const Variable& value : values) {
      all.push_back({values.size() == 1 ? label : label + " " + value.name, {}, value.unit});
    }
  }
  return all;
}

std::string reasons_text(const InputReport& report) {
  std::string text;
  for (const auto& [reason, count] : report.dropped) {
    text += fmt::format("{}{}: {}", text.empty() ? "" : "; ", reason, count);
  }
  return text;
}

}  // namespace gpscan
