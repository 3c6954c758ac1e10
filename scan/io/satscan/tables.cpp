#include "scan/io/satscan/tables.hpp"

#include <fmt/format.h>

#include <cmath>
#include <functional>
#include <numbers>
#include <span>

#include "core/io/lists.hpp"

namespace gpscan::satscan {
namespace {

using Kind = OutputTable::Kind;

/// What a row is about. Parts that a table has no use for are left out.
struct Subject {
  const ListedCluster* cluster = nullptr;
  const ListedSet* set = nullptr;
  std::vector<Id> sites = {};  ///< At one place, which has the name of the first.
  WindowSums sums = {};        ///< Of that place.
};

/// A row for each place among `sites`, to which the sums of `set` belong.
void add_places(std::vector<Subject>& rows, const Listing& listing, const ListedCluster* cluster,
                const ListedSet& set, const std::vector<Id>& sites) {
  for (const std::vector<std::size_t>& group : listing.by_place(sites)) {
    rows.push_back({cluster, &set, mapped(group, [&](std::size_t i) { return sites[i]; }),
                    total_of(mapped(group, [&](std::size_t i) { return set.sites[i]; }))});
  }
}

class TableMaker {
 public:
  TableMaker(const Listing& listing, std::vector<Subject> rows)
      : table{rows.size()}, listing_(listing), rows_(std::move(rows)) {}

  void add(std::string name, Kind kind, const std::function<double(const Subject&)>& value) {
    table.columns.push_back({std::move(name), kind, {}, mapped(rows_, value)});
  }

  void add_text(std::string name, const std::function<std::string(const Subject&)>& value) {
    table.columns.push_back({std::move(name), Kind::text, mapped(rows_, value)});
  }

  void add_site() {
    add_text("LOC_ID", [&](const Subject& row) {
      return listing_.name(row.sites.front()) +
             (row.cluster == nullptr && row.sites.size() > 1 ? " et al" : "");
    });
  }

  void add_cluster() {
    add("CLUSTER", Kind::whole, [&](const Subject& row) {
      return static_cast<double>(row.cluster - listing_.clusters.data() + 1);
    });
  }

  void add_place(const std::string& prefix,
                 const std::function<std::vector<double>(const Subject&)>& place) {
    const SatscanJob& job = listing_.job;
    for (std::size_t d = 0; !job.places.empty() && d < job.places.front().size(); ++d) {
      std::string name = d < 2 ? std::string(1, "XY"[d]) : fmt::format("Z{}", d - 1);
      if (job.geographic) {
        name =
            prefix.empty() ? std::array{"LATITUDE", "LONGITUDE"}[d] : std::array{"LAT", "LONG"}[d];
      }
      add(prefix + name, Kind::precise, [&](const Subject& row) { return place(row)[d]; });
    }
  }

  void add_test() {
    add("P_VALUE", Kind::probability,
        [](const Subject& row) { return row.cluster->p_value.value_or(NAN); });
    if (listing_.job.prospective) {
      add("RECURR_INT", Kind::whole, [&](const Subject& row) {
        return row.cluster->p_value ? listing_.recurrence(*row.cluster) : NAN;
      });
    }
    if (!listing_.job.outputs.add_gumbel) return;
    add("GBL_PVALUE", Kind::probability, [](const Subject& row) {
      return row.cluster->p_value ? row.cluster->gumbel_p_value : NAN;
    });
  }

  /// The names are those of the observed, the expected, their ratio, the relative risk and, unless
  /// it is null, the population; of the row's site, or else of its cluster.
  void add_sums(const std::array<const char*, 5>& names, bool of_site) {
    const auto sums = [&](const Subject& row) { return of_site ? row.sums : row.set->sums; };
    add(names[0], Kind::whole, [&](const Subject& row) { return sums(row).observed; });
    add(names[1], Kind::amount, [&](const Subject& row) { return sums(row).expected; });
    add(names[2], Kind::amount, [&](const Subject& row) {
      return sums(row).expected > 0 ? sums(row).observed / sums(row).expected : of_site ? NAN : 0;
    });
    if (!listing_.has_relative_risks()) return;
    add(names[3], Kind::amount, [&](const Subject& row) {
      return sums(row).expected > 0 || row.cluster != nullptr ? sums(row).relative_risk() : NAN;
    });
    if (names[4] == nullptr) return;
    add(names[4], Kind::amount, [&](const Subject& row) {
      return listing_.population(row.set->stream, of_site ? row.sites : row.cluster->sites,
                                 *row.cluster);
    });
  }

