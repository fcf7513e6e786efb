package leadlag.flink.job;

import static java.util.concurrent.CompletableFuture.completedFuture;
import static java.util.concurrent.CompletableFuture.failedFuture;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.util.List;
import java.util.concurrent.ExecutionException;
import org.apache.kafka.common.errors.TimeoutException;
import org.apache.kafka.common.errors.TopicAuthorizationException;
import org.apache.kafka.common.errors.UnsupportedVersionException;
import org.junit.jupiter.api.Test;

class TransactionIdsTest {
  @Test
  void poolsUnlessTheBrokersRefuse() throws Exception {
    assertEquals(TransactionIds.POOLING, TransactionIds.allowedBy(completedFuture(null), false));
    for (Exception refusal :
        List.of(new UnsupportedVersionException("old"), new TopicAuthorizationException("no"))) {
      assertEquals(
          TransactionIds.INCREMENTING, TransactionIds.allowedBy(failedFuture(refusal), false));
      Exception error =
          assertThrows(
              IllegalArgumentException.class,
              () -> TransactionIds.allowedBy(failedFuture(refusal), true));
      assertTrue(error.getMessage().contains("needs Kafka 3.0"), error.getMessage());
    }
  }

  @Test
  void passingFaultDoesNotChangeTheNaming() {
    assertThrows(
        ExecutionException.class,
        () -> TransactionIds.allowedBy(failedFuture(new TimeoutException()), false));
  }

  @Test
  void sinkOfOutputsDoesNotOwnTheIdsOfRejects() {
    String ending = TransactionIds.POOLING.prefixEnding;
    assertFalse(("out-rejected" + ending).startsWith("out" + ending));
  }
}
