package leadlag.flink;

import java.util.List;
import org.apache.flink.api.common.state.ListState;
import org.apache.flink.api.common.state.ListStateDescriptor;
import org.apache.flink.api.common.state.OperatorStateStore;
import org.apache.flink.api.common.typeutils.base.array.LongPrimitiveArraySerializer;

/**
 * How far the operator has worked towards its input's watermark. A jump of the watermark is worked
 * off in slices, so a checkpoint may find the operator behind.
 */
final class WatermarkProgress {
  /** The work of one slice, in steps and timers. It fills about one call. */
  static final int SLICE = 16_384;

  /** An aligned barrier waits behind buffered readings, so a reading first pays for little work. */
  private static final int SMALL_SLICE = 64;

  /** Later readings pay for a whole slice, or a backlog would be read faster than it is used. */
  static final int MOST_CHEAP_READINGS = 250_000;

  /** Each task saves its watermark, and then how far it had worked. */
  private final ListState<long[]> saved;

  private long watermark = Long.MIN_VALUE;
  private long reached = Long.MIN_VALUE;
  private long readingsWhileBehind;

  /** A restored jump goes on at once, since the source may have no new watermark to send. */
  WatermarkProgress(OperatorStateStore store) throws Exception {
    saved =
        store.getUnionListState(
            new ListStateDescriptor<>("progress", LongPrimitiveArraySerializer.INSTANCE));
    long lowestWatermark = Long.MAX_VALUE;
    boolean wasAnyBehind = false;
    for (long[] task : saved.get()) {
      lowestWatermark = Math.min(lowestWatermark, task[0]);
      wasAnyBehind |= task[1] < task[0];
    }
    if (wasAnyBehind) {
      watermark = lowestWatermark;
    }
  }

  void save() throws Exception {
    saved.update(List.of(new long[] {watermark, reached}));
  }

  /** Returns the input's watermark, which decides whether a reading is late. */
  long watermark() {
    return watermark;
  }

  /** Returns the time up to which every reading and timer has been handled. */
  long reached() {
    return reached;
  }

  boolean isBehind() {
    return reached < watermark;
  }

  void raiseWatermark(long millis) {
    watermark = Math.max(watermark, millis);
  }

  void reach(long millis) {
    reached = Math.max(reached, millis);
    if (!isBehind()) {
      readingsWhileBehind = 0;
    }
  }

  /** Counts a reading that came during a jump, and returns the work to do before the next one. */
  int chargeReading() {
    return ++readingsWhileBehind <= MOST_CHEAP_READINGS ? SMALL_SLICE : SLICE;
  }
}
