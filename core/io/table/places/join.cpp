#include "core/io/table/places/join.hpp"

#include <algorithm>
#include <map>
#include <tuple>
#include <unordered_map>
#include <utility>

#include "core/io/limits.hpp"
#include "core/io/lists.hpp"
#include "core/io/refusal.hpp"
#include "core/io/table/columns.hpp"
#include "core/io/table/label_column.hpp"
#include "core/io/table/row_filter.hpp"
#include "core/io/text/numbers.hpp"
#include "core/io/text/strings.hpp"
#include "core/io/usual_names.hpp"

namespace gpscan {
namespace {

/// La Salle is LaSalle, but 1-23 is not 12-3.
void append_word(std::string& key, std::string_view word) {
  if (!key.empty() && !word.empty() && is_digit(key.back()) && is_digit(word.front())) key += ' ';
  key += word;
}

std::string loose_part(std::string_view text) {
  constexpr std::size_t kCensusPrefix = 9;
  if (text.size() > kCensusPrefix && is_digit(text[0]) && text.substr(kCensusPrefix - 2, 2) == "US")
    text.remove_prefix(kCensusPrefix);
  constexpr std::size_t kZip = 5;  // And four more digits, for a block of it.
  if (text.size() == 2 * kZip && text[kZip] == '-' && is_digits(text.substr(0, kZip)) &&
      is_digits(text.substr(kZip + 1)))
    text = text.substr(0, kZip);
  if (is_digits(text))
    return std::string(text.substr(std::min(text.find_first_not_of('0'), text.size() - 1)));
  constexpr double kRoundedBySheets = 1e11;  // They save longer codes with fewer digits.
  const bool exponent =
      has_text(text, '+') && plain_number(text).value_or(HUGE_VAL) < kRoundedBySheets;
  if (exponent || (has_digit(text) && std::ranges::none_of(text, is_letter))) {
    const double number = read_number(text).either().value_or(kNoValue);
    if (number == std::floor(number)) return fmt::format("{:.0f}", number);
  }
  std::vector<std::string> words = words_of(lower_case(text));
  if (words.size() > 1 && is_one_of(words.back(), {"county", "parish"})) words.pop_back();
  std::string key;
  for (const std::string& word : words) append_word(key, word);
  return key.empty() ? std::string(text) : key;
}

/// Columns of the table that may name its sites, and what they hold.
struct SiteCandidate {
  std::vector<int> columns;
  LabelSet texts = {};
  std::unordered_map<std::string, int> keys = {};
};

/// How a candidate fares against some columns of the file.
struct Match {
  std::size_t site = 0;
  std::vector<int> key;
  std::map<int, std::int64_t> row_of_key = {};
  std::int64_t repeats = 0;
  std::int64_t letters =
      0;  ///< In all its keys. Of 0500000US08001 and 08001, the shorter is chosen.
};

std::vector<SiteCandidate> site_candidates(const Table& table, const std::vector<std::string>& free,
                                           const Table& file) {
  constexpr std::size_t kMost = 8;
  std::vector<SiteCandidate> candidates;
  // Other numbers, such as counts, would match a column of codes by chance.
  for (const bool by_name : {true, false}) {
    for (int c = 0; c < std::ssize(free) && candidates.size() < kMost; ++c) {
      if (free[c].empty()) continue;
      const bool named = suggests(free[c], Hint::place) || name_key(free[c]).ends_with("code") ||
                         (!suggests(free[c], Hint::row_number) && has_columns(file, free[c]));
      const auto fields = table.first_fields(c);
      const bool words = !fields.empty() && !plain_number(fields.front());
      if (by_name ? named : !named && words) candidates.push_back({{c}});
    }
  }
  return candidates;
}

void gather_texts(const Table& table, std::vector<SiteCandidate>& candidates) {
  auto labels =
      mapped(candidates, [](const SiteCandidate& one) { return LabelColumn(one.columns); });
  RowKinds kinds(table);
  for (const auto row = table.rows(); row->next();) {
    if (kinds.why_not_data(*row) != nullptr) continue;
    for (std::size_t i = 0; i < candidates.size(); ++i) {
      const std::string_view text = labels[i].read(*row);
      if (!text.empty() && candidates[i].texts.size() <= kMaxPlaces)
        candidates[i].texts.insert(text);
    }
  }
  if (candidates.size() == 1 && candidates[0].texts.size() > kMaxPlaces) {
    throw refusal("{} names more sites than the limit of {}; check ‹site›", table.name(),
                  kMaxPlaces);
  }
  std::erase_if(candidates, [](const SiteCandidate& c) { return c.texts.size() > kMaxPlaces; });
  for (SiteCandidate& candidate : candidates) {
    for (const std::string& text : candidate.texts.names())
      candidate.keys.emplace(loose_key(text), static_cast<int>(candidate.keys.size()));
  }
}

class JoinFinder {
 public:
  JoinFinder(const Table& table, std::vector<SiteCandidate> sites, const Table& file)
      : table_(table), file_(file), sites_(std::move(sites)) {
    gather_texts(table, sites_);
  }

