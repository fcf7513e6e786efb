package leadlag.flink;

import static leadlag.flink.LeadlagFilter.channelsOf;
import static leadlag.flink.LeadlagFilter.isTimed;

import java.util.List;
import leadlag.client.LeadlagClient;
import leadlag.v1.FilterBatchRequest;
import leadlag.v1.FilterConfig;
import org.apache.flink.api.common.state.ListState;
import org.apache.flink.api.common.state.ListStateDescriptor;
import org.apache.flink.api.common.typeutils.base.LongSerializer;
import org.apache.flink.api.common.typeutils.base.array.BytePrimitiveArraySerializer;
import org.apache.flink.metrics.MetricGroup;
import org.apache.flink.runtime.execution.SuppressRestartsException;
import org.apache.flink.runtime.state.StateInitializationContext;
import org.apache.flink.runtime.state.VoidNamespace;
import org.apache.flink.runtime.state.VoidNamespaceSerializer;
import org.apache.flink.streaming.api.operators.AbstractStreamOperator;
import org.apache.flink.streaming.api.operators.InternalTimeServiceManager;
import org.apache.flink.streaming.api.operators.InternalTimeServiceManager.ShouldStopAdvancingFn;
import org.apache.flink.streaming.api.operators.InternalTimer;
import org.apache.flink.streaming.api.operators.InternalTimerService;
import org.apache.flink.streaming.api.operators.OneInputStreamOperator;
import org.apache.flink.streaming.api.operators.Triggerable;
import org.apache.flink.streaming.api.operators.sorted.state.BatchExecutionKeyedStateBackend;
import org.apache.flink.streaming.api.watermark.Watermark;
import org.apache.flink.streaming.runtime.streamrecord.StreamRecord;
import org.apache.flink.streaming.runtime.watermarkstatus.WatermarkStatus;

/**
 * Holds readings until the watermark passes them, and then gathers them into calls. Calls are made
 * on the task's own thread, so none is ever under way at a checkpoint.
 *
 * <p>A jump of the watermark is worked off in slices, and the task takes input and checkpoints
 * between them. Flink's interruptible timers would do that only for unaligned checkpoints.
 */
