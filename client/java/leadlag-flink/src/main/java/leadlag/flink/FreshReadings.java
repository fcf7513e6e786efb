package leadlag.flink;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;

/**
 * Readings of all keys that wait for the watermark on the heap. Most are passed before the next
 * checkpoint, and so never cost a timer or a write to Flink's state.
 */
final class FreshReadings {
  private static final long MOST_BYTES = 64 << 20;

  private final TreeMap<Long, List<Reading>> byMillisecond = new TreeMap<>();
  private long bytes;

  void add(Reading reading) {
    // With object reuse, the sender may fill its array again.
    byMillisecond
        .computeIfAbsent(reading.timeMillis(), millis -> new ArrayList<>(2))
        .add(new Reading(reading.key(), reading.timeNanos(), reading.values().clone()));
    bytes += sizeOf(reading);
  }

  boolean isFull() {
    return bytes >= MOST_BYTES;
  }

  /** Returns the earliest reading's millisecond, or the highest long if there is no reading. */
  long earliestMillis() {
    return byMillisecond.isEmpty() ? Long.MAX_VALUE : byMillisecond.firstKey();
  }

  /** Gives those of the earliest millisecond in order, or none if that is after the one given. */
  List<Reading> takeEarliest(long untilMillis) {
    Map.Entry<Long, List<Reading>> first = byMillisecond.firstEntry();
    if (first == null || first.getKey() > untilMillis) {
      return List.of();
    }
    List<Reading> readings = byMillisecond.pollFirstEntry().getValue();
    readings.forEach(reading -> bytes -= sizeOf(reading));
    readings.sort(Comparator.comparingLong(Reading::timeNanos));
    return readings;
  }

  private static long sizeOf(Reading reading) {
    return 128 + reading.key().length() + (long) Double.BYTES * reading.values().length;
  }
}
