package leadlag.flink.job;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.time.Duration;
import java.util.function.Function;
import leadlag.flink.LeadlagFilter;
import leadlag.flink.Reading;
import org.apache.flink.api.common.eventtime.WatermarkStrategy;
import org.apache.flink.api.common.functions.OpenContext;
import org.apache.flink.api.common.typeinfo.TypeInformation;
import org.apache.flink.configuration.CheckpointingOptions;
import org.apache.flink.configuration.ReadableConfig;
import org.apache.flink.core.execution.CheckpointingMode;
import org.apache.flink.metrics.Counter;
import org.apache.flink.streaming.api.datastream.KeyedStream;
import org.apache.flink.streaming.api.datastream.SingleOutputStreamOperator;
import org.apache.flink.streaming.api.environment.CheckpointConfig;
import org.apache.flink.streaming.api.environment.StreamExecutionEnvironment;
import org.apache.flink.streaming.api.functions.ProcessFunction;
import org.apache.flink.types.Either;
import org.apache.flink.util.Collector;
import org.apache.flink.util.OutputTag;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Filters JSON readings from one Kafka topic into another, exactly once. */
public final class KafkaJob {
  private static final Logger LOG = LoggerFactory.getLogger(KafkaJob.class);
  private static final long CHECKPOINT_MILLIS = 10_000;
  private static final Duration ALIGNED_CHECKPOINT_TIMEOUT = Duration.ofSeconds(10);
  private static final OutputTag<byte[]> UNREADABLE =
      new OutputTag<>("unreadable", TypeInformation.of(byte[].class));

  private KafkaJob() {}

  /** Runs it; --help lists the arguments. */
  public static void main(String[] words) throws Exception {
    Arguments arguments = Arguments.parse(words);
    if (arguments.wantsHelp) {
      arguments.commandLine().usage(System.out);
      return;
    }
    run(arguments, arguments.filter()::applyTo);
  }

  static void run(
      Arguments arguments,
      Function<KeyedStream<Reading, String>, SingleOutputStreamOperator<Reading>> filter)
      throws Exception {
    StreamExecutionEnvironment environment = environment();
    Topics topics = new Topics(arguments);
    JsonReader reader = arguments.reader();
    JsonWriter writer = new JsonWriter(reader.fields());
    WatermarkStrategy<Either<byte[], Reading>> watermarks =
        PartitionWatermarks.strategy(arguments.watermarkLimits());
    String output = arguments.output;
    String rejected = arguments.rejected();

    SingleOutputStreamOperator<Reading> readings =
        environment
            .fromSource(topics.source(reader), watermarks, arguments.input)
            .uid("input")
            .process(new SetUnreadableAside())
            .name("readings");
    SingleOutputStreamOperator<Reading> filtered =
        filter.apply(readings.keyBy(Reading::key)).uid("leadlag");
    TransactionIds ids = topics.prepare();
    TopicRecords<Reading> toOutput =
        new TopicRecords<>(output, reading -> reading.key().getBytes(UTF_8), writer::write);
    TopicRecords<byte[]> toRejected =
        new TopicRecords<>(rejected, report -> null, report -> report);
    filtered.sinkTo(topics.sink(toOutput, ids)).name(output).uid("output");
    filtered
        .getSideOutput(LeadlagFilter.REJECTED)
        .map(writer::report)
        .union(readings.getSideOutput(UNREADABLE))
        .sinkTo(topics.sink(toRejected, ids))
        .name(rejected)
        .uid("rejected");

    environment.execute("leadlag: " + arguments.input + " to " + output);
  }

  private static StreamExecutionEnvironment environment() {
    StreamExecutionEnvironment environment = StreamExecutionEnvironment.getExecutionEnvironment();
    environment.getConfig().enableObjectReuse();
    // Outputs are committed at checkpoints, so without those there would be none.
    if (!environment.getCheckpointConfig().isCheckpointingEnabled()) {
      environment.enableCheckpointing(CHECKPOINT_MILLIS);
    }
    environment
        .getCheckpointConfig()
        .setCheckpointingConsistencyMode(CheckpointingMode.EXACTLY_ONCE);
    letSlowBarriersOvertake(environment);
    return environment;
  }

  /** A long jump of the watermark holds back the input, and with it any aligned barrier. */
  private static void letSlowBarriersOvertake(StreamExecutionEnvironment environment) {
    ReadableConfig given = environment.getConfiguration();
    CheckpointConfig checkpoints = environment.getCheckpointConfig();
    // Flink refuses unaligned checkpoints that may overlap.
    if (given.getOptional(CheckpointingOptions.ENABLE_UNALIGNED).isEmpty()
        && checkpoints.getMaxConcurrentCheckpoints() == 1) {
      checkpoints.enableUnalignedCheckpoints();
      checkpoints.setAlignedCheckpointTimeout(
          given
              .getOptional(CheckpointingOptions.ALIGNED_CHECKPOINT_TIMEOUT)
              .orElse(ALIGNED_CHECKPOINT_TIMEOUT));
    }
  }

  private static final class SetUnreadableAside
      extends ProcessFunction<Either<byte[], Reading>, Reading> {
    private static final long serialVersionUID = 1;

    /** March 1973. A count in a larger unit than the one given falls before it. */
    private static final long EARLY_MILLIS = 100_000_000_000L;

    private transient Counter unreadable;
    private transient boolean hasWarnedOfUnit;

    @Override
    public void open(OpenContext context) {
      unreadable =
          getRuntimeContext().getMetricGroup().addGroup("leadlag").counter("unreadableRecords");
    }

    @Override
    public void processElement(
        Either<byte[], Reading> record, Context context, Collector<Reading> readings) {
      if (record.isRight()) {
        if (record.right().timeMillis() < EARLY_MILLIS && !hasWarnedOfUnit) {
          hasWarnedOfUnit = true;
          LOG.warn("A reading's time is before March 1973; check --time-unit");
        }
        readings.collect(record.right());
        return;
      }
      unreadable.inc();
      if (Long.bitCount(unreadable.getCount()) == 1) {
        String report = new String(record.left(), 0, Math.min(record.left().length, 400), UTF_8);
        LOG.warn("Unreadable records: {} so far. The last is {}", unreadable.getCount(), report);
      }
      context.output(UNREADABLE, record.left());
    }
  }
}
