#include "ski/linalg/kronecker.hpp"

namespace gpscan {

Vector contract(Vector tensor, std::span<const Matrix> factors, bool transposed) {
  for (auto factor = factors.rbegin(); factor != factors.rend(); ++factor) {
    const Index before = transposed ? factor->cols() : factor->rows();
    const Eigen::Map<const Matrix> in(tensor.data(), before, tensor.size() / before);
    Vector next(in.cols() * (factor->size() / before));
    Eigen::Map<Matrix> out(next.data(), in.cols(), factor->size() / before);
    if (transposed) out.noalias() = in.transpose() * factor->transpose();
    if (!transposed) out.noalias() = in.transpose() * *factor;
    tensor.swap(next);
  }
  return tensor;
}

}  // namespace gpscan
