// Square matrices in extended precision.
#pragma once

#include <cstddef>
#include <vector>

#include "server/numerics/real.h"

namespace leadlag::design {

using Vector = std::vector<Real>;

class Matrix {
 public:
  // All zeros.
  explicit Matrix(size_t size = 0) : size_(size), entries_(size * size) {}

  size_t size() const { return size_; }
  Real& operator()(size_t row, size_t column) { return entries_[row * size_ + column]; }
  const Real& operator()(size_t row, size_t column) const { return entries_[row * size_ + column]; }
  // Row by row.
  const Vector& entries() const { return entries_; }

 private:
  size_t size_;
  Vector entries_;
};

Real Dot(const Vector& u, const Vector& v);
Matrix operator*(const Matrix& left, const Matrix& right);
Vector operator*(const Matrix& matrix, const Vector& column);
Vector operator*(const Vector& row, const Matrix& matrix);

// (I + first)(I + second) - I. Keeping I apart keeps the digits of a small change.
Matrix ComposeChanges(const Matrix& first, const Matrix& second);

// exp(generator) - I.
Matrix ExpChange(const Matrix& generator);

// An e with 2^e above the matrix's norm.
int64_t NormExponent(const Matrix& matrix);

}  // namespace leadlag::design
