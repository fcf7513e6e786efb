package leadlag.flink;

import java.util.Arrays;
import java.util.Objects;

/**
 * One frame of one series.
 *
 * @param key names the series
 * @param timeNanos is its event time, from the epoch of the stream's watermarks
 * @param values has one entry for each channel, which is NaN where there is none
 */
public record Reading(String key, long timeNanos, double... values) {
  static final long NANOS_PER_MILLI = 1_000_000;

  public Reading {
    Objects.requireNonNull(key, "a reading needs a key");
    Objects.requireNonNull(values, "a reading needs values");
  }

  /** Gives its time as a Flink timestamp. */
  public long timeMillis() {
    return toMillis(timeNanos);
  }

  static long toMillis(long nanos) {
    return Math.floorDiv(nanos, NANOS_PER_MILLI);
  }

  @Override
  public boolean equals(Object other) {
    return other instanceof Reading that
        && key.equals(that.key)
        && timeNanos == that.timeNanos
        && Arrays.equals(values, that.values);
  }

  @Override
  public int hashCode() {
    return Objects.hash(key, timeNanos, Arrays.hashCode(values));
  }

  @Override
  public String toString() {
    return key + " at " + timeNanos + " ns: " + Arrays.toString(values);
  }
}
