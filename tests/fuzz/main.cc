#include <cstdint>
#include <iostream>

#include "tests/fuzz/target.h"
#include "tests/support/files.h"

#ifdef LEADLAG_FUZZ
extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  leadlag::testing::Fuzz({reinterpret_cast<const char*>(data), size});
  return 0;
}
#else
// Replays every file of a folder, and fails if there is none.
int main(int argc, char** argv) {
  int count = 0;
  for (const auto& entry : std::filesystem::directory_iterator(argv[argc - 1])) {
    std::cout << entry.path() << '\n' << std::flush;
    leadlag::testing::Fuzz(leadlag::testing::ReadFile(entry.path()));
    ++count;
  }
  return count > 0 ? 0 : 1;
}
#endif
