#include "ski/engines/kronecker/spectrum.hpp"

#include "ski/linalg/columns.hpp"
#include "ski/linalg/wide_product.hpp"

namespace gpscan {
namespace {

/// H K H - 11'/m for the centering matrix H: the constant becomes the eigenvector of the least
/// eigenvalue, -1, and the others belong to K among contrasts.
Matrix among_contrasts(const Matrix& triangle) {
  Matrix kernel = triangle.selfadjointView<Eigen::Lower>();
  const Vector means = kernel.rowwise().mean();
  kernel.colwise() -= means;
  kernel.rowwise() -= means.transpose();
  return kernel.array() + (means.mean() - 1 / static_cast<double>(kernel.rows()));
}

template <class T, class Basis>
void multiply_along(const Shape& shape, Index factor, const Basis& basis, View<T> grid) {
  if (shape[factor] == 1) {
    grid *= basis(0, 0);
    return;
  }
  multiply_fibers<T>(Fibers(shape, factor, grid.cols()), grid,
                     [&](View<T> in, View<T> out) { wide_product(basis, in, out); });
}

/// The single or the double version of something, to suit T.
template <class T, class Single, class Double>
const auto& in_precision(const Single& single, const Double& wide) {
  if constexpr (std::is_same_v<T, float>) {
    return single;
  } else {
    return wide;
  }
}

}  // namespace

Spectrum::Spectrum(const Layout& layout, const Covariance& covariance, const Spectrum* related)
    : layout_(layout),
      covariance_(covariance),
      shape_(layout.shape()),
      bases_(shape_.size()),
      eigenvalues_(shape_.size()),
      single_bases_(shape_.size()) {
  parallel_each(std::ssize(shape_), [&](Index f) {
    if (is_plain(f)) {
      bases_[f].setIdentity(shape_[f], shape_[f]);
      eigenvalues_[f].setZero(shape_[f]);
      return;
    }
    const Factor& factor = layout.factors[f];
    if (related != nullptr && f + 1 < std::ssize(shape_) && related->has_factor(f, factor)) {
      bases_[f] = related->bases_[f];
      eigenvalues_[f] = related->eigenvalues_[f];
      single_bases_[f] = related->single_bases_[f];
      return;
    }
    bases_[f] = kernel_triangle(covariance.terms_on(factor.axes), factor.nodes);
    if (covariance.site_levels && f + 1 == std::ssize(shape_))
      bases_[f] = among_contrasts(bases_[f]);
    // The kernels are positive semi-definite, so a negative eigenvalue is rounding, or the
    // constant.
    eigenvalues_[f] = eigendecompose(bases_[f]).cwiseMax(0);
    // Entries this small would be subnormal in a product, and slow it a hundredfold.
    bases_[f] = (bases_[f].array().abs() < 1e-18).select(0, bases_[f]);
    single_bases_[f] = bases_[f].cast<float>();
  });
  precision_ = (signal().array() + covariance.noise()).inverse();
  if (covariance.site_levels) {
    View<double>(precision_.data(), precision_.size() / shape_.back(), shape_.back())
        .col(0)
        .setZero();
  }
  single_precision_ = precision_.cast<float>();
}

bool Spectrum::is_plain(Index factor) const {
  return covariance_.products.empty() &&
         (!covariance_.site_levels || factor + 1 < std::ssize(shape_));
}

bool Spectrum::has_factor(Index number, const Factor& factor) const {
  if (number + 1 >= std::ssize(shape_)) return false;
  const Factor& own = layout_.factors[number];
  return own.axes == factor.axes && own.size() == factor.size() && own.nodes.x == factor.nodes.x;
}

bool Spectrum::spans(const Covariance::Product& product, Index factor) const {
  const bool time = layout_.factors[factor].axes.front() == covariance_.time_axis;
  return time ? product.across_time : product.across_space;
}

Vector Spectrum::product_values(const Covariance::Product& product, Index without) const {
  Vector values = Vector::Constant(1, covariance_.parameters[product.variance]);
  for (Index f = 0; f < std::ssize(shape_); ++f) {
    const Vector along =
        spans(product, f) && f != without ? eigenvalues_[f] : Vector::Ones(shape_[f]);
    Vector next(values.size() * along.size());
    for (Index i = 0; i < values.size(); ++i) {
      next.segment(i * along.size(), along.size()) = values[i] * along;
    }
    values.swap(next);
  }
  return values;
}

Vector Spectrum::signal() const {
  Vector sum = Vector::Zero(cells_of(shape_));
  for (const Covariance::Product& product : covariance_.products) sum += product_values(product);
  return sum;
}

double Spectrum::log_determinant() const {
  const Vector finite = (precision_.array() > 0).select(precision_, 1);
  return -finite.array().log().sum();
}

template <class T>
void Spectrum::analyze(View<T> grid) const {
  for (Index f = 0; f < std::ssize(shape_); ++f) {
    if (is_plain(f)) continue;
    multiply_along(shape_, f, in_precision<T>(single_bases_, bases_)[f].transpose(), grid);
  }
}

template <class T>
void Spectrum::synthesize(View<T> grid) const {
  for (Index f = 0; f < std::ssize(shape_); ++f) {
    if (is_plain(f)) continue;
    multiply_along(shape_, f, in_precision<T>(single_bases_, bases_)[f], grid);
  }
}

template <class T>
void Spectrum::solve(View<T> grid) const {
  analyze(grid);
  scale_rows(grid, in_precision<T>(single_precision_, precision_));
  synthesize(grid);
}

void Spectrum::draw(const RandomKey& key, const Vector& variances, View<float> grid) const {
  parallel_ranges(grid.rows(), kRowGrain / 8, [&](Index begin, Index end) {
    fill_normal(key, flat(grid).subspan(begin * kLanes, (end - begin) * kLanes), begin * kLanes);
    for (Index i = begin; i < end; ++i) {
      // Smaller variances would give subnormal numbers.
      lanes<kLanes>(grid, i) *=
          std::sqrt(variances[i] > 1e-30 ? static_cast<float>(variances[i]) : 0);
    }
  });
  synthesize(grid);
}

Vector Spectrum::precision_diagonal() const {
  Vector diagonal = precision_;
  for (Index f = 0; f < std::ssize(shape_); ++f) {
    multiply_along(shape_, f, Matrix(bases_[f].cwiseAbs2()), view(diagonal));
  }
  return diagonal;
}

/// The W for which the slope by any parameter of the factor is sum_ij W_ij dK_ij.
Matrix Spectrum::factor_weights(Index factor, const Block<double>& left,
                                const Block<double>& right) const {
  Vector others = Vector::Zero(precision_.size());
  for (const Covariance::Product& product : covariance_.products) {
    if (spans(product, factor)) others += product_values(product, factor);
  }
  const Index size = shape_[factor];
  const Fibers cells(shape_, factor, 1);
  const Fibers columns(shape_, factor, left.cols());
  constexpr Index kWidth = 256;
  Block<double> scaled = right;
  scale_rows(view(scaled), others);
  Matrix weights = Matrix::Zero(size, size);
  Block<double> a;
  Block<double> b;
  for (Index first = 0; first < columns.count(); first += kWidth) {
    a.resize(size, std::min(kWidth, columns.count() - first));
    b.resizeLike(a);
    columns.gather(left.data(), first, view(a));
    columns.gather(scaled.data(), first, view(b));
    weights.noalias() += a * b.transpose();
  }
  others.array() *= precision_.array();
  for (Index outer = 0; outer < cells.outer; ++outer) {
    weights.diagonal() -=
        View<double>(others.data() + outer * size * cells.inner, size, cells.inner).rowwise().sum();
  }
  weights = (0.5 * (weights + weights.transpose())).eval();
  const Matrix half = bases_[factor] * weights;
  return half * bases_[factor].transpose();
}

Vector Spectrum::slopes(const Block<double>& left, const Block<double>& right) const {
  const Index factors = std::ssize(shape_);
  std::vector<Vector> parts(factors + 1, Vector::Zero(std::ssize(covariance_.parameters)));
  parallel_each(factors + 1, [&](Index f) {
    if (f == factors) {
      const Vector excess = left.cwiseProduct(right).rowwise().sum() - precision_;
      parts[f][0] = covariance_.noise() * excess.sum();
      for (const Covariance::Product& product : covariance_.products) {
        parts[f][product.variance] = excess.dot(product_values(product));
      }
    } else if (!covariance_.products.empty()) {
      const Factor& factor = layout_.factors[f];
      add_kernel_gradient(covariance_.terms_on(factor.axes), factor.nodes,
                          factor_weights(f, left, right), parts[f]);
    }
  });
  for (Index f = 0; f < factors; ++f) parts.back() += parts[f];
  return parts.back();
}

template void Spectrum::analyze(View<double>) const;
template void Spectrum::synthesize(View<double>) const;
template void Spectrum::solve(View<float>) const;
template void Spectrum::solve(View<double>) const;

}  // namespace gpscan
