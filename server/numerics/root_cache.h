// A design asks for the roots of the same polynomials many times, at several precisions.
#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <vector>

#include "server/numerics/simple_roots.h"

namespace leadlag::design {

// While a RootCache exists, FindRoots(p) and ExpOfRoot on this thread reuse their earlier work.
// Each entry point makes its own, so that neither a design nor its cost depends on an earlier
// design.
class RootCache {
 public:
  RootCache();
  ~RootCache();
  RootCache(const RootCache&) = delete;
  RootCache& operator=(const RootCache&) = delete;

 private:
  friend std::vector<Root> FindRoots(const Polynomial& p);
  friend Complex ExpOfRoot(const Complex& z);

  struct Entry {
    std::vector<Root> Roots();
    const std::vector<Root>& Search(int64_t trusted_bits);

    Polynomial p;
    std::optional<SimpleRoots> simple;
    // The results of full searches, by their trusted bits.
    std::map<int64_t, std::vector<Root>> searches;
  };

  struct Exponential {
    int64_t bits;
    Complex z;
    Complex value;
  };

  // The most recently used is last.
  std::vector<Entry> entries_;
  std::vector<Exponential> exponentials_;
  RootCache* outer_;
};

// Returns Exp(z). A design needs that of each pole both for its recurrence and for its basis.
Complex ExpOfRoot(const Complex& z);

}  // namespace leadlag::design
