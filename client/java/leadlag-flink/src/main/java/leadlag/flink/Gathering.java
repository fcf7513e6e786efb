package leadlag.flink;

import java.util.ArrayList;
import java.util.List;

/** The steps for the next call. */
final class Gathering {
  /** Well under a message's 4 MiB, since sizes are estimates. A call that is too long is halved. */
  private static final long FULL_BYTES = 1 << 19;

  private final Calls calls;
  private final SeriesCache cache;
  private final int channels;
  private final int leastStateBytes;
  private final List<Series> gathered = new ArrayList<>();
  private final List<Step> steps = new ArrayList<>();
  private long bytes;
  private long stepsEverAdded;

  Gathering(Calls calls, SeriesCache cache, int channels, int leastStateBytes) {
    this.calls = calls;
    this.cache = cache;
    this.channels = channels;
    this.leastStateBytes = leastStateBytes;
  }

  void add(Step step) {
    Series series = step.series();
    if (!series.isGathered) {
      series.isGathered = true;
      gathered.add(series);
      bytes += Math.max(leastStateBytes, series.state.size());
    }
    steps.add(step);
    stepsEverAdded++;
    bytes += 16 + 20L * channels;
    if (bytes >= FULL_BYTES) {
      flush();
    }
  }

  long stepsEverAdded() {
    return stepsEverAdded;
  }

  boolean isEmpty() {
    return steps.isEmpty();
  }

  void flush() {
    if (isEmpty()) {
      return;
    }
    calls.run(gathered, steps);
    for (Series series : gathered) {
      series.isGathered = false;
      cache.recount(series);
    }
    gathered.clear();
    steps.clear();
    bytes = 0;
  }
}
