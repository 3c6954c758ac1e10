#include "core/io/table/read_table.hpp"

#include <algorithm>
#include <optional>
#include <utility>

#include "core/io/lists.hpp"
#include "core/io/packed/packed_rows.hpp"
#include "core/io/refusal.hpp"
#include "core/io/rows/assemble.hpp"
#include "core/io/rows/counts.hpp"
#include "core/io/rows/repairs.hpp"
#include "core/io/rows/strata.hpp"
#include "core/io/table/table_reader.hpp"
#include "core/io/table/wide_table.hpp"
#include "core/io/text/strings.hpp"

namespace gpscan {
namespace {

/// The table of ‹places›, and what it is read from.
class PlacesTable {
 public:
  PlacesTable(const ReadOptions& options, const RowSource* source) {
    ReadOptions own = options;  // The two files seldom come from one program.
    own.delimiter.clear();
    own.values.clear();
    own.time.clear();
    own.site = options.places_key;
    if (!options.places_encoding.empty()) own.encoding = options.places_encoding;
    if (source == nullptr) {
      const Bytes& bytes = bytes_.emplace(Bytes::open(options.places));
      layer_ = open_packed_rows(options.places, bytes, own);
      source = layer_.get();
      if (source == nullptr) table_ = std::make_unique<Table>(bytes, own);
    }
    if (source != nullptr) table_ = std::make_unique<Table>(*source, own);
  }

  [[nodiscard]] const Table& table() const { return *table_; }

