package leadlag.flink.job;

import com.google.protobuf.InvalidProtocolBufferException;
import com.google.protobuf.util.JsonFormat;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import leadlag.client.ClientOptions;
import leadlag.flink.LeadlagFilter;
import leadlag.v1.FilterConfig;
import org.apache.flink.util.TimeUtils;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

/** The ready job's arguments. */
@Command(
    name = "flink run leadlag-job.jar",
    description = "Filters JSON readings from one Kafka topic into another, exactly once.",
    footer = "A TIME has its unit, as in 500ms, 10s, 5min, 2h or 7d.",
    abbreviateSynopsis = true,
    sortOptions = false,
    separator = " ",
    usageHelpWidth = 100)
final class Arguments {
  @Option(
      names = "--brokers",
      required = true,
      paramLabel = "HOST:PORT,...",
      description = "Kafka's")
  String brokers;

  @Option(
      names = "--input",
      required = true,
      paramLabel = "TOPIC",
      description = "One object a record")
  String input;

  @Option(
      names = "--output",
      required = true,
      paramLabel = "TOPIC",
      description = "Made if missing")
  String output;

  @Option(names = "--rejected", paramLabel = "TOPIC", description = "Default OUTPUT-rejected")
  private String rejected;

  @Option(
      names = "--kafka-config",
      paramLabel = "FILE",
      description = "More properties for Kafka's clients, such as security.protocol")
  Path kafkaConfig;

  @Option(
      names = "--start-from",
      paramLabel = "END",
      description = "With no savepoint: earliest (on a first run, the default) or latest")
  Topics.End startFrom;

  @Option(
      names = "--transaction-ids",
      paramLabel = "KIND",
      description = "pooling (the default, if the brokers allow it) or incrementing")
  TransactionIds transactionIds;

  @Option(names = "--key", paramLabel = "FIELD", description = "Default the Kafka record's key")
  private String key;

  @Option(
      names = "--time",
      paramLabel = "FIELD",
      description = "Default time; none takes the Kafka record's timestamp")
  private String time = "time";

  @Option(names = "--time-unit", paramLabel = "UNIT", description = "s, ms, us, ns or rfc3339")
  private TimeFormat timeFormat;

  @Option(names = "--values", split = ",", paramLabel = "FIELD", description = "Default value")
  private List<String> values = List.of("value");

  @Option(names = "--tf", paramLabel = "EXPR", description = "H(s), such as '1/(600s+1)'")
  private String expression;

  @Option(names = "--every", paramLabel = "TIME", description = "Give outputs on this grid")
  private Duration every;

  @Option(
      names = "--config",
      paramLabel = "JSON",
      description = "A FilterConfig, for any other filter or stage")
  private String config = "{}";

  @Option(
      names = "--out-of-order",
      paramLabel = "TIME",
      description = "How far behind its partition a reading may be, and not be late (5s)")
  private Duration outOfOrder = Duration.ofSeconds(5);

  @Option(
      names = "--partition-idle",
      paramLabel = "TIME",
      description = "How long a partition that makes no progress holds the others back (1min)")
  private Duration partitionIdle = Duration.ofMinutes(1);

  @Option(
      names = "--max-drift",
      paramLabel = "TIME",
      description = "How far a partition is read ahead of the slowest, in event time (1min)")
  private Duration maxDrift = Duration.ofMinutes(1);

  @Option(
      names = "--max-behind",
      paramLabel = "TIME",
      description = "How far behind Kafka's timestamps a partition is still waited for (1h)")
  private Duration maxBehind = Duration.ofHours(1);

  @Option(
      names = "--max-ahead",
      paramLabel = "TIME",
      description = "How far a time may be ahead of Kafka's timestamp (--out-of-order)")
  private Duration maxAhead;

  @Option(
      names = "--max-delay",
      paramLabel = "TIME",
      description = "How long a call may wait for more readings (100ms)")
  private Duration maxDelay;

  @Option(names = "--time-to-live", paramLabel = "TIME", description = "Forget a quiet key")
  private Duration timeToLive;

  @Option(
      names = "--silence-after",
      paramLabel = "TIME",
      description = "How long a point waits for the next reading (one spacing; 0 with hold)")
  private Duration silenceAfter;

  @Option(
      names = "--server",
      required = true,
      paramLabel = "HOST:PORT,...",
      description = "leadlag's replicas")
  private String servers;

  @Option(names = "--token-file", paramLabel = "FILE", description = "Or set LEADLAG_TOKEN")
  private String tokenFile;

  @Option(names = "--tls", description = "Use TLS, trusting the system's authorities")
  private boolean tls;

  @Option(names = "--tls-ca", paramLabel = "FILE", description = "Or these")
  private String tlsCa;

  @Option(names = "--tls-cert", paramLabel = "FILE", description = "A client certificate")
  private String tlsCert;

