package leadlag.client;

import io.grpc.Status;
import leadlag.v1.Refusal;

/** Servers below API level 4 give no reasons. This is the only Java that reads their words. */
final class OldServers {
  private OldServers() {}

  static Refusal.Builder withReason(Refusal.Builder refusal) {
    String message = refusal.getMessage();
    boolean isExhausted = refusal.getCode() == Status.Code.RESOURCE_EXHAUSTED.value();
    if (isExhausted && message.contains("at its limit")) {
      refusal.setReason("AT_LIMIT");
    } else if (message.contains("from another filter")) {
      refusal.setReason("OTHER_FILTER");
    }
    return message.startsWith("retune_from") ? refusal.setField("retune_from") : refusal;
  }
}
