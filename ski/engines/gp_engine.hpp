#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "core/monitor.hpp"
#include "ski/engines/mean_space.hpp"
#include "ski/linalg/conjugate_gradients.hpp"
#include "ski/linalg/sparse_factor.hpp"

namespace gpscan {

/// What an engine works on. All of it must outlive the engine.
struct Problem {
  const Sampling& sampling;
  const Covariance& covariance;
  const MeanSpace& mean;
  /// Whether solves give scores or predictions. Otherwise they give expected values beside a test
  /// that the factor makes alone, and a coarser grid will do.
  bool precise = true;
  /// Whether an exact factor is to be blind to the mean, as P is. It then has no solves.
  bool blind_factor = false;
};

/// The process at some targets, given the data.
struct FieldMoments {
  Vector mean;
  Vector variance;  ///< Without the noise.
  Matrix kriged;    ///< The same prediction from each of some columns in the place of the data.
};

/// The linear algebra of a Gaussian process with fixed hyperparameters.
///
/// K is the covariance with its noise, and P its inverse less what the mean takes up. An engine has
/// P twice. Its factor, with L'L close to inverse(K), is quick: the searches and their replicates
/// use it. Its solves are accurate, and give what is listed. Parts are made when first needed, so
/// members are safe to call from many threads only once factor() and solve() have each returned.
class GpEngine {
 public:
  explicit GpEngine(const Problem& problem) : problem_(problem) {}
  virtual ~GpEngine() = default;

  [[nodiscard]] const Problem& problem() const { return problem_; }
  [[nodiscard]] virtual Engine kind() const = 0;

  /// log |K|, where the engine has it at no cost.
  [[nodiscard]] virtual std::optional<double> log_determinant() const { return std::nullopt; }

  /// The nodes on each axis of the grid, if there is one.
  [[nodiscard]] virtual std::vector<Index> grid() const { return {}; }

  [[nodiscard]] const SparseFactor& factor() const;

  /// K v.
  [[nodiscard]] virtual Vector multiply(const Vector& v) const = 0;

  /// P y for this mean, to the relative error `tolerance` in the energy norm. Exact engines do
  /// better.
  [[nodiscard]] virtual Solution solve(const Vector& y, const MeanSpace& mean,
                                       double tolerance) const;

  /// From the data's weights a = P y. The targets must be those that the engine was made for, and
  /// `columns` has a row for each cell.
  [[nodiscard]] virtual FieldMoments predict(const Vector& weights, const Targets& targets,
                                             std::span<const float> loading,
                                             const Matrix& columns) const = 0;

 protected:
  /// P y by conjugate gradients, with this product for K.
  [[nodiscard]] Solution iterate(const Operator& product, const Vector& y, const MeanSpace& mean,
                                 double tolerance, const Vector& start = {}) const;

  /// Close to inverse(K) v.
  [[nodiscard]] virtual Vector precondition(const Vector& v) const;
  [[nodiscard]] virtual SparseFactor make_factor() const;

 private:
  Problem problem_;
  mutable std::optional<SparseFactor> factor_;
};

/// The engine that `wanted` stands for with so many observations, if that is the dense one. Throws
/// InputError if they are too many for it.
bool is_dense(Engine wanted, Index observations, bool precise);

/// `Engine::automatic` is exact algebra where that is the quickest, and otherwise SKI.
std::unique_ptr<GpEngine> make_engine(const Problem& problem, Engine wanted, Monitor& monitor,
                                      const Targets& targets = {});

}  // namespace gpscan