  /// The rows of a layer are numbered 1, 2, ... as wards are, but in another order.
  void try_free_columns(const std::vector<std::string>& free) {
    for (const int c : named_positions(free)) {
      for (std::size_t s = 0; s < sites_.size(); ++s) {
        const Match match{s, {c}};
        if (!suggests(free[c], Hint::row_number) || same_names(match)) matches_.push_back(match);
      }
    }
    for (std::size_t s = 0; s < sites_.size(); ++s) {
      std::vector<int> key;
      for (const int column : sites_[s].columns) {
        const std::vector<int> found = matching(free, table_.header()[column]);
        if (found.size() == 1) key.push_back(found.front());
      }
      if (key.size() > 1 && key.size() == sites_[s].columns.size()) matches_.push_back({s, key});
    }
  }

  void try_key(const std::vector<int>& key) {
    for (std::size_t s = 0; s < sites_.size(); ++s) matches_.push_back({s, key});
  }

  Join choose(bool site_given) {
    count_matches();
    std::erase_if(matches_, [&](const Match& match) {
      return match.row_of_key.empty() ||
             (!site_given && 2 * match.row_of_key.size() < sites_[match.site].keys.size());
    });
    if (matches_.empty()) refuse_mismatch(site_given);
    // A column of the same name has the benefit of a few sites that it lacks.
    const auto merit = [&](const Match& match) {
      const auto found = static_cast<double>(match.row_of_key.size());
      return std::tuple(same_names(match) ? 1.25 * found : found, -match.repeats);
    };
    const Match& best = *std::ranges::max_element(
        matches_, {}, [&](const Match& match) { return std::pair(merit(match), -match.letters); });
    for (const Match& other : matches_) {
      if (other.site != best.site || merit(other) != merit(best) ||
          other.row_of_key == best.row_of_key)
        continue;
      throw refusal(
          "{} has several columns that match the sites: {} and {}; choose one with ‹places_key›",
          file_.name(), quoted_list(names_at(file_, best.key)),
          quoted_list(names_at(file_, other.key)));
    }
    return {sites_[best.site].columns, best.key, std::move(sites_[best.site].texts)};
  }

 private:
  [[nodiscard]] bool same_names(const Match& match) const {
    return std::ranges::equal(match.key, sites_[match.site].columns, [&](int key, int site) {
      return name_key(file_.header()[key]) == name_key(table_.header()[site]);
    });
  }

  void count_matches() {
    auto labels = mapped(matches_, [](const Match& match) { return LabelColumn(match.key); });
    std::string key;
    std::int64_t number = 0;
    for (const auto row = file_.rows(); row->next(); ++number) {
      check_place_count(file_.name(), number);
      for (std::size_t m = 0; m < matches_.size(); ++m) {
        Match& match = matches_[m];
        const std::string_view text = labels[m].read(*row);
        match.letters += std::ssize(text);
        if (m == 0 || match.key != matches_[m - 1].key) key = loose_key(text);
        const auto& keys = sites_[match.site].keys;
        const auto found = keys.find(key);
        if (found != keys.end() && !match.row_of_key.emplace(found->second, number).second)
          ++match.repeats;
      }
    }
  }

  [[noreturn]] void refuse_mismatch(bool site_given) const {
    constexpr std::size_t kShown = 3;
    if (!site_given || sites_.empty()) {
      throw refusal(
          "no column of {} matches one of {}; name the sites with ‹site› and ‹places_key›, or if "
          "each site has a column, add ‹wide=sites›. The headers have {} and {}",
          table_.name(), file_.name(), quoted_list(table_.header()), quoted_list(file_.header()));
    }
    std::vector<std::string> examples = sites_.front().texts.names();
    examples.resize(std::min(examples.size(), kShown));
    std::vector<std::string> first_row;
    for (int c = 0; c < std::ssize(file_.header()); ++c) {
      const auto fields = file_.first_fields(c);
      first_row.push_back(
          fmt::format("{}: {}", file_.header()[c], fields.empty() ? "" : fields[0]));
    }
    throw refusal(
        "none of the sites of {}, such as {}, is in {}, which starts with {}; check ‹site› and "
        "‹places_key›",
        table_.name(), quoted_list(examples), file_.name(), quoted_list(first_row));
  }

  const Table& table_;
  const Table& file_;
  std::vector<SiteCandidate> sites_;
  std::vector<Match> matches_;
};

}  // namespace

void check_place_count(const std::string& file, std::int64_t rows) {
  if (static_cast<std::size_t>(rows) < kMaxPlaces) return;
  throw refusal("{} (‹places›) has more rows than the limit of {}; keep those of the study", file,
                kMaxPlaces);
}

std::string loose_key(std::string_view text) {
  std::string key;
  const auto append = [&](std::string_view part) {
    append_word(key, loose_part(plain_letters(part)));
  };
  for (std::size_t end = 0; (end = text.find(", ")) != std::string_view::npos;) {
    append(text.substr(0, end));
    text.remove_prefix(end + 2);
  }
  append(text);
  return key;
}

Join find_join(const Table& table, const std::vector<std::string>& free,
               const std::vector<int>& site, const Table& file,
               const std::vector<std::string>& free_in_file, const std::vector<int>& key) {
  JoinFinder finder(
      table, site.empty() ? site_candidates(table, free, file) : std::vector{SiteCandidate{site}},
      file);
  key.empty() ? finder.try_free_columns(free_in_file) : finder.try_key(key);
  return finder.choose(!site.empty());
}

}  // namespace gpscan
