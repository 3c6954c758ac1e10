#pragma once

#include <map>
#include <optional>
#include <set>
#include <span>
#include <string>
#include <vector>

#include "core/io/rows/rows.hpp"
#include "core/io/table/columns.hpp"
#include "core/io/table/label_column.hpp"
#include "core/io/table/places/areas.hpp"

namespace gpscan {

/// The file of ‹places›. It gives each row of a table a site: the one that the row names or, if the
/// row has coordinates and names none, the area that holds it.
class Gazetteer {
 public:
  struct Place {
    std::string key;           ///< As the file writes it.
    std::string name;          ///< In the results.
    std::string caption = {};  ///< From the column ‹site_label›.
    std::vector<double> centre = {};
    Outline outline = {};
    std::vector<GlobePoint> points = {};
    std::map<std::string, std::vector<double>> people = {};  ///< Of each row, by stratum.
    bool scattered = false;  ///< Whether the key stands for several places.
    bool populated = false;
    int label = -1;  ///< Among the sites of the rows, once it is one.
  };

  /// Sets the `site` of `columns` if rows are joined by name, and then takes their own place away.
  /// Throws InputError.
  Gazetteer(const Table& file, const Table& table, const ReadOptions& options, Columns& columns,
            InputReport& report);

  /// `options` without the names of columns that only the file of places has.
  static ReadOptions options_for(const Table& table, const Table& file, ReadOptions options);

  [[nodiscard]] const std::vector<std::string>& axis_names() const { return axis_names_; }
  [[nodiscard]] bool geographic() const { return geographic_; }
  [[nodiscard]] bool by_area() const { return index_.has_value(); }
  [[nodiscard]] bool has_populations() const { return parts_.exposure >= 0; }

  /// The place of a row, whose own coordinates are `at`; or null, and why the row is left out.
  std::pair<Place*, const char*> locate(const RowCursor& row, std::span<const double> at);

  /// Once all rows are added, names the sites that were left out, and lists the areas that belong
  /// to the study though they hold no event.
  void complete(Rows& rows);

  /// Weighs the strata of the populations by the cases of finished rows.
  void standardize(const Rows& rows);

  /// Gives the points their populations, and the sites their outlines.
  void attach(Input& input);

 private:
  void load(const std::vector<int>& key, const ReadOptions& options,
            const std::set<std::string>* wanted);
  void match_texts();
  void list_empty_areas(Rows& rows);
  [[nodiscard]] double people_of(const Place& place, const std::vector<double>& rows) const;

  const Table& file_;
  InputReport& report_;
  Columns parts_;
  bool key_given_ = false;
  bool with_cells_;
  std::vector<int> caption_;  ///< Its column, if only this file has it.
  std::vector<std::string> axis_names_;
  bool geographic_ = false;
  std::vector<Place> places_;  ///< In the order of their keys.
  std::int64_t rows_in_file_ = 0;
  std::optional<AreaIndex> index_;
  LabelColumn site_{{}};
  std::string site_column_;
  LabelColumn other_name_{{}};  ///< By which a row without a site is reported.
  LabelSet nameless_;
  LabelSet texts_;
  std::vector<int> place_of_text_;
  std::set<std::string, std::less<>> unplaced_;
  std::set<std::string, std::less<>> unpopulated_;
  std::map<std::string, double> weights_ = {{"", 1}};  ///< By stratum.
};

}  // namespace gpscan
