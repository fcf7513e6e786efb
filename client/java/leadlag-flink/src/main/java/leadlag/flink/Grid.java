package leadlag.flink;

import java.time.Duration;
import java.util.Optional;
import leadlag.v1.FilterConfig;
import leadlag.v1.Interpolation;

/**
 * When a silent series is due its next point. That goes by event time alone, so a replay gives the
 * same outputs however its watermarks fall.
 *
 * @param waitMillis is how long a point waits for the reading after it
 * @param maxGapSeconds ends a silence
 */
record Grid(long spacingNanos, long waitMillis, double maxGapSeconds) {
  /** Without a bound, one reading from a wrong clock would bring decades of points. */
  private static final double MOST_POINTS_IN_A_GAP = 100_000;

  /** All those that are waiting come with one reading, and must fit in its answer. */
  private static final long MOST_BYTES_WAITING = 2 << 20;

  static Optional<Grid> of(LeadlagFilter filter) {
    FilterConfig config = filter.config;
    if (!config.hasEverySeconds()) {
      return Optional.empty();
    }
    long spacingNanos = Math.round(config.getEverySeconds() * 1e9);
    boolean holds = config.getFilter().getInterpolation() == Interpolation.INTERPOLATION_HOLD;
    Duration wait =
        filter.silenceAfter != null
            ? filter.silenceAfter
            : Duration.ofNanos(holds ? 0 : spacingNanos);
    long mostPoints = MOST_BYTES_WAITING / (Double.BYTES * (1L + LeadlagFilter.channelsOf(config)));
    if (wait.toNanos() / spacingNanos > mostPoints) {
      throw new IllegalArgumentException(
          "the wait before a silence may have at most " + mostPoints + " points; shorten it");
    }
    return Optional.of(
        new Grid(
            spacingNanos,
            -Reading.toMillis(-wait.toNanos()),
            config.hasMaxGapSeconds()
                ? config.getMaxGapSeconds()
                : MOST_POINTS_IN_A_GAP * config.getEverySeconds()));
  }

  /** Gives the time of the series' next point, or NEVER if it has been silent for too long. */
  long nextPointNanos(Series series) {
    long ahead = spacingNanos - Math.floorMod(series.givenUntilNanos, spacingNanos);
    if (series.givenUntilNanos >= Series.NEVER - ahead) {
      return Series.NEVER;
    }
    long point = series.givenUntilNanos + ahead;
    return point - series.lastTimeNanos > Math.round(maxGapSeconds * 1e9) ? Series.NEVER : point;
  }

  long nextDueMillis(Series series) {
    long point = nextPointNanos(series);
    return point == Series.NEVER ? Series.NEVER : Reading.toMillis(point) + waitMillis;
  }
}
