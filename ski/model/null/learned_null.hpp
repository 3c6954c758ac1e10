#pragma once

#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "core/random.hpp"
#include "ski/model/families/margins.hpp"
#include "ski/model/null/filtered_scores.hpp"
#include "ski/model/null/panel_stream.hpp"

namespace gpscan {

/// The normal pattern of a stream, learned from its values outside some events: margins that make
/// scores of them, and a Gaussian field for the scores.
class LearnedNull {
 public:
  LearnedNull(const LearnedNull&) = delete;
  LearnedNull& operator=(const LearnedNull&) = delete;

  /// `start`, which may be null, serves to fill the gaps at first.
  static std::unique_ptr<LearnedNull> fit(const PanelStream& stream, std::vector<char> held_out,
                                          const Dependence* start, const RandomKey& key);

  /// Takes this dependence in the place of the fitted one.
  void adopt(Dependence dependence);

  [[nodiscard]] const PanelStream& stream() const { return stream_; }
  [[nodiscard]] const Margins& margins() const { return margins_; }
  [[nodiscard]] const RowProfile& profile() const { return profile_; }
  [[nodiscard]] const std::vector<Component>& components() const { return dependence_.components; }
  [[nodiscard]] const Dependence& dependence() const { return dependence_; }
  [[nodiscard]] const FilteredScores& scores() const { return scores_; }

  /// For each observation, whether it is in an event; and the cells of those that are.
  [[nodiscard]] const std::vector<char>& held_out() const { return held_out_; }
  [[nodiscard]] const std::vector<Id>& held_cells() const { return held_cells_; }

  [[nodiscard]] bool keeps(Index i) const { return held_out_.empty() || held_out_[i] == 0; }

  /// scores().given_all_but(held_cells()), solved at the first call. Not for several threads.
  [[nodiscard]] const FilteredScores::Conditional& outside_events() const;

  /// Whether the field has any component but white noise.
  [[nodiscard]] bool is_correlated() const;

  /// What the margins' scores of a row were divided by.
  [[nodiscard]] double row_sd(Index row) const { return row_sd_[row]; }

  /// A cell's score, but outside events no farther out than a normal score would be.
  [[nodiscard]] float bounded_score(Index cell) const;

  /// The scores of the last `periods`, with a filter for them alone.
  [[nodiscard]] FilteredScores last_scores(Index periods) const;

  /// The value that a score of FilteredScores stands for at observation i.
  [[nodiscard]] double value(Index i, double score) const;

  /// The mean of observation i, if that of its score is this.
  [[nodiscard]] double mean(Index i, double score) const;

 private:
  LearnedNull(const PanelStream& stream, std::vector<char> held_out);

  void set_scale_power(double power);
  void set_components(std::vector<Component> fitted);
  void match_variance();
  void lay_out(const Vector& scores);
  /// Returns whether any score has changed much.
  bool tame_outliers();
  [[nodiscard]] CellLanes completed_scores(const RandomKey& key) const;

  const PanelStream& stream_;
  std::vector<char> held_out_;
  std::vector<Id> held_cells_;
  double reach_;  ///< Beyond it, a score of the margins is wild.
  Margins margins_;
  Vector row_sd_;      ///< Of the margins' scores, by the model.
  Vector row_scales_;  ///< Those of their sites.
  RowProfile profile_;
  Dependence dependence_;
  FilteredScores scores_;
  mutable std::optional<FilteredScores::Conditional> outside_events_;
};

/// Noise alone.
inline const Dependence kIndependent = {{{.variance = 1}, {.variance = 1, .rest = true}}};

}  // namespace gpscan