  void add_gini() {
    add("GINI_CLUST", Kind::flag, [](const Subject& row) { return row.cluster->is_gini ? 1 : 0; });
  }

  OutputTable table;

 private:
  const Listing& listing_;
  std::vector<Subject> rows_;
};

constexpr std::array kPlainNames = {"OBSERVED", "EXPECTED", "ODE", "REL_RISK", "POPULATION"};

double data_set_number(const Subject& row) {
  return static_cast<double>(row.set->stream + 1);
}

bool has_one_set(const Listing& listing) {
  return listing.job.data_sets.size() == 1;
}

std::string cell_text(const OutputTable::Column& column, std::size_t row) {
  if (column.kind == Kind::text) return column.texts[row];
  const double value = column.numbers[row];
  if (column.kind == Kind::flag) return value != 0 ? "T" : "F";
  if (!std::isfinite(value)) return "n/a";
  if (column.kind == Kind::precise) return fmt::format("{:.6f}", value);
  return decimal_text(value, column.kind == Kind::whole ? 0 : column.kind == Kind::amount ? 2 : 3);
}

}  // namespace

std::string OutputTable::text(bool headers) const {
  std::string lines;
  const auto add_line = [&](auto cell) {
    for (const Column& column : columns) {
      const int width = column.name == "LOC_ID" ? 31 : column.kind == Kind::text ? 17 : 19;
      lines += fmt::format("{:<{}} ", cell(column), column.kind == Kind::flag ? 1 : width);
    }
    lines += '\n';
  };
  if (headers) add_line([](const Column& column) { return column.name; });
  for (std::size_t row = 0; row < rows; ++row) {
    add_line([&](const Column& column) { return cell_text(column, row); });
  }
  return lines;
}

std::string decimal_text(double value, int digits) {
  constexpr double kLeast = 1e-18;  // Less is rounding.
  const bool small = digits > 0 && std::abs(value) > kLeast && std::abs(value) < 1;
  const int zeros = small ? -1 - static_cast<int>(std::floor(std::log10(std::abs(value)))) : 0;
  return fmt::format("{:.{}f}", value, digits + zeros);
}

double degrees_of(const Ellipse& ellipse) {
  const double degrees = ellipse.angle * 180 / std::numbers::pi;
  return degrees > 90 + 1e-9 ? degrees - 180 : degrees;
}

OutputTable cluster_table(const Listing& listing) {
  TableMaker maker(listing, mapped(listing.clusters, [](const ListedCluster& cluster) {
                     return Subject{&cluster, cluster.sets.data(), {cluster.sites.front()}};
                   }));
  const auto add = [&](const char* name, Kind kind, auto value) {
    maker.add(name, kind, [&](const Subject& row) { return std::invoke(value, *row.cluster); });
  };
  maker.add_cluster();
  maker.add_site();
  maker.add_place("", [](const Subject& row) { return row.cluster->center; });
  if (listing.has_ellipses()) {
    add("E_MINOR", Kind::amount, &ListedCluster::radius);
    add("E_MAJOR", Kind::amount, [](const ListedCluster& c) { return c.radius * c.ellipse.shape; });
    add("E_ANGLE", Kind::amount, [](const ListedCluster& c) { return degrees_of(c.ellipse); });
    add("E_SHAPE", Kind::amount, [](const ListedCluster& c) { return c.ellipse.shape; });
  } else if (!listing.job.places.empty()) {
    add("RADIUS", Kind::amount, &ListedCluster::radius);
  }
  if (!listing.job.places.empty()) add("SPAN", Kind::amount, &ListedCluster::span);
  const auto dates = [&](const Subject& row) {
    return listing.dates(row.cluster->first_period, row.cluster->end_period);
  };
  maker.add_text("START_DATE", [&](const Subject& row) { return dates(row).first; });
  maker.add_text("END_DATE", [&](const Subject& row) { return dates(row).second; });
  add("NUMBER_LOC", Kind::whole, [&](const ListedCluster& c) {
    return static_cast<double>(listing.by_place(c.sites).size());
  });
  if (listing.has_ratio()) add("LLR", Kind::precise, &ListedCluster::llr);
  if (!listing.has_ratio() || listing.has_ellipses()) {
    add("TEST_STAT", Kind::precise, &ListedCluster::score);
  }
  maker.add_test();
  if (has_one_set(listing)) maker.add_sums(kPlainNames, false);
  maker.add_gini();
  return std::move(maker.table);
}

OutputTable data_set_table(const Listing& listing) {
  std::vector<std::size_t> idle_rows;
  std::vector<Subject> rows;
  for (const ListedCluster& cluster : listing.clusters) {
    for (const ListedSet& set : cluster.sets) {
      if (!set.carries) idle_rows.push_back(rows.size());
      rows.push_back({&cluster, &set});
    }
  }
  TableMaker maker(listing, std::move(rows));
  maker.add_cluster();
  maker.add("DATASET", Kind::whole, data_set_number);
  maker.add("CATEGORY", Kind::whole, [](const Subject&) { return 1; });
  maker.add_sums(kPlainNames, false);
  if (listing.job.null == Null::bernoulli) {
    maker.add("PCT_CASES", Kind::amount, [&](const Subject& row) {
      const double people = listing.population(row.set->stream, row.cluster->sites, *row.cluster);
      return 100 * row.set->sums.observed / people;
    });
  }
  constexpr std::size_t kKeyColumns = 3;
  for (OutputTable::Column& column : std::span(maker.table.columns).subspan(kKeyColumns)) {
    for (const std::size_t row : idle_rows) column.numbers[row] = NAN;
  }
  return std::move(maker.table);
}

OutputTable site_table(const Listing& listing) {
  std::vector<Subject> rows;
  for (const ListedCluster& cluster : listing.clusters) {
    add_places(rows, listing, &cluster, cluster.sets.front(), cluster.sites);
  }
  TableMaker maker(listing, std::move(rows));
  maker.add_site();
  maker.add_cluster();
  maker.add_test();
  if (has_one_set(listing)) {
    maker.add_sums({"CLU_OBS", "CLU_EXP", "CLU_ODE", "CLU_RR", "CLU_POP"}, false);
    maker.add_sums({"LOC_OBS", "LOC_EXP", "LOC_ODE", "LOC_RR", "LOC_POP"}, true);
  }
  maker.add_place("LOC_",
                  [&](const Subject& row) { return listing.job.places[row.sites.front()]; });
  maker.add_gini();
  return std::move(maker.table);
}

/// Over the whole study. There a permutation scan expects just what it saw, so it takes the periods
/// of the first cluster.
OutputTable risk_table(const Listing& listing) {
  const auto sites = positions_in<Id>(listing.input.data.sites.names);
  const bool in_cluster = listing.job.null == Null::permutation && !listing.clusters.empty();
  const Index first = in_cluster ? listing.clusters.front().first_period : 0;
  const Index end =
      in_cluster ? listing.clusters.front().end_period : std::ssize(listing.job.bounds) - 1;
  const auto sets = mapped(positions_in<std::size_t>(listing.job.data_sets), [&](std::size_t s) {
    return ListedSet{s, {}, listing.site_sums(s, sites, first, end)};
  });
  std::vector<Subject> rows;
  for (const ListedSet& set : sets) add_places(rows, listing, nullptr, set, sites);
  TableMaker maker(listing, std::move(rows));
  maker.add_site();
  if (!has_one_set(listing)) maker.add("DATASET", Kind::whole, data_set_number);
  maker.add_sums({"OBSERVED", "EXPECTED", "ODE", "REL_RISK", nullptr}, true);
  return std::move(maker.table);
}

OutputTable replicate_table(const Listing& listing) {
  const bool is_ratio = listing.has_ratio() &&
                        !(listing.has_ellipses() && listing.job.study.geography.penalty_power > 0);
  return {listing.maxima.size(),
          {{is_ratio ? "LLR" : "TST_STAT", Kind::precise, {}, listing.maxima}}};
}

}  // namespace gpscan::satscan
