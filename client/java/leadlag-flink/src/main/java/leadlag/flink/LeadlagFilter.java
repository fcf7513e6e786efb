package leadlag.flink;

import io.grpc.StatusRuntimeException;
import java.io.Serializable;
import java.time.Duration;
import leadlag.client.ClientOptions;
import leadlag.client.LeadlagClient;
import leadlag.v1.FilterBatchRequest;
import leadlag.v1.FilterConfig;
import leadlag.v1.Warning;
import org.apache.flink.api.common.eventtime.WatermarkStrategy;
import org.apache.flink.api.common.typeinfo.TypeInformation;
import org.apache.flink.streaming.api.datastream.KeyedStream;
import org.apache.flink.streaming.api.datastream.SingleOutputStreamOperator;
import org.apache.flink.util.OutputTag;
import org.slf4j.LoggerFactory;

/**
 * Filters each key's readings in order of event time. Flink keeps the states, and any of leadlag's
 * servers does the arithmetic.
 *
 * <pre>{@code
 * var filtered = LeadlagFilter.of("leadlag:50051", "1/(600s+1)").applyTo(keyedReadings);
 * var rejected = filtered.getSideOutput(LeadlagFilter.REJECTED);
 * }</pre>
 *
 * <p>Each {@code with} method gives a changed copy.
 */
public final class LeadlagFilter implements Serializable {
  private static final long serialVersionUID = 1;

  /** The side output for readings that are late or refused. */
  public static final OutputTag<Rejected> REJECTED =
      new OutputTag<>("leadlag-rejected", TypeInformation.of(Rejected.class));

  final ClientOptions servers;
  final FilterConfig config;
  final Duration maxDelay;
  // These two are null unless they were given.
  final Duration timeToLive;
  final Duration silenceAfter;

  private LeadlagFilter(
      ClientOptions servers,
      FilterConfig config,
      Duration maxDelay,
      Duration timeToLive,
      Duration silenceAfter) {
    this.servers = servers;
    this.config = config;
    this.maxDelay = maxDelay;
    this.timeToLive = timeToLive;
    this.silenceAfter = silenceAfter;
  }

  /** Filters one channel through H(s), such as "1/(600s+1)", by the readings' times. */
  public static LeadlagFilter of(String servers, String expression) {
    FilterConfig.Builder config = FilterConfig.newBuilder();
    config.getFilterBuilder().getSystemBuilder().setExpression(expression);
    return of(ClientOptions.of(servers), config.build());
  }

  /** Takes any filter, with its channels and stages. */
  public static LeadlagFilter of(ClientOptions servers, FilterConfig config) {
    if (config.hasMaxSeries() || config.hasSeriesIdleSeconds()) {
      throw new IllegalArgumentException(
          "max_series and series_idle_seconds are for series that a server keeps; leave them out,"
              + " and give a time to live");
    }
    if (config.hasLateLimit()) {
      throw new IllegalArgumentException(
          "late_limit has no effect on readings that are put in order; leave it out");
    }
    return new LeadlagFilter(servers, config, Duration.ofMillis(100), null, null);
  }

  /** Makes watermarks for readings that are out of order by up to this much. */
  public static WatermarkStrategy<Reading> watermarks(Duration outOfOrderness) {
    return WatermarkStrategy.<Reading>forBoundedOutOfOrderness(outOfOrderness)
        .withTimestampAssigner((reading, earlier) -> reading.timeMillis());
  }

  /** Sets how long readings that a watermark has passed may wait for more. Default 100 ms. */
  public LeadlagFilter withMaxDelay(Duration maxDelay) {
    checkAtLeast(Duration.ZERO, maxDelay, "the longest delay");
    return new LeadlagFilter(servers, config, maxDelay, timeToLive, silenceAfter);
  }

  /** Forgets a key that has had no reading for this long in event time. By default none is. */
  public LeadlagFilter withTimeToLive(Duration timeToLive) {
    checkAtLeast(Duration.ofMillis(1), timeToLive, "the time to live");
    return new LeadlagFilter(servers, config, maxDelay, timeToLive, silenceAfter);
  }

  /**
   * Sets how long a point of the grid waits, in event time, for the reading after it, before it is
   * given with the input held. By default one spacing, or 0 if the interpolation is hold.
   */
  public LeadlagFilter withSilenceAfter(Duration silenceAfter) {
    checkAtLeast(Duration.ZERO, silenceAfter, "the wait before a silence");
    if (!config.hasEverySeconds()) {
      throw new IllegalArgumentException("a wait before a silence needs a grid: every_seconds");
    }
    return new LeadlagFilter(servers, config, maxDelay, timeToLive, silenceAfter);
  }

  /**
   * Adds the operator, once a server has accepted the filter. The readings must be keyed by {@link
   * Reading#key}, and have watermarks. Give the result a uid, for savepoints to find it by.
   *
   * @throws IllegalArgumentException if the filter is bad, or no server can be asked
   */
  public SingleOutputStreamOperator<Reading> applyTo(KeyedStream<Reading, String> readings) {
    check();
    return readings.transform(
        "leadlag", TypeInformation.of(Reading.class), new FilterOperator(this));
  }

  private void check() {
    try (LeadlagClient client = LeadlagClient.connect(servers)) {
      FilterBatchRequest request = FilterBatchRequest.newBuilder().setConfig(config).build();
      for (Warning warning : client.filterBatch(request).getFilter().getWarningsList()) {
        LoggerFactory.getLogger(LeadlagFilter.class).warn("{}", warning.getMessage());
      }
    } catch (StatusRuntimeException e) {
      throw new IllegalArgumentException(e.getStatus().getDescription(), e);
    }
    Grid.of(this);
  }

  static int channelsOf(FilterConfig config) {
    return Math.max(1, config.getChannels());
  }

  static boolean isTimed(FilterConfig config) {
    return !config.getFilter().hasStepSeconds() && !config.getFilter().hasRateHz();
  }

  private static void checkAtLeast(Duration least, Duration time, String name) {
    if (time.compareTo(least) < 0 || time.toDays() > 36_500) {
      throw new IllegalArgumentException(
          name + " is " + time + ", but must be from " + least.toMillis() + " ms to 100 years");
    }
  }
}
