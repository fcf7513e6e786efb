package leadlag.flink.job;

import java.util.Collection;
import java.util.Map;
import org.apache.flink.connector.kafka.source.enumerator.initializer.OffsetsInitializer;
import org.apache.flink.runtime.execution.SuppressRestartsException;
import org.apache.kafka.clients.consumer.OffsetResetStrategy;
import org.apache.kafka.common.TopicPartition;

/**
 * Starts at the oldest records, unless the job has run before. It would then repeat its outputs
 * from there, or lose its states from anywhere later. A restored job does not ask.
 */
final class FirstRunOnly implements OffsetsInitializer {
  private static final long serialVersionUID = 1;

  @Override
  public Map<TopicPartition, Long> getPartitionOffsets(
      Collection<TopicPartition> partitions, PartitionOffsetsRetriever retriever) {
    if (!partitions.isEmpty() && !retriever.committedOffsets(partitions).isEmpty()) {
      throw new SuppressRestartsException(
          new IllegalStateException(
              "this job has run before. Restore its savepoint with flink run -s PATH; or start"
                  + " afresh, with --start-from earliest or latest"));
    }
    return OffsetsInitializer.earliest().getPartitionOffsets(partitions, retriever);
  }

  @Override
  public OffsetResetStrategy getAutoOffsetResetStrategy() {
    return OffsetResetStrategy.EARLIEST;
  }
}
