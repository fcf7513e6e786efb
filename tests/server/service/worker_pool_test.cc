#include "server/service/worker_pool.h"

#include <latch>

#include "tests/support/matchers.h"

namespace leadlag::testing {
namespace {

TEST(WorkerPoolTest, ClientsTakeTurns) {
  std::string order;
  std::latch all_queued(1);
  {
    rpc::WorkerPool pool(1, 0);
    Must(pool.Submit("first", [&] { all_queued.wait(); }));
    for (const char client : std::string("aaabc"))
      Must(pool.Submit({client}, [&order, client] { order += client; }));
    all_queued.count_down();
  }
  EXPECT_EQ(order, "abcaa");
}

}  // namespace
}  // namespace leadlag::testing