 private:
  std::optional<Bytes> bytes_;
  std::unique_ptr<RowSource> layer_;
  std::unique_ptr<Table> table_;
};

void check_table_options(const Table& table, const ReadOptions& options) {
  if (!options.stream_axis.empty()) {
    throw refusal("{} is a table, and ‹stream_axis› is for arrays; use ‹stream_by›", table.name());
  }
  check_aggregate(options);
  if (options.places.empty() && !(options.places_key + options.places_encoding).empty())
    throw InputError("‹places_key› and ‹places_encoding› describe ‹places›, which is not given");
}

void require_rows(const Table& table) {
  if (!table.rows()->next()) throw refusal("{} has no rows of data", table.name());
}

/// Mends the rows that are not what they seem, where that is sure, and else refuses them.
void settle_misreads(const Table& table, const Columns& columns, const ReadOptions& options,
                     Rows& rows, InputReport& report) {
  using Strata = SeriesList::Strata;
  constexpr std::int64_t kSampledRows = 500'000;  // Enough to judge by, in some 40 MB.
  const RowLayout& layout = rows.layout;
  if (layout.events()) return refuse_unnamed_splits(table, columns, options, rows, nullptr);
  const auto sampled = [&](Strata strata) { return SeriesList(rows, strata, kSampledRows); };
  SeriesList sample = sampled(Strata::apart);
  if (options.period.empty() && options.coords.empty() && align_stamps(rows, sample, report))
    sample = sampled(Strata::apart);
  const DoubleCounts twice = layout.stratum < 0 ? DoubleCounts(sample, layout)
                                                : DoubleCounts(sampled(Strata::together), layout);
  const bool summed = options.aggregate != "mean";
  if (twice.copies && summed && (layout.stratum >= 0 || wants_bins(layout, options))) {
    drop_copies(rows, report);
    sample = sampled(Strata::apart);
  }
  refuse_unnamed_splits(table, columns, options, rows, &sample);
  if (twice.total_row >= 0 && summed)
    refuse_coded_totals(table, columns, layout, sample, twice.total_row);
  if (!options.cumulative) refuse_running_totals(rows, sample, report);
}

/// Turns rows of values into one for each observation: steps of totals, sums over strata.
void refine_values(Rows& rows, const ReadOptions& options, Gazetteer* gazetteer,
                   InputReport& report) {
  const bool steps = options.cumulative == true;
  if (steps) take_steps(rows, TimeRange(options, rows.layout.dated), report);
  const bool exposed = !options.population.empty() && options.aggregate != "mean";
  const std::vector<CountSurvey> surveys = judge_counts(rows, exposed, steps);
  if (options.aggregate != "mean") report_odd_counts(rows, surveys, report);
  if (gazetteer != nullptr) gazetteer->standardize(rows);
  if (rows.layout.stratum >= 0) {
    const auto is_summed = [&](const CountSurvey& survey) {
      return options.aggregate.empty() ? survey.counts || steps : options.aggregate == "sum";
    };
    combine_strata(rows, mapped(surveys, is_summed), report);
  }
  if (!steps && options.aggregate != "mean" &&
      std::ranges::all_of(surveys, &CountSurvey::omits_zeros))
    judge_omitted_zeros(rows, options, report);
}

Input read_long_table(const Table& table, const ReadOptions& options, const WideTable* wide,
                      const Table* places, InputReport report) {
  const ReadOptions own =
      places != nullptr ? Gazetteer::options_for(table, *places, options) : options;
  Columns columns = choose_columns(table, own);
  std::unique_ptr<Gazetteer> gazetteer;
  if (places != nullptr) {
    gazetteer = std::make_unique<Gazetteer>(*places, table, options, columns, report);
  } else if (wide != nullptr && columns.placed() && (options.site + options.cell).empty()) {
    const std::vector<int> usual = std::exchange(columns.site, {});
    columns.site = wide->naming_columns(free_names(table, columns));
    if (columns.site.empty()) columns.site = usual;
  }
  // Events are counted by their sites, so for them a label must not make one.
  if (!options.site_label.empty() && columns.site.empty() && places == nullptr &&
      (!columns.values.empty() || !options.cell.empty()))
    columns.site = named_parts(table, options.site_label, "‹site_label›");
  check_columns(table, own, columns, report);

  TableReader reader(table, columns, own, gazetteer.get(), report);
  Rows rows = reader.read();
  if (columns.id >= 0) keep_one_row_per_id(rows, report);
  if (columns.reported < 0) settle_misreads(table, columns, options, rows, report);
  if (!rows.layout.events() && columns.reported < 0) {
    refine_values(rows, options, gazetteer.get(), report);
  } else if (gazetteer != nullptr) {
    gazetteer->standardize(rows);
  }

  Input input = wants_bins(rows.layout, options) ? bin_rows(rows, options, std::move(report))
                                                 : rows_as_points(rows, options, std::move(report));
  input.binned = input.binned || !columns.strata.empty();
  input.outlines = reader.outlines(rows.sites);
  input.site_labels = reader.site_labels(rows.sites);
  if (gazetteer != nullptr) gazetteer->attach(input);
  return input;
}

Input read_rows(const Table& table, ReadOptions options, const RowSource* places) {
  if (places != nullptr && options.places.empty()) options.places = places->name();
  check_table_options(table, options);
  require_rows(table);
  InputReport report;
  table.source().report_to(report);
  if (table.titles() > 0)
    report.note("Lines above the header were passed over: {}.", table.titles());
  const auto listed =
      options.places.empty() ? nullptr : std::make_unique<PlacesTable>(options, places);
  const Table* file = listed ? &listed->table() : nullptr;
  if (file != nullptr) require_rows(*file);

  const auto wide = WideTable::of(table, options);
  Input input = wide ? read_long_table(Table(*wide, options), wide->options(), wide.get(), file,
                                       std::move(report))
                     : read_long_table(table, options, nullptr, file, std::move(report));
  if (wide) wide->fold(input);
  drop_repeats(input.report.warnings);
  return input;
}

}  // namespace

Input read_table(const Bytes& bytes, const ReadOptions& options, const RowSource* places) {
  return read_rows(Table(bytes, options), options, places);
}

Input read_table(const RowSource& source, const ReadOptions& options, const RowSource* places) {
  return read_rows(Table(source, options), options, places);
}

}  // namespace gpscan
