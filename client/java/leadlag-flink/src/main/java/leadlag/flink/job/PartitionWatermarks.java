package leadlag.flink.job;

import java.io.Serializable;
import java.time.Duration;
import java.time.InstantSource;
import leadlag.flink.Reading;
import org.apache.flink.api.common.eventtime.Watermark;
import org.apache.flink.api.common.eventtime.WatermarkGenerator;
import org.apache.flink.api.common.eventtime.WatermarkOutput;
import org.apache.flink.api.common.eventtime.WatermarkStrategy;
import org.apache.flink.types.Either;
import org.apache.flink.util.clock.RelativeClock;

/**
 * Makes one partition's watermarks, and marks the partition idle once it makes no progress. Flink's
 * own idleness counts every record as activity, so one bad sensor could stop all the others.
 *
 * <p>Waits are measured on Flink's activity clock, which stops under back-pressure and while
 * alignment has paused the partition. Each record's timestamp must be Kafka's.
 */
final class PartitionWatermarks implements WatermarkGenerator<Either<byte[], Reading>> {
  /** The job's flags of the same names. */
  record Limits(Duration outOfOrder, Duration partitionIdle, Duration maxBehind, Duration maxDrift)
      implements Serializable {}

  private static final Duration ALIGNMENT_INTERVAL = Duration.ofMillis(250);

  /** A turn is what a partition may read before a leap of its watermark has it paused. */
  static final int TURN_RECORDS = 50_000;

  private static final long TURN_MILLIS = 1000;

  /** A clock that gains less than this on Kafka's may only be jittering. */
  private static final long LEAST_GAIN_MILLIS = 1000;

  private static final long NONE = Long.MIN_VALUE;

  private final Limits limits;
  private final RelativeClock activityClock;
  private final InstantSource wallClock;

  private long newestReading = NONE;
  private long newestKafkaTime = NONE;

  /** How far the readings were behind Kafka's timestamps when they last made progress. */
  private long lagToBeat = Long.MAX_VALUE;

  /** Alignment overlooks a task whose watermark is the lowest long, so this starts one above. */
  private long watermark = NONE + 1;

  private boolean isIdle;
  private boolean isSilent;

  // These three are reset at each periodic call.
  private boolean hasProgressed;
  private boolean hasBacklog;
  private boolean hasNewerReading;

  // These three are times on the activity clock.
  private long progressAt;
  private long newerReadingAt;
  private long turnStartedAt;

  private int recordsInTurn;

  PartitionWatermarks(Limits limits, RelativeClock activityClock, InstantSource wallClock) {
    this.limits = limits;
    this.activityClock = activityClock;
    this.wallClock = wallClock;
    progressAt = newerReadingAt = turnStartedAt = activityClock.relativeTimeMillis();
  }

  static WatermarkStrategy<Either<byte[], Reading>> strategy(Limits limits) {
    WatermarkStrategy<Either<byte[], Reading>> unaligned =
        context ->
            new PartitionWatermarks(
                limits, context.getInputActivityClock(), InstantSource.system());
    return unaligned.withWatermarkAlignment("input", limits.maxDrift(), ALIGNMENT_INTERVAL);
  }

  @Override
  public void onEvent(Either<byte[], Reading> record, long kafkaTime, WatermarkOutput output) {
    if (record.isRight() && record.right().timeMillis() > newestReading) {
      newestReading = record.right().timeMillis();
      hasNewerReading = true;
      judgeClock(kafkaTime - newestReading);
    }
    if (kafkaTime > newestKafkaTime) {
      newestKafkaTime = kafkaTime;
      hasBacklog = hasBacklog || wallClock.millis() - kafkaTime > limits.partitionIdle().toMillis();
    }
    if (!isIdle && ++recordsInTurn >= TURN_RECORDS) {
      startTurn(nextWatermark(), output);
    }
  }

  /** Old readings that gain on Kafka's clock are history being loaded, and not a wrong clock. */
  private void judgeClock(long lag) {
    if (lag <= limits.maxBehind().toMillis() || lag < lagToBeat - LEAST_GAIN_MILLIS) {
      hasProgressed = true;
      lagToBeat = lag;
    } else if (isSilent) {
      // A load that goes on after a break need not make up for the break.
      lagToBeat = lag;
    }
    isSilent = false;
  }

  @Override
  public void onPeriodicEmit(WatermarkOutput output) {
    long now = activityClock.relativeTimeMillis();
    // Good readings may follow bad records in a backlog, and must not be late.
    if (hasProgressed || (hasBacklog && !isIdle)) {
      progressAt = now;
    }
    if (hasNewerReading) {
      newerReadingAt = now;
    }
    hasProgressed = hasBacklog = hasNewerReading = false;
    long idleMillis = limits.partitionIdle().toMillis();
    isSilent = now - newerReadingAt > idleMillis;
    boolean isTurnOver = now - turnStartedAt >= TURN_MILLIS;
    if (now - progressAt > idleMillis) {
      emitWithoutProgress(isTurnOver, output);
    } else {
      emitWithProgress(isTurnOver, output);
    }
  }

  private void emitWithProgress(boolean isTurnOver, WatermarkOutput output) {
    isIdle = false;
    long next = nextWatermark();
    // Sparse readings cross the drift at once. A pause after every few would make a backlog crawl.
    boolean isLeap = next > watermark + limits.maxDrift().toMillis();
    if (next > watermark && (isTurnOver || !isLeap)) {
      startTurn(next, output);
    } else {
      output.emitWatermark(new Watermark(watermark));
    }
  }

  /** The watermark still moves, since Flink follows the highest if every partition is idle. */
  private void emitWithoutProgress(boolean isTurnOver, WatermarkOutput output) {
    long next = nextWatermark();
    if (next > watermark && isTurnOver && isActivityClockRunning()) {
      isIdle = false;
      startTurn(next, output);
    }
    // Flink never resumes a partition that is both paused and idle.
    if (!isIdle && isActivityClockRunning()) {
      isIdle = true;
      output.markIdle();
    }
  }

  private boolean isActivityClockRunning() {
    long before = activityClock.relativeTimeNanos();
    return activityClock.relativeTimeNanos() > before;
  }

  private long nextWatermark() {
    if (newestReading == NONE) {
      return watermark;
    }
    // In a topic that is far behind as a whole, the fastest partition is about to lead. The margin
    // keeps the slower ones from being late.
    long halfWait = limits.partitionIdle().toMillis() / 2;
    boolean isStalling =
        !hasProgressed && activityClock.relativeTimeMillis() - progressAt > halfWait;
    long margin = isStalling && !isSilent ? halfWait : 0;
    return Math.max(watermark, newestReading - limits.outOfOrder().toMillis() - margin - 1);
  }

  private void startTurn(long next, WatermarkOutput output) {
    watermark = next;
    turnStartedAt = activityClock.relativeTimeMillis();
    recordsInTurn = 0;
    output.emitWatermark(new Watermark(watermark));
  }
}