final class FilterOperator extends AbstractStreamOperator<Reading>
    implements OneInputStreamOperator<Reading, Reading>, Triggerable<String, VoidNamespace> {
  private static final long serialVersionUID = 1;
  private static final long STALL_MILLIS = 120_000;
  private static final long NONE = Long.MIN_VALUE;

  private final LeadlagFilter filter;

  private transient FilterConfig config;
  private transient Grid grid;
  private transient FilterHistory history;
  private transient LeadlagClient client;
  private transient Results results;
  private transient SeriesCache cache;
  private transient Gathering gathering;
  private transient Timeline timeline;
  private transient FreshReadings fresh;
  private transient StoredReadings stored;
  private transient InternalTimerService<VoidNamespace> timers;

  /** No stored reading is later, and every fresh one is, so the two need no merging. */
  private transient long storedUntilMillis;

  private transient ListState<Long> savedStoredUntil;

  private transient WatermarkProgress progress;
  private transient long firedTimers;
  private transient boolean isSliceScheduled;

  /** Flink drops an idle stream's watermarks, so idleness goes on only after a jump's outputs. */
  private transient boolean isIdlenessHeld;

  /** The watermark that goes on after the next flush. */
  private transient long heldWatermark;

  private transient long lastFlushMillis;
  private transient boolean isFlushScheduled;
  private transient long readingsSinceWatermark;

  FilterOperator(LeadlagFilter filter) {
    this.filter = filter;
  }

  @Override
  public void initializeState(StateInitializationContext context) throws Exception {
    grid = Grid.of(filter).orElse(null);
    FilterConfig.Builder builder = filter.config.toBuilder();
    if (grid != null) {
      builder.setMaxGapSeconds(grid.maxGapSeconds());
    }
    if (isTimed(filter.config)) {
      // The readings are in order, so a run of repeated times is never a clock's reset.
      builder.setLateLimit(Integer.MAX_VALUE);
    }
    config = builder.build();
    ListState<byte[]> filters =
        context
            .getOperatorStateStore()
            .getUnionListState(
                new ListStateDescriptor<>("filters", BytePrimitiveArraySerializer.INSTANCE));
    history = new FilterHistory(filters.get(), config);
    filters.update(history.toSave());
    savedStoredUntil =
        context
            .getOperatorStateStore()
            .getUnionListState(new ListStateDescriptor<>("stored-until", LongSerializer.INSTANCE));
    storedUntilMillis = NONE;
    savedStoredUntil
        .get()
        .forEach(millis -> storedUntilMillis = Math.max(storedUntilMillis, millis));
    progress = new WatermarkProgress(context.getOperatorStateStore());
  }

  @Override
  public void open() throws Exception {
    if (getKeyedStateBackend() instanceof BatchExecutionKeyedStateBackend) {
      throw misuse("gathers many keys at once, so it needs execution.runtime-mode STREAMING");
    }
    client = LeadlagClient.connect(filter.servers);
    history.checkCanRetune(client);
    MetricGroup group = getMetricGroup().addGroup("leadlag");
    group.gauge("failedTries", client::failedTries);
    results = new Results(output, group);
    Calls calls = new Calls(client, config, history, results);
    cache = new SeriesCache(getKeyedStateBackend(), history.currentId());
    gathering = new Gathering(calls, cache, channelsOf(config), newStateBytes());
    fresh = new FreshReadings();
    stored = new StoredReadings(getKeyedStateBackend(), grid != null);
    timers = getInternalTimerService("times", VoidNamespaceSerializer.INSTANCE, this);
    timeline = new Timeline(cache, gathering, results, timers, grid, filter.timeToLive);
    heldWatermark = NONE;
    lastFlushMillis = NONE;
    scheduleSlice();
    watchForStall();
  }

  /** With a fixed step a dead time is full from the first reading; with times it fills slowly. */
  private int newStateBytes() {
    FilterBatchRequest empty = FilterBatchRequest.newBuilder().setConfig(config).build();
    int longest = client.filterBatch(empty).getFilter().getLongestStateBytes();
    return isTimed(config) ? Math.min(longest, 256 * channelsOf(config)) : longest;
  }

  @Override
  public void processElement(StreamRecord<Reading> record) throws Exception {
    Reading reading = record.getValue();
    if (!reading.key().equals(getCurrentKey())) {
      throw misuse("needs a stream that is keyed by Reading::key, or its series would be mixed");
    }
    readingsSinceWatermark++;
    int channels = channelsOf(config);
    if (reading.values().length != channels) {
      results.reject(
          reading,
          Rejected.Reason.REFUSED,
          "it has " + reading.values().length + " values, but channels is " + channels);
    } else if (reading.timeMillis() <= progress.watermark()) {
      long behind = progress.watermark() - reading.timeMillis();
      results.reject(reading, Rejected.Reason.LATE, "it is " + behind + " ms behind the watermark");
    } else if (reading.timeMillis() <= storedUntilMillis) {
      store(reading);
    } else {
      fresh.add(reading);
      if (fresh.isFull()) {
        storeFreshReadings();
      }
    }
    if (progress.isBehind()) {
      runSlice(progress.chargeReading());
    }
  }

  /** Moves the fresh readings into keyed state, where a checkpoint or a rescale finds them. */
  private void storeFreshReadings() throws Exception {
    for (List<Reading> next; !(next = fresh.takeEarliest(Long.MAX_VALUE)).isEmpty(); ) {
      for (Reading reading : next) {
        setCurrentKey(reading.key());
        store(reading);
      }
    }
  }

  private void store(Reading reading) throws Exception {
    stored.add(reading);
    timers.registerEventTimeTimer(VoidNamespace.INSTANCE, reading.timeMillis());
    storedUntilMillis = Math.max(storedUntilMillis, reading.timeMillis());
  }

  @Override
  public void onEventTime(InternalTimer<String, VoidNamespace> timer) throws Exception {
    long now = timer.getTimestamp();
    firedTimers++;
    progress.reach(now - 1);
    List<Reading> readings = stored.take(timer.getKey(), now);
    timeline.onTimer(
        timer.getKey(),
        now,
        readings,
        timers.currentWatermark() == Long.MAX_VALUE && !stored.hasAnyAfter(now));
    keepCacheSmall();
  }

  private void keepCacheSmall() throws Exception {
    if (cache.isFull()) {
      gathering.flush();
      cache.writeBack();
    }
  }

  @Override
  public void onProcessingTime(InternalTimer<String, VoidNamespace> timer) {
    throw new AssertionError("no such timer is set");
  }

  @Override
  public void processWatermark(Watermark mark) throws Exception {
    readingsSinceWatermark = 0;
    if (mark.getTimestamp() < Long.MAX_VALUE) {
      progress.raiseWatermark(mark.getTimestamp());
      runSlice(WatermarkProgress.SLICE);
      return;
    }
    // The input has ended, so no barrier can come until all the work is done.
    advanceUntil(() -> false);
    if (grid != null) {
      // A series' points end with its last reading, which the stored ones can tell.
      storeFreshReadings();
    }
    progress.raiseWatermark(Long.MAX_VALUE);
    advanceUntil(() -> false);
    heldWatermark = Long.MAX_VALUE;
    flush();
  }

  /** Handles readings and timers in order of time, up to the watermark or until told to stop. */
  private void advanceUntil(ShouldStopAdvancingFn shouldStop) throws Exception {
    InternalTimeServiceManager<?> time = getTimeServiceManager().orElseThrow();
    while (progress.isBehind() && !shouldStop.test()) {
      long next = fresh.earliestMillis();
      boolean isFreshDue = next != Long.MAX_VALUE && next <= progress.watermark();
      long until = isFreshDue ? next - 1 : progress.watermark();
      if (!time.tryAdvanceWatermark(new Watermark(until), shouldStop)) {
        return;
      }
      progress.reach(until);
      for (Reading reading : fresh.takeEarliest(progress.watermark())) {
        setCurrentKey(reading.key());
        timeline.onReading(reading);
        keepCacheSmall();
      }
    }
  }

  private long workDone() {
    return firedTimers + gathering.stepsEverAdded();
  }

  private void runSlice(int work) throws Exception {
    long limit = workDone() + work;
    advanceUntil(() -> workDone() >= limit);
    // Points that are still waiting must not be late downstream.
    long wait = grid == null ? 0 : grid.waitMillis();
    heldWatermark = Math.max(progress.reached(), NONE + wait) - wait;
    flushWhenDue();
    scheduleSlice();
    if (isIdlenessHeld && !progress.isBehind()) {
      processWatermarkStatus(WatermarkStatus.IDLE);
    }
  }

  /** Keeps a jump going while no input comes. Flink stops such timers when it stops the task. */
  private void scheduleSlice() {
    if (isSliceScheduled || !progress.isBehind()) {
      return;
    }
    isSliceScheduled = true;
    long workBefore = workDone();
    getProcessingTimeService()
        .registerTimer(
            nowMillis(),
            time -> {
              isSliceScheduled = false;
              // Input that is driving the jump may have a barrier behind it, so it goes first.
              if (workDone() == workBefore && progress.isBehind()) {
                runSlice(WatermarkProgress.SLICE);
              } else {
                scheduleSlice();
              }
            });
  }

  private void flushWhenDue() throws Exception {
    long dueMillis = lastFlushMillis + filter.maxDelay.toMillis();
    if (gathering.isEmpty() || nowMillis() >= dueMillis) {
      flush();
    } else if (!isFlushScheduled) {
      isFlushScheduled = true;
      getProcessingTimeService()
          .registerTimer(
              dueMillis,
              time -> {
                isFlushScheduled = false;
                flush();
              });
    }
  }

  @Override
  public void processWatermarkStatus(WatermarkStatus status) throws Exception {
    isIdlenessHeld = status.isIdle() && progress.isBehind();
    if (!isIdlenessHeld) {
      flush();
      super.processWatermarkStatus(status);
    }
  }

  @Override
  public void prepareSnapshotPreBarrier(long checkpointId) throws Exception {
    flush();
    cache.writeBack();
    storeFreshReadings();
    savedStoredUntil.update(List.of(storedUntilMillis));
    progress.save();
  }

  @Override
  public void finish() throws Exception {
    advanceUntil(() -> false);
    flush();
  }

  @Override
  public void close() throws Exception {
    if (client != null) {
      client.close();
    }
    super.close();
  }

  private void flush() throws Exception {
    if (!gathering.isEmpty()) {
      lastFlushMillis = nowMillis();
      gathering.flush();
    }
    if (heldWatermark != NONE) {
      output.emitWatermark(new Watermark(heldWatermark));
      heldWatermark = NONE;
    }
  }

  private long nowMillis() {
    return getProcessingTimeService().getCurrentProcessingTime();
  }

  /** A stream with no watermarks would seem to run well, and give nothing. */
  private void watchForStall() {
    long watermark = progress.watermark();
    long readings = readingsSinceWatermark;
    getProcessingTimeService()
        .registerTimer(
            nowMillis() + STALL_MILLIS,
            time -> {
              boolean isStuck = progress.watermark() == watermark;
              if (isStuck && readings > 0 && readingsSinceWatermark > readings) {
                LOG.warn(
                    "{} readings have come since the watermark last moved, and none is filtered"
                        + " until it does; give the source watermarks, with idleness",
                    readingsSinceWatermark);
              }
              watchForStall();
            });
  }

  private static SuppressRestartsException misuse(String problem) {
    return new SuppressRestartsException(new IllegalStateException("leadlag " + problem));
  }
}
