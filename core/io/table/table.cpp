#include "core/io/table/table.hpp"

#include <algorithm>
#include <exception>
#include <map>
#include <set>
#include <tuple>
#include <utility>

#include "core/io/lists.hpp"
#include "core/io/refusal.hpp"
#include "core/io/text/numbers.hpp"
#include "core/io/text/strings.hpp"
#include "core/io/usual_names.hpp"

namespace gpscan {
namespace {

using Line = std::vector<std::string>;

/// Eurostat's bulk files: the first field packs several, as its name unit,geo\time shows, and
/// letters after a number flag it as provisional, estimated and so on.
class PackedRecords final : public RowCursor {
 public:
  PackedRecords(const Bytes& bytes, const std::string& encoding)
      : RowCursor(bytes.name()), records_(bytes, encoding, '\t') {}

  static bool suits(const Line& header) {
    return lower_case(header.front()).find("\\time") != std::string::npos;
  }

  bool next() override {
    if (!records_.next()) return false;
    const std::string_view key = records_.fields().front();
    fields_ = split(key.substr(0, key.find('\\')), ',');
    for (const std::string_view field : records_.fields().subspan(1)) {
      const std::size_t end = field.find_last_not_of("abcdefghijklmnopqrstuvwxyz");
      fields_.push_back(end < field.size() && field[end] == ' ' ? field.substr(0, end) : field);
    }
    return true;
  }
  [[nodiscard]] std::string position() const override { return records_.position(); }
  [[nodiscard]] bool terminated() const override { return records_.terminated(); }

 private:
  Records records_;
};

class DelimitedText final : public RowSource {
 public:
  DelimitedText(const Bytes& bytes, std::string encoding, char delimiter, bool packed = false)
      : bytes_(bytes), encoding_(std::move(encoding)), delimiter_(delimiter), packed_(packed) {}

  [[nodiscard]] std::string name() const override { return bytes_.name(); }
  [[nodiscard]] std::unique_ptr<RowCursor> rows() const override {
    if (packed_) return std::make_unique<PackedRecords>(bytes_, encoding_);
    return std::make_unique<Records>(bytes_, encoding_, delimiter_);
  }
  [[nodiscard]] char delimiter() const override { return delimiter_; }

 private:
  const Bytes& bytes_;
  std::string encoding_;
  char delimiter_;
  bool packed_;
};

/// The start of a file, as one delimiter splits it.
struct Layout {
  char delimiter = ',';
  int header = 0;
  Line names;
  int known_names = 0;
  double regularity = 0;  ///< The share of the lines below the header that are as wide as it.
  std::exception_ptr failure;

