#include "client/reading/io/signals.h"

#include <sys/eventfd.h>

#include <atomic>
#include <csignal>
#include <initializer_list>

namespace leadlag::client {
namespace {

std::atomic<int> caught = 0;
std::atomic<int> descriptor = -1;

// Any thread may get the signal, so the reading thread is woken through a descriptor.
void OnSignal(int signal) {
  caught = signal;
  eventfd_write(descriptor, 1);
}

}  // namespace

void CatchStopSignals() {
  descriptor = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);
  struct sigaction action = {};
  action.sa_handler = &OnSignal;
  action.sa_flags = static_cast<int>(SA_RESETHAND | SA_RESTART);
  for (const int signal : {SIGINT, SIGTERM}) sigaction(signal, &action, nullptr);
}

int StopSignal() { return caught; }
int StopDescriptor() { return descriptor; }

}  // namespace leadlag::client
