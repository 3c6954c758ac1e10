#pragma once

#include <memory>
#include <span>
#include <vector>

#include "ski/field/field_precision.hpp"

namespace gpscan {

/// The scores of a stream over the last periods of its panel, or all of them, and their filter.
/// Cells are numbered within those periods. Each row's scores have a variance of about 1.
struct FilteredScores {
  /// Given the cells other than the gaps and some more: P times the scores, which is 0 at those,
  /// and what is expected of every cell but from itself.
  struct Conditional {
    std::vector<float> weights;
    std::vector<float> expected;
    double error = 0;  ///< As in FieldPrecision::Fill.
  };
  [[nodiscard]] Conditional given_all_but(std::span<const Id> hidden) const;

  /// As given_all_but(hidden), but the cells outside `events` are not given those either, and so
  /// hold none of their echoes.
  [[nodiscard]] Conditional without_echoes(std::span<const Id> hidden,
                                           std::span<const Id> events) const;

  /// The same stretch of each row, from its last `count` periods, with their filter.
  [[nodiscard]] FilteredScores last(Index count,
                                    std::shared_ptr<const FieldPrecision> of_stretch) const;

  [[nodiscard]] Index rows() const { return gain.size(); }
  [[nodiscard]] Index cells() const { return std::ssize(score); }

  Index periods = 0;
  std::vector<float> score;
  std::vector<float> variance;  ///< By the model, over the row's average; 0 at a gap.
  std::vector<float> third;     ///< The third moment, likewise by the model.
  std::vector<Id> gaps;
  Vector gain;           ///< For each row, how far its scores move under an event of size 1.
  Vector own_variance;   ///< For each row, that of its scores outside events.
  Vector tail_variance;  ///< For each row, that of a normal value with as heavy a tail; at least 1.
  std::shared_ptr<const FieldPrecision> precision;
};

}  // namespace gpscan
