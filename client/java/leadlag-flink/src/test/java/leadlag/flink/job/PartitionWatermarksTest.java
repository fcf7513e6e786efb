package leadlag.flink.job;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.function.IntConsumer;
import leadlag.flink.Reading;
import org.apache.flink.api.common.eventtime.Watermark;
import org.apache.flink.api.common.eventtime.WatermarkOutput;
import org.apache.flink.api.common.eventtime.WatermarkOutputMultiplexer;
import org.apache.flink.streaming.api.operators.util.PausableRelativeClock;
import org.apache.flink.types.Either;
import org.apache.flink.util.clock.Clock;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Two partitions with the job's defaults, which Flink's own multiplexer combines. */
class PartitionWatermarksTest {
  private static final long START = 1_709_280_000_000L;
  private static final long DAY = 86_400_000;

  /** A watermark is the last millisecond that is more than --out-of-order behind. */
  private static final long TRAIL = 5001;

  private long now = START;
  private long combined = Long.MIN_VALUE;
  private final WatermarkOutputMultiplexer multiplexer =
      new WatermarkOutputMultiplexer(new CombinedOutput());
  private final List<Partition> partitions = new ArrayList<>();
  private final Partition good = new Partition("good");
  private final Partition other = new Partition("other");

  private static PartitionWatermarks.Limits limits(String flags) {
    return Arguments.parse(("--brokers b --input i --output o --server s:1 " + flags).split(" "))
        .watermarkLimits();
  }

  private void runSeconds(int seconds, IntConsumer eachSecond) {
    for (int second = 0; second < seconds; second++) {
      now += 1000;
      eachSecond.accept(second);
      emit();
    }
  }

  private void emit() {
    for (Partition partition : partitions) {
      partition.watermarks.onPeriodicEmit(multiplexer.getDeferredOutput(partition.name));
    }
    multiplexer.onPeriodicEmit();
  }

  private void runBesideGoodPartition(int seconds, IntConsumer eachSecond) {
    runSeconds(seconds, eachSecond.andThen(second -> good.read(now, now)));
  }

  @ParameterizedTest
  @ValueSource(ints = {0, 10})
  void setAsideRecordsHoldTheOthersOnlyUntilThePartitionIsIdle(int goodSeconds) {
    runBesideGoodPartition(goodSeconds, second -> other.read(now, now));
    long held = Math.max(combined, Long.MIN_VALUE + 1);
    runBesideGoodPartition(60, second -> other.setAside(now));
    assertEquals(held, combined);
    runBesideGoodPartition(1, second -> other.setAside(now));
    assertEquals(now - TRAIL, combined);

    long mended = now + 1000;
    runBesideGoodPartition(30, second -> other.read(mended, now));
    assertEquals(mended - TRAIL, combined);
  }

  @ParameterizedTest
  @ValueSource(strings = {"stuck", "stuck in Kafka too", "behind", "behind in batches", "rare"})
  void wrongClockDoesNotHoldTheOthers(String fault) {
    IntConsumer sensor =
        second -> {
          switch (fault) {
            case "stuck" -> other.read(START, now);
            case "stuck in Kafka too" -> other.read(START, START);
            case "behind" -> other.read(now - DAY, now);
            case "behind in batches" -> {
              for (int age = 29; age >= 0 && second % 30 == 0; age--) {
                other.read(now - DAY - 1000 * age, now);
              }
            }
            default -> {
              if (second % 90 == 0) {
                other.read(now - DAY, now);
              }
            }
          }
        };
    runBesideGoodPartition(90, sensor);
    runBesideGoodPartition(
        600, sensor.andThen(second -> assertEquals(now - 1000 - TRAIL, combined)));
  }

  @Test
  void partitionWithinMaxBehindIsWaitedFor() {
    runBesideGoodPartition(600, second -> other.read(now - 3_000_000, now));
    assertEquals(now - 3_000_000 - TRAIL, combined);
  }

  @Test
  void historyThatIsBeingLoadedIsWaitedFor() {
    runBesideGoodPartition(600, second -> other.read(START - DAY + 2000 * second, now));
    assertEquals(START - DAY + 2000 * 599 - TRAIL, combined);
  }

