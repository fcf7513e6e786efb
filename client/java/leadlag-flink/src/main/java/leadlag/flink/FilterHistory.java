package leadlag.flink;

import com.google.protobuf.InvalidProtocolBufferException;
import io.grpc.StatusRuntimeException;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import leadlag.client.LeadlagClient;
import leadlag.v1.Block;
import leadlag.v1.FilterBatchRequest;
import leadlag.v1.FilterBatchResponse;
import leadlag.v1.FilterConfig;
import org.apache.flink.runtime.execution.SuppressRestartsException;

/**
 * Every filter that the job has run under its savepoints. A key's state is retuned when it is next
 * used, which may be several changes later.
 */
final class FilterHistory {
  private final Map<Long, FilterConfig> configs = new HashMap<>();
  // As they were saved, since writing them again might change their bytes, and so their ids.
  private final Map<Long, byte[]> saved = new HashMap<>();
  private final FilterConfig current;
  private final long currentId;

  FilterHistory(Iterable<byte[]> restored, FilterConfig current)
      throws InvalidProtocolBufferException {
    for (byte[] bytes : restored) {
      saved.put(idOf(bytes), bytes);
      configs.put(idOf(bytes), FilterConfig.parseFrom(bytes));
    }
    this.current = current;
    this.currentId = idOf(current.toByteArray());
    saved.put(currentId, current.toByteArray());
    configs.put(currentId, current);
  }

  List<byte[]> toSave() {
    return List.copyOf(saved.values());
  }

  long currentId() {
    return currentId;
  }

  /** Stops the job before any reading if its states cannot be carried over. */
  void checkCanRetune(LeadlagClient client) {
    for (FilterConfig former : configs.values()) {
      if (former == current) {
        continue;
      }
      FilterBatchRequest.Builder request =
          FilterBatchRequest.newBuilder().setConfig(former).addBlocks(Block.getDefaultInstance());
      Block.Builder blank =
          Block.newBuilder().setState(client.filterBatch(request.build()).getBlocks(0).getState());
      try {
        client.filterBatch(
            request
                .setConfig(current)
                .setRetuneFrom(former.getFilter())
                .setBlocks(0, blank)
                .build());
      } catch (StatusRuntimeException e) {
        if (!Calls.isRefusal(e)) {
          throw e;
        }
        throw new SuppressRestartsException(
            new IllegalArgumentException(
                "the savepoint's states cannot be carried over to this filter. Keep its channels,"
                    + " counters and derivatives, and a fixed step or timestamps as they were; or"
                    + " start without the savepoint. The server said: "
                    + e.getStatus().getDescription()));
      }
    }
  }

  /** The series all have states from one former filter. */
  void retune(LeadlagClient client, List<Series> all) {
    FilterBatchRequest.Builder request =
        FilterBatchRequest.newBuilder()
            .setConfig(current)
            .setRetuneFrom(configs.get(all.get(0).filterId).getFilter());
    all.forEach(series -> request.addBlocks(Block.newBuilder().setState(series.state)));
    FilterBatchResponse response = client.filterBatch(request.build());
    for (int i = 0; i < all.size(); i++) {
      all.get(i).state = response.getBlocks(i).getState();
      all.get(i).filterId = currentId;
    }
  }

  private static long idOf(byte[] config) {
    return UUID.nameUUIDFromBytes(config).getLeastSignificantBits();
  }
}
