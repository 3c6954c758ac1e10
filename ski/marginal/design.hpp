#pragma once

#include <span>
#include <string>
#include <vector>

#include "ski/marginal/observations.hpp"

namespace gpscan {

/// What the mean of a stream is made of. Its coefficients are estimated whenever it meets data.
struct MeanTerms {
  bool level = true;         ///< If false, the mean is zero but for the covariates.
  bool site_levels = false;  ///< A level for each site, in place of one for all.
  bool slopes = false;       ///< Linear along the axes of space.
  bool trend = false;        ///< Linear in time.
  bool weekday = false;
  bool hour = false;
  bool season = false;  ///< Two harmonics of the year.
  std::vector<std::string> covariates = {};
  bool period_levels = false;  ///< A level for each period, which all sites share.
};

/// The columns that some terms give at `points` of `data`, without the levels.
Matrix term_columns(const MeanTerms& terms, const Dataset& data, std::span<const Id> points);

/// A mean, or another linear function of the design.
struct MeanFit {
  Vector levels;
  Vector coefficients;

  /// At a row of the design. A negative `group` has the average level.
  [[nodiscard]] double at(
      Id group, const Eigen::Ref<const Eigen::RowVectorXd, 0, Eigen::InnerStride<>>& row) const {
    return (group < 0 ? levels.mean() : levels[group]) + row.dot(coefficients);
  }
};

/// The regressors of a mean at some points.
struct Regressors {
  std::vector<Id> group;  ///< The points of a group share a level.
  Matrix x;               ///< A row for each point.
  Vector exposure;

  [[nodiscard]] double mean(const MeanFit& fit, Index i) const {
    return fit.at(group[i], x.row(i));
  }
  [[nodiscard]] Vector mean(const MeanFit& fit) const;
};

/// The regressors at a stream's observations. A group is a site, or else everything.
class Design : public Regressors {
 public:
  Design(const MeanTerms& terms, const Dataset& data, const Observations& observations);

  [[nodiscard]] const MeanTerms& terms() const { return terms_; }
  [[nodiscard]] Index groups() const { return std::ssize(starts_) - 1; }

  /// The first observation of a group; for groups(), the number of observations.
  [[nodiscard]] Index start(Index of_group) const { return starts_[of_group]; }

  /// The entries of a vector, or the rows of a block, that belong to a group.
  template <class Rows>
  [[nodiscard]] auto rows(Rows& all, Index of_group) const {
    return all.middleRows(starts_[of_group], starts_[of_group + 1] - starts_[of_group]);
  }

  /// A fit without its trend and its effects of the calendar.
  [[nodiscard]] MeanFit timeless(MeanFit fit) const;

  /// The covariate in each column; empty for another term.
  [[nodiscard]] const std::vector<std::string>& covariate_names() const { return names_; }

  /// The same columns at every point of `other`.
  [[nodiscard]] Matrix columns_at(const Dataset& other) const;

 private:
  MeanTerms terms_;
  std::vector<Index> starts_;
  std::vector<Index> kept_;   ///< Of the term columns, those that the levels do not explain.
  std::vector<Index> timed_;  ///< Of those, the ones that are functions of time.
  std::vector<std::string> names_;
  Eigen::RowVectorXd centers_;
};

}  // namespace gpscan
