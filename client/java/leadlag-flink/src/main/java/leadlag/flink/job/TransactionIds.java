package leadlag.flink.job;

import java.util.concurrent.ExecutionException;
import java.util.concurrent.Future;
import org.apache.flink.connector.kafka.sink.TransactionNamingStrategy;
import org.apache.kafka.common.errors.AuthorizationException;
import org.apache.kafka.common.errors.UnsupportedVersionException;
import org.slf4j.LoggerFactory;

/** How the sinks name their transactions. A broker remembers each id for a week. */
enum TransactionIds {
  /**
   * A few ids are used again and again. On starting, a sink aborts open transactions whose ids
   * begin with its prefix, so the slash keeps the sink of "out" away from that of "out-rejected".
   */
  POOLING(TransactionNamingStrategy.POOLING, "-pool/"),

  /** Each checkpoint has a new id. */
  INCREMENTING(TransactionNamingStrategy.INCREMENTING, "");

  final TransactionNamingStrategy strategy;
  final String prefixEnding;

  TransactionIds(TransactionNamingStrategy strategy, String prefixEnding) {
    this.strategy = strategy;
    this.prefixEnding = prefixEnding;
  }

  /**
   * Chooses pooling if the brokers allow it.
   *
   * @param producers is the answer to a request that pooling makes each time a sink starts
   * @param isPoolingRequired makes a refusal an error
   */
  static TransactionIds allowedBy(Future<?> producers, boolean isPoolingRequired)
      throws ExecutionException, InterruptedException {
    try {
      producers.get();
      return POOLING;
    } catch (ExecutionException e) {
      Throwable cause = e.getCause();
      if (!(cause instanceof UnsupportedVersionException
          || cause instanceof AuthorizationException)) {
        throw e;
      }
      String problem =
          "--transaction-ids pooling needs Kafka 3.0, and the Read ACL on the output topics: "
              + cause;
      Arguments.require(!isPoolingRequired, problem);
      LoggerFactory.getLogger(TransactionIds.class)
          .warn("Each checkpoint will have a new transactional id, since {}", problem);
      return INCREMENTING;
    }
  }
}
