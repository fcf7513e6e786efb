package leadlag.flink;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import org.apache.flink.api.common.state.ListStateDescriptor;
import org.apache.flink.api.common.state.ValueState;
import org.apache.flink.api.common.state.ValueStateDescriptor;
import org.apache.flink.api.common.typeutils.base.LongSerializer;
import org.apache.flink.api.common.typeutils.base.array.LongPrimitiveArraySerializer;
import org.apache.flink.runtime.state.KeyedStateBackend;
import org.apache.flink.runtime.state.VoidNamespace;
import org.apache.flink.runtime.state.VoidNamespaceSerializer;
import org.apache.flink.runtime.state.internal.InternalListState;

/**
 * The current key's readings that wait for the watermark in Flink's state. They are filed by
 * millisecond, as a window's are, so each costs the same however many are waiting.
 */
final class StoredReadings {
  /** Each entry is a time, and then the values' bits. */
  private final InternalListState<String, Long, long[]> byMillisecond;

  /** The latest of those milliseconds, while any is waiting. Only a grid needs it. */
  private final ValueState<Long> newest;

  private final boolean tracksNewest;

  @SuppressWarnings("unchecked")
  StoredReadings(KeyedStateBackend<String> backend, boolean tracksNewest) throws Exception {
    this.tracksNewest = tracksNewest;
    byMillisecond =
        (InternalListState<String, Long, long[]>)
            backend.getOrCreateKeyedState(
                LongSerializer.INSTANCE,
                new ListStateDescriptor<>("waiting", LongPrimitiveArraySerializer.INSTANCE));
    newest =
        backend.getPartitionedState(
            VoidNamespace.INSTANCE,
            VoidNamespaceSerializer.INSTANCE,
            new ValueStateDescriptor<>("newest-waiting", LongSerializer.INSTANCE));
  }

  void add(Reading reading) throws Exception {
    long[] entry = new long[1 + reading.values().length];
    entry[0] = reading.timeNanos();
    for (int i = 1; i < entry.length; i++) {
      entry[i] = Double.doubleToRawLongBits(reading.values()[i - 1]);
    }
    byMillisecond.setCurrentNamespace(reading.timeMillis());
    byMillisecond.add(entry);
    if (tracksNewest && !hasAnyAfter(reading.timeMillis() - 1)) {
      newest.update(reading.timeMillis());
    }
  }

  /** Gives them in order of time, and those of one time in order of arrival. */
  List<Reading> take(String key, long millis) throws Exception {
    byMillisecond.setCurrentNamespace(millis);
    Iterable<long[]> entries = byMillisecond.get();
    if (entries == null) {
      return List.of();
    }
    List<Reading> readings = new ArrayList<>(1);
    for (long[] entry : entries) {
      double[] values = new double[entry.length - 1];
      for (int i = 0; i < values.length; i++) {
        values[i] = Double.longBitsToDouble(entry[i + 1]);
      }
      readings.add(new Reading(key, entry[0], values));
    }
    byMillisecond.clear();
    if (tracksNewest && !hasAnyAfter(millis)) {
      newest.clear();
    }
    readings.sort(Comparator.comparingLong(Reading::timeNanos));
    return readings;
  }

  boolean hasAnyAfter(long millis) throws Exception {
    Long last = newest.value();
    return last != null && last > millis;
  }
}
