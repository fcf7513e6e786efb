// A design asks for the roots of the same polynomials many times, at several precisions.
#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <vector>

#include "server/numerics/simple_roots.h"

namespace leadlag::design {

// While a RootCache exists, FindRoots(p) on this thread reuses its earlier work. Each entry point
// makes its own, so that neither a design nor its cost depends on an earlier design.
class RootCache {
 public:
  RootCache();
  ~RootCache();
  RootCache(const RootCache&) = delete;
  RootCache& operator=(const RootCache&) = delete;

 private:
  friend std::vector<Root> FindRoots(const Polynomial& p);

  struct Entry {
    std::vector<Root> Roots();
    const std::vector<Root>& Search(int64_t trusted_bits);

    Polynomial p;
    std::optional<SimpleRoots> simple;
    // The results of full searches, by their trusted bits.
    std::map<int64_t, std::vector<Root>> searches;
  };

  // The most recently used is last.
  std::vector<Entry> entries_;
  RootCache* outer_;
};

}  // namespace leadlag::design