  @Option(names = "--tls-key", paramLabel = "FILE", description = "Its key")
  private String tlsKey;

  @Option(names = "--tls-server-name", paramLabel = "NAME", description = "As in its certificate")
  private String tlsServerName;

  @Option(names = "--timeout", paramLabel = "TIME", description = "For each try of a call (10s)")
  private Duration timeout = Duration.ofSeconds(10);

  @Option(names = "--retry", paramLabel = "TIME", description = "Once all servers fail (30s)")
  private Duration retry;

  @Option(names = "--help", usageHelp = true, description = "Print this")
  boolean wantsHelp;

  static Arguments parse(String... words) {
    Arguments arguments = new Arguments();
    try {
      arguments.commandLine().parseArgs(words);
    } catch (CommandLine.ParameterException e) {
      throw new IllegalArgumentException(e.getMessage() + "; see --help");
    }
    return arguments;
  }

  CommandLine commandLine() {
    return new CommandLine(this)
        .setExpandAtFiles(false)
        .setCaseInsensitiveEnumValuesAllowed(true)
        .registerConverter(Duration.class, Arguments::parseTime);
  }

  /** A bare number would be milliseconds to Flink, and seconds to leadlag. */
  private static Duration parseTime(String text) {
    if (!text.matches("\\d+ ?[a-z]+")) {
      throw new CommandLine.TypeConversionException("give a whole number and its unit, as in 10s");
    }
    return TimeUtils.parseDuration(text);
  }

  String rejected() {
    return rejected == null ? output + "-rejected" : rejected;
  }

  JsonReader reader() {
    boolean hasOwnTime = !time.equals("none");
    require(
        hasOwnTime == (timeFormat != null),
        hasOwnTime
            ? "give --time-unit s, ms, us, ns or rfc3339, or --time none"
            : "--time-unit has no effect with --time none");
    Fields fields =
        hasOwnTime
            ? new Fields(key, time, timeFormat, List.copyOf(values))
            : new Fields(key, null, TimeFormat.MS, List.copyOf(values));
    List<String> names = new ArrayList<>(values);
    names.addAll(List.of(fields.keyInOutput(), fields.timeInOutput()));
    require(Set.copyOf(names).size() == names.size(), "--key, --time and --values must differ");
    return new JsonReader(fields, maxAhead == null ? outOfOrder : maxAhead);
  }

  PartitionWatermarks.Limits watermarkLimits() {
    require(partitionIdle.toMillis() > 0, "--partition-idle must be at least 1ms");
    require(maxDrift.toMillis() > 0, "--max-drift must be at least 1ms");
    return new PartitionWatermarks.Limits(outOfOrder, partitionIdle, maxBehind, maxDrift);
  }

  LeadlagFilter filter() {
    LeadlagFilter filter = LeadlagFilter.of(servers(), filterConfig());
    filter = maxDelay == null ? filter : filter.withMaxDelay(maxDelay);
    filter = timeToLive == null ? filter : filter.withTimeToLive(timeToLive);
    return silenceAfter == null ? filter : filter.withSilenceAfter(silenceAfter);
  }

  FilterConfig filterConfig() {
    FilterConfig.Builder builder = FilterConfig.newBuilder();
    try {
      JsonFormat.parser().merge(config, builder);
    } catch (InvalidProtocolBufferException e) {
      throw new IllegalArgumentException("--config is not a FilterConfig: " + e.getMessage());
    }
    if (expression != null) {
      require(
          builder.getFilter().getSystem().getFormCase().getNumber() == 0,
          "give the system in --tf or --config, not both");
      builder.getFilterBuilder().getSystemBuilder().setExpression(expression);
    }
    if (every != null) {
      require(!builder.hasEverySeconds(), "give the grid in --every or --config, not both");
      builder.setEverySeconds(every.toNanos() / 1e9);
    }
    require(!builder.getAllFields().isEmpty(), "give a filter, with --tf or --config");
    require(
        !builder.hasChannels() || builder.getChannels() == values.size(),
        "--config must have a channel for each of --values");
    return builder.setChannels(values.size()).build();
  }

  private ClientOptions servers() {
    require((tlsCert == null) == (tlsKey == null), "give --tls-cert and --tls-key together");
    ClientOptions options = ClientOptions.of(servers).withTimeout(timeout);
    options = retry == null ? options : options.withRetryTime(retry);
    options = tokenFile == null ? options : options.withTokenFile(tokenFile);
    options = tls ? options.withTls() : options;
    options = tlsCa == null ? options : options.withTlsCa(tlsCa);
    options = tlsCert == null ? options : options.withTlsCertificate(tlsCert, tlsKey);
    return tlsServerName == null ? options : options.withTlsServerName(tlsServerName);
  }

  static void require(boolean isMet, String problem) {
    if (!isMet) {
      throw new IllegalArgumentException(problem);
    }
  }
}
