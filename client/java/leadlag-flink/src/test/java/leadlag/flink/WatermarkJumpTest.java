package leadlag.flink;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import leadlag.client.ClientOptions;
import leadlag.client.TestServer;
import leadlag.v1.FilterConfig;
import org.apache.flink.runtime.checkpoint.OperatorSubtaskState;
import org.apache.flink.streaming.api.watermark.Watermark;
import org.apache.flink.streaming.runtime.watermarkstatus.WatermarkStatus;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;

/** Keys a and b step from 1 to 0 and fall silent, and then the watermark jumps. */
class WatermarkJumpTest {
  private static final int JUMP_SECONDS = 30_000;
  private static final List<String> KEYS = List.of("a", "b");
  private static TestServer server;
  private static LeadlagFilter filter;

  @BeforeAll
  static void startServer() throws Exception {
    server = new TestServer();
    String config =
        "filter { system { expression: '1/(10000s+1)' } interpolation: INTERPOLATION_HOLD }"
            + " every_seconds: 1";
    filter =
        LeadlagFilter.of(
                ClientOptions.of(server.address()), TestServer.proto(FilterConfig.class, config))
            .withMaxDelay(Duration.ofHours(1));
  }

  @AfterAll
  static void stopServer() throws Exception {
    server.close();
  }

  private static RunningOperator inJump() throws Exception {
    RunningOperator operator = new RunningOperator(filter);
    for (String key : KEYS) {
      operator.add(key, 0, 1);
      operator.add(key, 1, 0);
      // This reading is still waiting when the first slice ends.
      operator.add(key, JUMP_SECONDS - 10, 0);
    }
    operator.watermark(JUMP_SECONDS);
    return operator;
  }

  /** The first hour finishes the jump, and the second ends the wait for a fuller call. */
  private static void fireTimers(RunningOperator operator) throws Exception {
    operator.harness.setProcessingTime(3_600_000);
    operator.harness.setProcessingTime(7_200_000);
  }

  private static void assertEveryPointOnce(List<Reading> outputs) {
    for (String key : KEYS) {
      List<Reading> points = outputs.stream().filter(point -> point.key().equals(key)).toList();
      assertEquals(JUMP_SECONDS + 1, points.size());
      for (int second = 0; second <= JUMP_SECONDS; second++) {
        assertEquals(1000L * second, points.get(second).timeMillis());
        double decay = Math.exp(-Math.max(0, second - 1) / 10_000.0);
        assertEquals(decay, points.get(second).values()[0], 1e-11);
      }
    }
  }

  @Test
  void restoredJumpGoesOnWithNoNewWatermark() throws Exception {
    OperatorSubtaskState saved;
    List<Reading> outputs;
    try (var operator = inJump()) {
      saved = operator.save();
      outputs = new ArrayList<>(operator.outputs());
    }
    assertTrue(!outputs.isEmpty() && outputs.size() <= WatermarkProgress.SLICE);
    try (var operator = new RunningOperator(filter, saved)) {
      fireTimers(operator);
      outputs.addAll(operator.outputs());
    }
    assertEveryPointOnce(outputs);
  }

  @Test
  void readingIsLateThoughTheJumpHasNotReachedIt() throws Exception {
    try (var operator = inJump()) {
      operator.add("a", JUMP_SECONDS - 1, 7);
      assertEquals(Rejected.Reason.LATE, operator.rejected().get(0).reason());
      fireTimers(operator);
      assertEveryPointOnce(operator.outputs());
    }
  }

  @Test
  void idlenessGoesOnAfterTheJumpsWatermark() throws Exception {
    try (var operator = inJump()) {
      operator.harness.processWatermarkStatus(WatermarkStatus.IDLE);
      assertFalse(operator.harness.getOutput().contains(WatermarkStatus.IDLE));
      fireTimers(operator);
      List<Object> output = List.copyOf(operator.harness.getOutput());
      assertEquals(
          List.of(new Watermark(1000L * JUMP_SECONDS), WatermarkStatus.IDLE),
          output.subList(output.size() - 2, output.size()));
    }
  }

  @Test
  void endOfInputFinishesTheJump() throws Exception {
    try (var operator = inJump()) {
      operator.watermark(Double.POSITIVE_INFINITY);
      assertEveryPointOnce(operator.outputs());
    }
  }

  @Test
  void inputDrivesTheJumpAndIsThrottledInTheEnd() throws Exception {
    try (var operator = inJump()) {
      for (int i = 0; i < 2 * JUMP_SECONDS / 16; i++) {
        operator.add("c", JUMP_SECONDS + 1 + i, 0);
      }
      operator.save();
      assertEveryPointOnce(operator.outputs());

      var progress =
          new WatermarkProgress(operator.harness.getOperator().getOperatorStateBackend());
      for (int i = 0; i < WatermarkProgress.MOST_CHEAP_READINGS; i++) {
        assertTrue(progress.chargeReading() < WatermarkProgress.SLICE);
      }
      assertEquals(WatermarkProgress.SLICE, progress.chargeReading());
    }
  }
}
