package leadlag.flink;

import java.io.IOException;
import java.util.HashMap;
import java.util.Map;
import org.apache.flink.api.common.state.ValueState;
import org.apache.flink.api.common.state.ValueStateDescriptor;
import org.apache.flink.api.common.typeutils.base.array.BytePrimitiveArraySerializer;
import org.apache.flink.runtime.state.KeyedStateBackend;
import org.apache.flink.runtime.state.VoidNamespace;
import org.apache.flink.runtime.state.VoidNamespaceSerializer;

/**
 * Keeps the series that are in use on the heap, so that keyed state is written once a checkpoint.
 */
final class SeriesCache {
  private static final long MOST_BYTES = 64 << 20;
  private static final int BYTES_BESIDE_STATE = 200;

  private final KeyedStateBackend<String> backend;
  private final ValueState<byte[]> saved;
  private final long filterId;
  private final Map<String, Series> byKey = new HashMap<>();
  private long bytes;

  SeriesCache(KeyedStateBackend<String> backend, long filterId) throws Exception {
    this.backend = backend;
    this.filterId = filterId;
    saved =
        backend.getPartitionedState(
            VoidNamespace.INSTANCE,
            VoidNamespaceSerializer.INSTANCE,
            new ValueStateDescriptor<>("series", BytePrimitiveArraySerializer.INSTANCE));
  }

  /** Gives null if the key has no series, and {@code mayStart} is false. */
  Series find(String key, boolean mayStart) throws IOException {
    Series series = byKey.get(key);
    if (series != null) {
      return series;
    }
    backend.setCurrentKey(key);
    byte[] stored = saved.value();
    if (stored == null && !mayStart) {
      return null;
    }
    series = stored == null ? new Series(key, filterId) : Series.fromBytes(key, stored);
    byKey.put(key, series);
    recount(series);
    return series;
  }

  /** For a series whose state may have changed in size. */
  void recount(Series series) {
    int size = BYTES_BESIDE_STATE + series.key.length() + series.state.size();
    bytes += size - series.countedBytes;
    series.countedBytes = size;
  }

  void forget(Series series) {
    byKey.remove(series.key);
    backend.setCurrentKey(series.key);
    saved.clear();
  }

  boolean isFull() {
    return bytes >= MOST_BYTES;
  }

  /** No series may have a step waiting. */
  void writeBack() throws IOException {
    for (Series series : byKey.values()) {
      backend.setCurrentKey(series.key);
      saved.update(series.toBytes());
    }
    byKey.clear();
    bytes = 0;
  }
}