  @Test
  void backlogIsWaitedForThroughBadRecordsAndSlowReading() {
    long old = START - DAY;
    other.read(old, old);
    runBesideGoodPartition(600, second -> other.setAside(old + 1 + second));
    assertEquals(old - TRAIL, combined);
    runBesideGoodPartition(600, second -> other.read(old + 1000 + second, old + 1000 + second));
    assertEquals(old + 1599 - TRAIL, combined);
  }

  @Test
  void topicThatIsAllFarBehindGoesOnWithNoLateReading() {
    runSeconds(
        600,
        second -> {
          good.read(now - DAY, now);
          other.read(now - DAY - 30_000, now);
          assertTrue(combined < now - DAY - 30_000);
        });
    assertEquals(now - DAY - 30_000 - TRAIL, combined);
  }

  @Test
  void timeUnderBackPressureIsNotIdleness() {
    runBesideGoodPartition(1, second -> other.read(now, now));
    other.activityClock.pause();
    runBesideGoodPartition(600, second -> {});
    other.activityClock.unPause();
    runBesideGoodPartition(59, second -> {});
    assertEquals(START + 1000 - TRAIL, combined);
  }

  @Test
  void partitionThatIsPausedAsItsWaitEndsIsIdleOnlyOnceResumed() {
    now += 61_000;
    other.activityClock.pause();
    emit();
    assertFalse(other.isIdle);
    other.activityClock.unPause();
    emit();
    assertTrue(other.isIdle);
  }

  @Test
  void sparseBacklogIsReadInWholeTurns() {
    runSeconds(61, second -> {});
    long time = START - 100 * DAY;
    runSeconds(1, second -> other.read(START - 100 * DAY, now));
    long first = combined;
    for (int i = 1; i <= PartitionWatermarks.TURN_RECORDS; i++) {
      emit();
      assertEquals(first, combined);
      time += 120_000;
      other.read(time, now);
    }
    assertEquals(time - TRAIL, combined);
    other.read(time + DAY, now);
    runSeconds(1, second -> {});
    assertEquals(time + DAY - TRAIL, combined);
  }

  @ParameterizedTest
  @ValueSource(strings = {"--partition-idle", "--max-drift"})
  void zeroIsRefused(String flag) {
    assertEquals(
        flag + " must be at least 1ms",
        assertThrows(IllegalArgumentException.class, () -> limits(flag + " 0s")).getMessage());
  }

  private final class Partition implements WatermarkOutputMultiplexer.WatermarkUpdateListener {
    final String name;
    final PausableRelativeClock activityClock = new PausableRelativeClock(new SteppedClock());
    final PartitionWatermarks watermarks =
        new PartitionWatermarks(limits(""), activityClock, () -> Instant.ofEpochMilli(now));
    boolean isIdle;

    Partition(String name) {
      this.name = name;
      multiplexer.registerNewOutput(name, this);
      partitions.add(this);
    }

    void read(long time, long kafkaTime) {
      Reading reading = new Reading(name, time * 1_000_000, 0);
      watermarks.onEvent(Either.Right(reading), kafkaTime, multiplexer.getImmediateOutput(name));
    }

    void setAside(long kafkaTime) {
      watermarks.onEvent(Either.Left(new byte[0]), kafkaTime, multiplexer.getImmediateOutput(name));
    }

    @Override
    public void onWatermarkUpdate(long watermark) {}

    @Override
    public void onIdleUpdate(boolean idle) {
      isIdle = idle;
    }
  }

  /** Follows the test's time. Like a real clock, it never gives the same nanosecond twice. */
  private final class SteppedClock extends Clock {
    private long reads;

    @Override
    public long absoluteTimeMillis() {
      return now;
    }

    @Override
    public long relativeTimeMillis() {
      return now;
    }

    @Override
    public long relativeTimeNanos() {
      return now * 1_000_000 + ++reads;
    }
  }

  private final class CombinedOutput implements WatermarkOutput {
    @Override
    public void emitWatermark(Watermark watermark) {
      combined = watermark.getTimestamp();
    }

    @Override
    public void markIdle() {}

    @Override
    public void markActive() {}
  }
}
