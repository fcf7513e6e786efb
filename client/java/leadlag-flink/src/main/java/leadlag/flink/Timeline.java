package leadlag.flink;

import java.io.IOException;
import java.time.Duration;
import java.util.List;
import org.apache.flink.runtime.state.VoidNamespace;
import org.apache.flink.streaming.api.operators.InternalTimerService;

/** Turns what befalls each key, in order of event time, into steps for the next call. */
final class Timeline {
  private final SeriesCache cache;
  private final Gathering gathering;
  private final Results results;
  private final InternalTimerService<VoidNamespace> timers;
  // Either may be null.
  private final Grid grid;
  private final Duration timeToLive;

  Timeline(
      SeriesCache cache,
      Gathering gathering,
      Results results,
      InternalTimerService<VoidNamespace> timers,
      Grid grid,
      Duration timeToLive) {
    this.cache = cache;
    this.gathering = gathering;
    this.results = results;
    this.timers = timers;
    this.grid = grid;
    this.timeToLive = timeToLive;
  }

  /** Its key is the current one, and timers have fired up to the millisecond before its own. */
  void onReading(Reading reading) throws IOException {
    Series series = cache.find(reading.key(), true);
    give(series, reading);
    wakeBy(series, Math.min(expiryMillis(series), nextPointMillis(series)));
  }

  /**
   * A key has one timer for a millisecond, be it for stored readings, a point or an expiry.
   *
   * @param hasEnded is true once the input has ended, and the key has no later reading
   */
  void onTimer(String key, long now, List<Reading> readings, boolean hasEnded) throws IOException {
    Series series = cache.find(key, !readings.isEmpty());
    if (series == null) {
      return;
    }
    for (Reading reading : readings) {
      give(series, reading);
    }
    if (!hasEnded) {
      giveSilence(series, now);
    }
    if (series.wakeAtMillis <= now) {
      series.wakeAtMillis = Series.NEVER;
    }
    if (expiryMillis(series) <= now) {
      cache.forget(series);
    } else {
      wakeBy(
          series,
          Math.min(expiryMillis(series), hasEnded ? Series.NEVER : nextPointMillis(series)));
    }
  }

  private void give(Series series, Reading reading) {
    // After a restore the watermark starts again, and lets through what it had passed.
    if (reading.timeNanos() < series.lastTimeNanos) {
      results.reject(reading, Rejected.Reason.LATE, "its series has passed that time");
      return;
    }
    // Points are overdue only in a job that was restored with a new grid.
    giveSilence(series, reading.timeMillis() - 1);
    series.lastTimeNanos = reading.timeNanos();
    series.givenUntilNanos = Math.max(series.givenUntilNanos, reading.timeNanos());
    gathering.add(new Step(series, reading.timeNanos(), reading));
  }

  private void giveSilence(Series series, long untilMillis) {
    while (nextPointMillis(series) <= untilMillis) {
      series.givenUntilNanos = grid.nextPointNanos(series);
      gathering.add(new Step(series, series.givenUntilNanos, null));
    }
  }

  private long nextPointMillis(Series series) {
    return grid == null || series.lastTimeNanos == Long.MIN_VALUE
        ? Series.NEVER
        : grid.nextDueMillis(series);
  }

  private long expiryMillis(Series series) {
    return timeToLive == null
        ? Series.NEVER
        : Reading.toMillis(series.lastTimeNanos) + timeToLive.toMillis();
  }

  /** A timer that will be early is left to fire, since moving it for each reading costs more. */
  private void wakeBy(Series series, long millis) {
    if (millis < series.wakeAtMillis) {
      series.wakeAtMillis = millis;
      timers.registerEventTimeTimer(VoidNamespace.INSTANCE, millis);
    }
  }
}