  [[nodiscard]] auto merit() const {
    // Spaces split every sentence, so they must explain the file well to be its delimiter.
    const bool split =
        names.size() > 1 && (delimiter != ' ' || (regularity == 1 && known_names > 1));
    return std::tuple(split, split || names.size() == 1, known_names, regularity, names.size());
  }
};

std::set<std::string> wanted_keys(const ReadOptions& options) {
  std::set<std::string> keys = {"x", "y"};
  for (const auto* names : {&options.values, &options.coords, &options.covariates}) {
    for (const std::string& name : *names) keys.insert(name_key(name));
  }
  for (const std::string& name : {options.lat, options.lon, options.time, options.site})
    keys.insert(name_key(name));
  keys.erase("");
  return keys;
}

int count_known_names(const Line& line, const std::set<std::string>& wanted) {
  return static_cast<int>(std::ranges::count_if(line, [&](const std::string& name) {
    if (std::ranges::all_of(name, is_digit)) return wanted.contains(name);
    return wanted.contains(name_key(name)) || fitness(name, Role::time) == 2 ||
           fitness(name, Role::latitude) == 2 || fitness(name, Role::longitude) == 2;
  }));
}

bool plain_number_in(const std::string& field) {
  return plain_number(field).has_value();
}

/// The commonest number of fields, with later lines counting for more, as titles come first.
std::size_t usual_width(const std::vector<Line>& lines) {
  std::map<std::size_t, std::size_t> votes;
  for (std::size_t i = 0; i < lines.size(); ++i) votes[lines[i].size()] += i + 1;
  return std::ranges::max_element(votes, {}, [](auto vote) { return vote.second; })->first;
}

Layout find_layout(const RowSource& source, const ReadOptions& options) {
  constexpr std::size_t kLines = 300;
  constexpr std::size_t kMostBytes = std::size_t{1} << 20;
  Layout layout;
  layout.delimiter = source.delimiter();
  std::vector<Line> lines;
  try {
    const auto records = source.rows();
    for (std::size_t size = 0; lines.size() < kLines && size < kMostBytes && records->next();) {
      // Notes below a rule may outnumber the rows of a short table.
      if (lines.size() > 1 && lines.back().size() > 1 && records->fields().size() == 1 &&
          records->fields().front().starts_with("---") &&
          std::ranges::any_of(lines.back(), plain_number_in))
        break;
      lines.emplace_back(records->fields().begin(), records->fields().end());
      for (const std::string& field : lines.back()) size += field.size() + 1;
    }
  } catch (const InputError&) {
    layout.failure = std::current_exception();
  }
  if (lines.empty()) return layout;

  const std::size_t width = usual_width(lines);
  const std::set<std::string> wanted = wanted_keys(options);
  std::pair<int, bool> best(-1, false);
  for (int i = 0; i < std::ssize(lines); ++i) {
    const Line& line = lines[i];
    const std::size_t filled = line.size() - std::ranges::count(line, "");
    const bool wide = line.size() + 1 >= width && 2 * filled > width;
    const int known = count_known_names(line, wanted);
    // A line of data may hold a word such as "day", but it holds numbers too.
    const bool numbers = std::ranges::any_of(line, plain_number_in);
    const std::pair merit(known > 1 || (wide && (i == 0 || !numbers)) ? known : 0, wide);
    if (merit > best) std::tie(best, layout.header) = std::pair(merit, i);
  }
  layout.known_names = best.first;
  layout.names = lines[layout.header];
  const auto regular =
      std::count_if(lines.begin() + layout.header, lines.end(),
                    [&](const Line& line) { return line.size() == layout.names.size(); });
  layout.regularity =
      static_cast<double>(regular) / static_cast<double>(lines.size() - layout.header);
  return layout;
}

std::string candidate_delimiters(const std::string& given) {
  if (given.empty()) return ",;\t| ";
  if (is_one_of(given, {"tab", "\\t"})) return "\t";
  if (given == "space") return " ";
  if (given.size() == 1 && given.find_first_of("\"\r\n") == std::string::npos &&
      (given[0] & 0x80) == 0)
    return given;
  throw refusal("‹delimiter› is {}; it must be one character, tab or space", in_quotes(given));
}

}  // namespace

Table::Table(const Bytes& bytes, const ReadOptions& options) : name_(bytes.name()) {
  const auto layouts = mapped(candidate_delimiters(options.delimiter), [&](char delimiter) {
    return find_layout(DelimitedText(bytes, options.encoding, delimiter), options);
  });
  const Layout& best =
      *std::ranges::max_element(layouts, {}, [](auto& one) { return one.merit(); });
  for (const Layout& layout : layouts) {
    if (best.names.size() <= 1 && layout.names.empty() && layout.failure)
      std::rethrow_exception(layout.failure);
  }
  if (best.names.empty()) throw refusal("{} is empty", name());
  const bool packed = std::ranges::any_of(layouts, [](const Layout& layout) {
    return layout.delimiter == '\t' && layout.names.size() > 1 &&
           PackedRecords::suits(layout.names);
  });
  text_ = std::make_shared<DelimitedText>(bytes, options.encoding, packed ? '\t' : best.delimiter,
                                          packed);
  source_ = text_.get();
  skipped_ = best.header + 1;
  header_ = packed ? find_layout(*text_, options).names : best.names;
}

Table::Table(const RowSource& source, const ReadOptions& options)
    : source_(&source), name_(source.name()), header_(source.header()) {
  if (header_.empty() && source.coordinates() != RowSource::Coordinates::none) header_ = {""};
  if (!header_.empty()) return;
  Layout layout = find_layout(source, options);
  if (layout.failure) std::rethrow_exception(layout.failure);
  if (layout.names.empty()) throw refusal("{} is empty", name());
  skipped_ = layout.header + 1;
  header_ = std::move(layout.names);
}

Table::Table(const Bytes& bytes, const ReadOptions& options, std::vector<std::string> names)
    : text_(std::make_shared<DelimitedText>(bytes, options.encoding, ' ')),
      source_(text_.get()),
      name_(bytes.name()),
      header_(std::move(names)) {}

std::unique_ptr<RowCursor> Table::rows() const {
  auto cursor = source_->rows();
  for (int i = 0; i < skipped_; ++i) cursor->next();
  return cursor;
}

std::vector<std::string_view> Table::first_fields(int column) const {
  constexpr int kRows = 1000;
  constexpr std::size_t kMostBytes = std::size_t{8} << 20;
  if (first_fields_.empty()) {
    first_fields_.resize(header_.size());
    std::size_t bytes = 0;
    std::int64_t origin = -1;
    const auto row = rows();
    for (int count = 0; count < kRows && bytes < kMostBytes && row->next();) {
      if (row->origin() >= 0 && std::exchange(origin, row->origin()) == row->origin()) continue;
      ++count;
      for (int c = 0; c < std::ssize(header_); ++c) {
        const std::string_view field = field_of(*row, c);
        bytes += sizeof(std::string) + field.size();
        if (!field.empty()) first_fields_[c].emplace_back(field);
      }
    }
  }
  return {first_fields_[column].begin(), first_fields_[column].end()};
}

std::vector<std::string> Table::sample(int column) const {
  constexpr std::size_t kFields = 1000;
  std::vector<std::string> fields;
  for (const auto record = rows(); fields.size() < kFields && record->next();) {
    const std::string_view field = field_of(*record, column);
    if (has_digit(field) && field != header_[column]) fields.emplace_back(field);
  }
  return fields;
}

int Table::column(const std::string& name, std::string_view flag) const {
  const std::vector<int> found = matching(header_, name);
  if (found.size() == 1) return found.front();
  if (!found.empty()) {
    throw refusal("{} has {} columns named {} ({}); rename all but one", this->name(), found.size(),
                  in_quotes(name), flag);
  }
  throw refusal("{} has no column {} ({}); its header has {}", this->name(), in_quotes(name), flag,
                quoted_list(header_));
}

}  // namespace gpscan
