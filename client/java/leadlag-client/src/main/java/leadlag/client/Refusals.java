package leadlag.client;

import com.google.protobuf.Any;
import com.google.protobuf.InvalidProtocolBufferException;
import io.grpc.StatusRuntimeException;
import io.grpc.protobuf.StatusProto;
import leadlag.v1.Refusal;

/** A failure as data: its reason, the field at fault, and its cures. */
public final class Refusals {
  private Refusals() {}

  /** Reads the status's details. A failure that did not come from a server has no reason. */
  public static Refusal of(StatusRuntimeException failure) {
    var status = StatusProto.fromStatusAndTrailers(failure.getStatus(), failure.getTrailers());
    Refusal.Builder refusal = Refusal.newBuilder();
    for (Any detail : status.getDetailsList()) {
      try {
        refusal.mergeFrom(detail.unpack(Refusal.class));
      } catch (InvalidProtocolBufferException e) {
        // It is one of the other details.
        continue;
      }
    }
    refusal.setCode(status.getCode()).setMessage(status.getMessage());
    return (refusal.getReason().isEmpty() ? OldServers.withReason(refusal) : refusal).build();
  }

  static StatusRuntimeException toException(Refusal refusal) {
    return StatusProto.toStatusRuntimeException(
        com.google.rpc.Status.newBuilder()
            .setCode(refusal.getCode())
            .setMessage(refusal.getMessage())
            .addDetails(Any.pack(refusal))
            .build());
  }
}
