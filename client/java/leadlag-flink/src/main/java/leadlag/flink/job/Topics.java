package leadlag.flink.job;

import java.io.IOException;
import java.io.Reader;
import java.nio.file.Files;
import java.util.List;
import java.util.Optional;
import java.util.Properties;
import java.util.Set;
import java.util.concurrent.ExecutionException;
import java.util.stream.Stream;
import org.apache.flink.connector.base.DeliveryGuarantee;
import org.apache.flink.connector.kafka.sink.KafkaSink;
import org.apache.flink.connector.kafka.source.KafkaSource;
import org.apache.flink.connector.kafka.source.enumerator.initializer.OffsetsInitializer;
import org.apache.flink.connector.kafka.source.reader.deserializer.KafkaRecordDeserializationSchema;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.NewTopic;
import org.apache.kafka.common.TopicPartition;

/** The job's ends in Kafka. */
final class Topics {
  enum End {
    EARLIEST,
    LATEST
  }

  private final Arguments arguments;
  private final Properties properties = new Properties();

  Topics(Arguments arguments) {
    this.arguments = arguments;
    Arguments.require(
        Stream.of(arguments.input, arguments.output, arguments.rejected()).distinct().count() == 3,
        "--input, --output and --rejected must be three topics");
    if (arguments.kafkaConfig != null) {
      try (Reader file = Files.newBufferedReader(arguments.kafkaConfig)) {
        properties.load(file);
      } catch (IOException e) {
        throw new IllegalArgumentException("cannot read --kafka-config: " + e, e);
      }
    }
    properties.setProperty("bootstrap.servers", arguments.brokers);
  }

  /**
   * Makes the missing topics, and returns the naming of transactions that the sinks can use. A
   * missing topic of rejects would stop the job at its first bad reading.
   */
  TransactionIds prepare() throws InterruptedException {
    try (Admin admin = Admin.create(with("default.api.timeout.ms", "30000"))) {
      Set<String> names = admin.listTopics().names().get();
      Arguments.require(names.contains(arguments.input), "there is no topic " + arguments.input);
      List<NewTopic> missing =
          Stream.of(arguments.output, arguments.rejected())
              .filter(name -> !names.contains(name))
              .map(name -> new NewTopic(name, Optional.empty(), Optional.empty()))
              .toList();
      admin.createTopics(missing).all().get();
      if (arguments.transactionIds == TransactionIds.INCREMENTING) {
        return TransactionIds.INCREMENTING;
      }
      List<TopicPartition> outputs =
          List.of(
              new TopicPartition(arguments.output, 0), new TopicPartition(arguments.rejected(), 0));
      return TransactionIds.allowedBy(
          admin.describeProducers(outputs).all(), arguments.transactionIds != null);
    } catch (ExecutionException e) {
      throw new IllegalArgumentException(
          "cannot find or make the topics at " + arguments.brokers + ": " + e.getCause(), e);
    }
  }

  <T> KafkaSource<T> source(KafkaRecordDeserializationSchema<T> reader) {
    return KafkaSource.<T>builder()
        .setTopics(arguments.input)
        .setGroupId("leadlag-" + arguments.output)
        .setProperties(with("isolation.level", "read_committed"))
        .setStartingOffsets(startingOffsets())
        .setDeserializer(reader)
        .build();
  }

  /** A transaction may last as long as brokers allow by default; Flink's own hour is refused. */
  <T> KafkaSink<T> sink(TopicRecords<T> records, TransactionIds ids) {
    String prefix = String.join("/", "leadlag", arguments.input, arguments.output, records.topic());
    return KafkaSink.<T>builder()
        .setKafkaProducerConfig(with("transaction.timeout.ms", "900000"))
        .setDeliveryGuarantee(DeliveryGuarantee.EXACTLY_ONCE)
        .setTransactionalIdPrefix(prefix + ids.prefixEnding)
        .setTransactionNamingStrategy(ids.strategy)
        .setRecordSerializer(records)
        .build();
  }

  private OffsetsInitializer startingOffsets() {
    if (arguments.startFrom == null) {
      return new FirstRunOnly();
    }
    return arguments.startFrom == End.LATEST
        ? OffsetsInitializer.latest()
        : OffsetsInitializer.earliest();
  }

  private Properties with(String name, String byDefault) {
    Properties all = new Properties();
    all.setProperty(name, byDefault);
    all.putAll(properties);
    return all;
  }
}
