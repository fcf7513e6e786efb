#include "server/numerics/root_cache.h"

#include <algorithm>
#include <utility>

#include "server/numerics/work_budget.h"

namespace leadlag::design {
namespace {

constexpr size_t kMostPolynomials = 64;
constexpr size_t kMostExponentials = 128;

thread_local RootCache* current_cache = nullptr;

}  // namespace

RootCache::RootCache() : outer_(std::exchange(current_cache, this)) {}
RootCache::~RootCache() { current_cache = outer_; }

const std::vector<Root>& RootCache::Entry::Search(int64_t trusted_bits) {
  const auto [search, is_new] = searches.try_emplace(trusted_bits);
  if (is_new) search->second = FindRoots(p, trusted_bits);
  return search->second;
}

std::vector<Root> RootCache::Entry::Roots() {
  if (simple) {
    if (std::optional<std::vector<Root>> roots = simple->AtWorkingPrecision())
      return *std::move(roots);
  }
  const std::vector<Root>& roots = Search(WorkingBits());
  // A tight cluster passes for a repeated root until there are enough bits to tell apart roots
  // that differ in a double's last place.
  const auto discerning_bits = static_cast<int64_t>(64 * p.size());
  const bool has_repeats = std::ranges::any_of(
      roots, [](const Root& root) { return root.multiplicity > 1 && !root.IsZero(); });
  return has_repeats && discerning_bits > WorkingBits() ? Search(discerning_bits) : roots;
}

std::vector<Root> FindRoots(const Polynomial& p) {
  std::vector<RootCache::Entry> uncached;
  auto& entries = current_cache != nullptr ? current_cache->entries_ : uncached;
  if (const auto known = std::ranges::find(entries, p, &RootCache::Entry::p);
      known != entries.end()) {
    std::rotate(known, known + 1, entries.end());
  } else {
    if (entries.size() == kMostPolynomials) entries.erase(entries.begin());
    entries.push_back({p, SimpleRoots::Find(p)});
  }
  std::vector<Root> roots = entries.back().Roots();
  // A search that was cut short must not be reused.
  if (WorkBudget::IsSpent()) entries.pop_back();
  return roots;
}

Complex ExpOfRoot(const Complex& z) {
  if (current_cache == nullptr) return Exp(z);
  std::vector<RootCache::Exponential>& known = current_cache->exponentials_;
  for (const RootCache::Exponential& entry : known) {
    if (entry.bits == WorkingBits() && entry.z.re == z.re && entry.z.im == z.im) return entry.value;
  }
  if (known.size() == kMostExponentials) known.clear();
  known.push_back({WorkingBits(), z, Exp(z)});
  return known.back().value;
}

}  // namespace leadlag::design
