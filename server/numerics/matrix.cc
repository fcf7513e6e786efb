#include "server/numerics/matrix.h"

#include <algorithm>
#include <bit>

#include "server/numerics/work_budget.h"

namespace leadlag::design {

Real Dot(const Vector& u, const Vector& v) {
  Real sum;
  for (size_t i = 0; i < u.size(); ++i) sum.AddProduct(u[i], v[i]);
  return sum;
}

Matrix operator*(const Matrix& left, const Matrix& right) {
  const size_t n = left.size();
  Matrix product(n);
  for (size_t i = 0; i < n && !WorkBudget::IsSpent(); ++i) {
    for (size_t k = 0; k < n; ++k) {
      if (left(i, k).IsZero()) continue;
      for (size_t j = 0; j < n; ++j) product(i, j).AddProduct(left(i, k), right(k, j));
    }
  }
  return product;
}

Vector operator*(const Matrix& matrix, const Vector& column) {
  Vector product(matrix.size());
  for (size_t i = 0; i < matrix.size(); ++i) {
    for (size_t j = 0; j < matrix.size(); ++j) product[i].AddProduct(matrix(i, j), column[j]);
  }
  return product;
}

Vector operator*(const Vector& row, const Matrix& matrix) {
  Vector product(matrix.size());
  for (size_t i = 0; i < matrix.size(); ++i) {
    for (size_t j = 0; j < matrix.size(); ++j) product[j].AddProduct(row[i], matrix(i, j));
  }
  return product;
}

Matrix ComposeChanges(const Matrix& first, const Matrix& second) {
  Matrix change = first * second;
  for (size_t i = 0; i < change.size(); ++i) {
    for (size_t j = 0; j < change.size(); ++j) change(i, j) += first(i, j) + second(i, j);
  }
  return change;
}

Matrix ExpChange(const Matrix& generator) {
  constexpr int64_t kBitsPerTerm = 12;
  const size_t n = generator.size();
  const int64_t halvings = std::max<int64_t>(0, NormExponent(generator) + kBitsPerTerm);
  // An entry far from the diagonal may get its first term only at power n.
  const size_t terms = n + static_cast<size_t>(WorkingBits() / kBitsPerTerm);
  Matrix change(n);
  for (size_t k = terms; k > 0; --k) {
    const Real factor = Ldexp(1 / Whole(k), -halvings);
    for (size_t i = 0; i < n; ++i) change(i, i) += 1;
    change = generator * change;
    for (size_t i = 0; i < n * n; ++i) change(i / n, i % n) *= factor;
  }
  for (int64_t k = 0; k < halvings && !WorkBudget::IsSpent(); ++k) {
    change = ComposeChanges(change, change);
  }
  return change;
}

int64_t NormExponent(const Matrix& matrix) {
  int64_t highest = Real().Exponent();
  for (const Real& entry : matrix.entries()) highest = std::max(highest, entry.Exponent());
  return highest + static_cast<int64_t>(std::bit_width(matrix.size()));
}

}  // namespace leadlag::design
