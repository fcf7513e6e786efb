#pragma once

#include <cstdint>

#if defined(__x86_64__)
#include <xmmintrin.h>
#endif

namespace leadlag::engine {

// While one exists, this thread treats subnormal numbers as zero. They take a hundred times as long
// on some processors, and a signal that dies away would stay among them for ever.
class FlushToZero {
 public:
  FlushToZero() : saved_(Mode()) {
    if (!Flushes(saved_)) SetMode(saved_ | kFlushBits);
  }
  ~FlushToZero() {
    if (!Flushes(saved_)) SetMode(saved_);
  }
  FlushToZero(const FlushToZero&) = delete;
  FlushToZero& operator=(const FlushToZero&) = delete;

 private:
#if defined(__x86_64__)
  static constexpr uint64_t kFlushBits = 0x8040;
  static uint64_t Mode() { return _mm_getcsr(); }
  static void SetMode(uint64_t mode) { _mm_setcsr(static_cast<uint32_t>(mode)); }
#elif defined(__aarch64__)
  static constexpr uint64_t kFlushBits = uint64_t{1} << 24;
  static uint64_t Mode() {
    uint64_t mode = 0;
    asm volatile("mrs %0, fpcr" : "=r"(mode));
    return mode;
  }
  static void SetMode(uint64_t mode) { asm volatile("msr fpcr, %0" : : "r"(mode)); }
#else
  static constexpr uint64_t kFlushBits = 0;
  static uint64_t Mode() { return 0; }
  static void SetMode(uint64_t /*mode*/) {}
#endif
  static bool Flushes(uint64_t mode) { return (mode & kFlushBits) == kFlushBits; }

  uint64_t saved_;
};

}  // namespace leadlag::engine
