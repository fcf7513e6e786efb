// Lets Ctrl-C and SIGTERM stop the reading of input, so that what was read is still finished.
#pragma once

namespace leadlag::client {

// A second signal of the same kind ends the process at once.
void CatchStopSignals();

// The signal that was caught, or 0.
int StopSignal();

// Becomes readable when one is caught; -1 before CatchStopSignals.
int StopDescriptor();

}  // namespace leadlag::client
