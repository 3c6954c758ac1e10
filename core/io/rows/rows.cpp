#include "core/io/rows/rows.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

#include "core/io/lists.hpp"
#include "core/io/refusal.hpp"
#include "core/io/text/strings.hpp"
#include "core/wording.hpp"

namespace gpscan {

int LabelSet::insert(std::string_view text) {
  const auto found = ids_.find(text);
  if (found != ids_.end()) return found->second;
  return ids_.emplace(text, static_cast<int>(ids_.size())).first->second;
}

std::vector<std::string> LabelSet::names() const {
  auto names = mapped(ids_, [](const auto& entry) { return entry.first; });
  std::ranges::sort(names);
  return names;
}

std::vector<int> LabelSet::ranks() const {
  std::vector<int> ranks(ids_.size());
  int rank = 0;
  for (const std::string& name : names()) ranks[ids_.at(name)] = rank++;
  return ranks;
}

Rows::Rows(std::string source, RowLayout row_layout)
    : layout(std::move(row_layout)), store_(std::move(source)) {}

void Rows::add(Row row) {
  store_.append({reinterpret_cast<const char*>(row.data()), row.size_bytes()});
  ++size_;
  if (layout.places() != 2) return;
  if (row[0] == 0 && row[1] == 0) {
    ++at_origin_;
    return;
  }
  for (const int axis : {0, 1}) {
    box_[axis].add(row[axis]);
    on_axis_[axis] = on_axis_[axis] || row[axis] == 0;
  }
  nearest_ = std::min(nearest_, std::max(std::abs(row[0]), std::abs(row[1])));
}

void Rows::warn_of_look_alikes(InputReport& report) const {
  for (const LabelSet* labels : {&sites, &streams, &blocks, &strata}) {
    std::map<std::vector<std::string>, std::string> by_words;
    for (const std::string& name : labels->names()) {
      const auto [other, fresh] =
          by_words.try_emplace(words_of(lower_case(plain_letters(name))), name);
      if (fresh || std::ranges::none_of(name, is_letter)) continue;
      report.warn(
          "{} and {} differ only in case, accents or punctuation, but count as two; if they are "
          "one, write them alike.",
          in_quotes(other->second), in_quotes(name));
      break;
    }
  }
}

bool Rows::origin_is_far() const {
  constexpr double kNearDegrees = 1;
  // Projected places are in metres or feet, and their systems put the origin outside the map.
  constexpr double kNearUnits = 1000;
  constexpr double kNearShareOfMap = 0.05;
  const double gap = std::max({box_[0].low, box_[1].low, -box_[0].high, -box_[1].high});
  // Places all over the globe surround the origin. Only a lattice has a node there, in open sea.
  constexpr double kOpenSeaDegrees = 3;
  if (layout.geographic)
    return gap > kNearDegrees || (nearest_ > kOpenSeaDegrees && !(on_axis_[0] && on_axis_[1]));
  if (layout.counts_of_events) return false;  // Its sites were listed, each with its place.
  const double side = std::max(box_[0].length(), box_[1].length());
  return gap > kNearUnits && gap > kNearShareOfMap * side;
}

void Rows::clear() {
  store_ = Bytes(source());
  size_ = 0;
  skip_origin_ = false;
  for (std::vector<int>& ranks : ranks_) std::iota(ranks.begin(), ranks.end(), 0);
}

void Rows::rewrite(const std::function<void(std::span<double>)>& change) {
  const std::int64_t size = size_;
  Bytes changed(source());
  std::vector<double> own;
  for_each([&](Row row) {
    own.assign(row.begin(), row.end());
    change(own);
    changed.append({reinterpret_cast<const char*>(own.data()), row.size_bytes()});
  });
  clear();
  store_ = std::move(changed);
  size_ = size;
}

void Rows::finish(InputReport& report) {
  ranks_ = {sites.ranks(), streams.ranks(), blocks.ranks(), strata.ranks()};
  warn_of_look_alikes(report);
  skip_origin_ = at_origin_ > 0 && at_origin_ < size_ && origin_is_far();
  if (skip_origin_) {
    size_ -= at_origin_;
    report.dropped["the place is (0, 0)"] = at_origin_;
    report.warn("Rows at (0, 0), far from all others, were taken to have no place: {} left out.",
                at_origin_);
  }
  report.rows_used = size_;
  if (report.rows_read == 0) throw refusal("{} has no rows of data", source());
  if (size_ == 0) {
    throw refusal("{}: none of its {} rows can be used ({})", source(), report.rows_read,
                  reasons_text(report));
  }
}

bool Rows::load(std::uint64_t& offset, std::vector<double>& chunk) const {
  constexpr int kNumbersInChunk = 1 << 15;
  chunk.resize(static_cast<std::size_t>(1 + kNumbersInChunk / layout.width) * layout.width);
  const std::size_t size =
      store_.read(offset, {reinterpret_cast<char*>(chunk.data()), chunk.size() * sizeof(double)});
  offset += size;
  chunk.resize(size / sizeof(double));
  const std::array labels = {layout.site, layout.stream, layout.block, layout.stratum};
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
      all.push_back(
          {values.size() == 1 ? label : label + " " + value.name, {}, value.unit, value.counts});
    }
  }
  return all;
}

Dataset Rows::empty_data() const {
  Dataset data;
  data.axes = mapped(layout.place_names, [](const auto& name) {
    return Axis{name, AxisKind::plain, {}};
  });
  if (layout.geographic) data.axes = {{"east", AxisKind::east, {}}, {"north", AxisKind::north, {}}};
  data.streams = empty_streams();
  data.covariates = mapped(layout.covariate_names, [](const auto& name) {
    return Variable{name, {}};
  });
  data.sites.names = sites.names();
  data.blocks.names = blocks.names();
  return data;
}

void leave_out(InputReport& report, std::string_view reason, std::int64_t rows) {
  if (rows > 0) report.dropped[std::string(reason)] += rows;
  report.rows_used -= rows;
}

std::string reasons_text(const InputReport& report) {
  const auto text = [](const auto& entry) {
    return fmt::format("{}: {}", entry.first, entry.second);
  };
  return joined(mapped(report.dropped, text), "; ");
}

}  // namespace gpscan
