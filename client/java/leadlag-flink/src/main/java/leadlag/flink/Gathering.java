package leadlag.flink;

import java.io.IOException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import leadlag.v1.FilterConfig;
import leadlag.v1.FilterInfo;
import org.apache.flink.api.common.state.ValueState;
import org.apache.flink.api.common.state.ValueStateDescriptor;
import org.apache.flink.api.common.typeutils.base.array.BytePrimitiveArraySerializer;
import org.apache.flink.runtime.state.KeyedStateBackend;
import org.apache.flink.runtime.state.VoidNamespace;
import org.apache.flink.runtime.state.VoidNamespaceSerializer;

/** The steps for the next call. Their series are ahead of Flink's state until the flush. */
final class Gathering {
  /** Well under a message's 4 MiB, since sizes are estimates. A call that is too long is halved. */
  private static final long FULL_BYTES = 1 << 20;

  /** With timestamps, a dead time's state is far shorter than its limit. */
  private static final int LONGEST_LIKELY_STATE = 1 << 10;

  private final KeyedStateBackend<String> backend;
  private final ValueState<byte[]> saved;
  private final Calls calls;
  private final long filterId;
  private final int stateBytes;
  private final int stepBytes;

  private final Map<String, Series> seriesByKey = new HashMap<>();
  private final List<Step> steps = new ArrayList<>();
  private long bytes;

  Gathering(
      KeyedStateBackend<String> backend,
      Calls calls,
      long filterId,
      FilterConfig config,
      FilterInfo info)
      throws Exception {
    this.backend = backend;
    this.calls = calls;
    this.filterId = filterId;
    saved =
        backend.getPartitionedState(
            VoidNamespace.INSTANCE,
            VoidNamespaceSerializer.INSTANCE,
            new ValueStateDescriptor<>("series", BytePrimitiveArraySerializer.INSTANCE));
    stateBytes = Math.min(info.getLongestStateBytes(), LONGEST_LIKELY_STATE);
    stepBytes = 16 + 20 * Math.max(1, config.getChannels());
  }

  /** Gives the current key's series, or null if it has none and {@code mayStart} is false. */
  Series currentSeries(boolean mayStart) throws IOException {
    String key = backend.getCurrentKey();
    Series series = seriesByKey.get(key);
    if (series != null) {
      return series;
    }
    byte[] stored = saved.value();
    if (stored == null && !mayStart) {
      return null;
    }
    series = stored == null ? new Series(key, filterId) : Series.fromBytes(key, stored);
    seriesByKey.put(key, series);
    bytes += Math.max(stateBytes, series.state.size());
    return series;
  }

  /** The step is for the current key's series. */
  void add(Step step) throws IOException {
    if (isFull()) {
      flush();
      seriesByKey.put(step.series().key, step.series());
    }
    steps.add(step);
    bytes += stepBytes;
  }

  void forgetCurrentSeries() throws IOException {
    String key = backend.getCurrentKey();
    // Its steps may still be here; they have the series itself, but it might need a retune.
    if (seriesByKey.get(key).filterId != filterId) {
      flush();
    }
    seriesByKey.remove(key);
    saved.clear();
  }

  boolean isFull() {
    return bytes >= FULL_BYTES;
  }

  boolean isEmpty() {
    return steps.isEmpty() && seriesByKey.isEmpty();
  }

  /** Leaves the current key as it was. */
  void flush() throws IOException {
    if (isEmpty()) {
      return;
    }
    calls.run(seriesByKey.values(), steps);
    final String currentKey = backend.getCurrentKey();
    for (Series series : seriesByKey.values()) {
      backend.setCurrentKey(series.key);
      saved.update(series.toBytes());
    }
    backend.setCurrentKey(currentKey);
    seriesByKey.clear();
    steps.clear();
    bytes = 0;
  }
}
