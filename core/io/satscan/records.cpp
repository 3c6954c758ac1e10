#include "core/io/satscan/records.hpp"

#include <fmt/ranges.h>

#include <algorithm>
#include <utility>

#include "core/io/text/numbers.hpp"
#include "core/io/text/strings.hpp"

namespace gpscan {

SatscanFile::SatscanFile(const std::filesystem::path& file) : SatscanFile(Bytes::open(file)) {}

SatscanFile::SatscanFile(Bytes content) : bytes(std::make_shared<Bytes>(std::move(content))) {}

SatscanRecords::SatscanRecords(const SatscanFile& file)
    : RowCursor(file.name()),
      file_(file),
      records_(*file.bytes, file.encoding, file.delimiter),
      layout_(file.fields) {}

bool SatscanRecords::read_tags() {
  const auto tags = records_.fields();
  const auto is_tag = [](std::string_view field) {
    return field.starts_with('<') && field.ends_with('>');
  };
  if (!layout_.empty() || !std::ranges::all_of(tags, is_tag)) return false;
  const auto add = [&](std::initializer_list<std::string_view> names) {
    const std::size_t before = layout_.size();
    for (int column = 0; column < std::ssize(tags); ++column) {
      if (is_one_of(lower_case(tags[column]), names)) layout_.push_back({column});
    }
    return layout_.size() > before;
  };
  if (!add({"<locationid>", "<identifier>"})) fail("the row of tags has no <locationid>");
  if (!add({"<#cases>", "<#controls>"})) layout_.push_back({.text = "1"});
  add({"<time>"});
  add({"<covariate>"});
  return true;
}

bool SatscanRecords::next() {
  if (!records_.next()) return false;
  if (count_ == 0) {
    while (records_.line() <= file_.skipped_lines) {
      if (!records_.next()) return false;
    }
    const bool tagged = read_tags();
    if ((tagged || file_.has_header) && !records_.next()) return false;
    const bool named =
        tagged && std::ranges::none_of(layout_, [&](const SatscanFile::Field& field) {
          return field.column >= 0 && has_digit(field_of(records_, field.column));
        });
    if (named && !records_.next()) return false;
  }
  ++count_;
  fields_.clear();
  if (layout_.empty()) fields_.assign(records_.fields().begin(), records_.fields().end());
  for (const auto& [column, text, numbered] : layout_) {
    if (numbered) numbered_ = text + std::to_string(count_);
    if (column >= 0) {
      fields_.push_back(field_of(records_, column));
    } else {
      fields_.emplace_back(numbered ? numbered_ : text);
    }
  }
  while (fields_.size() > 1 && fields_.back().empty()) fields_.pop_back();
  return true;
}

double SatscanRecords::number(int column, std::string_view what) const {
  const std::string_view field = field_of(*this, column);
  const auto value = plain_number(field);
  if (!value) {
    fail("field {} is {}, but it must be {}", column + 1, in_quotes(field), what);
  }
  return *value;
}

std::string SatscanRecords::stratum(std::size_t column) const {
  return fmt::format("{}", fmt::join(fields().subspan(std::min(column, fields_.size())), " "));
}

}  // namespace gpscan
