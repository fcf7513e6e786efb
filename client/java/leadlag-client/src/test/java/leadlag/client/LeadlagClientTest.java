package leadlag.client;

import static leadlag.client.TestServer.proto;
import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.grpc.Status;
import io.grpc.Status.Code;
import io.grpc.StatusRuntimeException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import leadlag.v1.DesignRequest;
import leadlag.v1.FilterBatchRequest;
import leadlag.v1.FilterSpec;
import leadlag.v1.Open;
import leadlag.v1.Refusal;
import leadlag.v1.Reset;
import leadlag.v1.Rows;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.function.Executable;
import org.junit.jupiter.api.io.TempDir;

class LeadlagClientTest {
  private static final String SUM =
      "config { filter { system { expression: '1/s' } step_seconds: 1"
          + " method: METHOD_BACKWARD_EULER } }";
  private static final Open OPEN = proto(Open.class, SUM);
  private static final FilterBatchRequest BATCH =
      proto(FilterBatchRequest.class, SUM + " blocks { samples: [1, 2] }");

  private static void assertFails(Code code, String text, Executable call) {
    StatusRuntimeException failure = assertThrows(StatusRuntimeException.class, call);
    assertEquals(code, failure.getStatus().getCode(), failure.getMessage());
    assertTrue(failure.getMessage().contains(text), failure.getMessage());
  }

  private static void assertSums(LeadlagClient client) {
    assertEquals(List.of(1.0, 3.0), client.filterBatch(BATCH).getBlocks(0).getSamplesList());
  }

  @Test
  void designsAndDoesNotRetryBadRequests() throws Exception {
    try (TestServer server = new TestServer();
        LeadlagClient client = LeadlagClient.connect(server.address())) {
      String lag = "system { expression: '1/(2s+1)' }";
      DesignRequest request = proto(DesignRequest.class, lag + " step_seconds: 1");
      assertEquals(-Math.exp(-0.5), client.design(request).getA(1), 1e-16);
      assertFails(
          Code.INVALID_ARGUMENT, "step", () -> client.design(proto(DesignRequest.class, lag)));
      assertEquals(0, client.failedTries());
    }
  }

  private static Refusal refusalOf(Executable call) {
    return Refusals.of(assertThrows(StatusRuntimeException.class, call));
  }

  @Test
  void failuresOfCallsOpensAndRequestsHaveReasonsAndCures() throws Exception {
    String spec = "system { expression: '1/s' } rate_hz: 1 taps: 6";
    try (TestServer server = new TestServer();
        LeadlagClient client = LeadlagClient.connect(server.address());
        FilterStream stream = client.open(OPEN)) {
      for (Refusal refusal :
          List.of(
              refusalOf(() -> client.design(proto(DesignRequest.class, spec))),
              refusalOf(() -> client.open(proto(Open.class, "config { filter {" + spec + "} }"))),
              refusalOf(() -> stream.retune(proto(FilterSpec.class, spec))))) {
        assertEquals("BAD_VALUE", refusal.getReason());
        assertEquals("taps", refusal.getField());
        assertEquals("METHOD_FIT", refusal.getCures(0).getGive(0).getValue());
      }
    }
    Status old = Status.RESOURCE_EXHAUSTED.withDescription("the server is at its limit of 1");
    assertEquals("AT_LIMIT", Refusals.of(old.asRuntimeException()).getReason());
  }

  @Test
  void streamGoesOnAfterRefusalButNotAfterLoss() throws Exception {
    try (TestServer server = new TestServer();
        LeadlagClient client = LeadlagClient.connect(server.address());
        FilterStream stream = client.open(OPEN)) {
      assertArrayEquals(new double[] {1, 3}, stream.filter(1, 2));
      Rows rows = proto(Rows.class, "series: 0 samples: 4");
      assertFails(Code.INVALID_ARGUMENT, "send its key first", () -> stream.filter(rows));
      assertEquals(7, stream.filter(rows.toBuilder().addNewKeys("").build()).getSamples(0));
      assertEquals(1, stream.reset(proto(Reset.class, "all: true")).getSeriesCount());
      assertArrayEquals(new double[] {5}, stream.filter(5));
      server.kill();
      assertFails(Code.UNAVAILABLE, "", () -> stream.filter(1));
      assertThrows(IllegalStateException.class, () -> stream.filter(1));
    }
  }

  @Test
  void namedSessionIsFreeOnceClosed() throws Exception {
    Open named = proto(Open.class, SUM + " session { name: 'boiler \\303\\244' }");
    try (TestServer server = new TestServer();
        LeadlagClient client = LeadlagClient.connect(server.address())) {
      for (int sum = 1; sum <= 3; sum++) {
        try (FilterStream stream = client.open(named)) {
          assertArrayEquals(new double[] {sum}, stream.filter(1));
        }
      }
    }
  }

  @Test
  void triesAnotherReplicaWhenOneIsDeadOrHangs() throws Exception {
    try (TestServer dead = new TestServer();
        TestServer hung = new TestServer();
        TestServer well = new TestServer();
        LeadlagClient client =
            LeadlagClient.connect(
                ClientOptions.of(dead.address() + "," + hung.address() + "," + well.address())
                    .withTimeout(Duration.ofSeconds(2))
                    .withRetryTime(Duration.ofSeconds(1)))) {
      dead.kill();
      hung.freeze();
      for (int i = 0; i < 9; i++) {
        assertSums(client);
      }
      assertTrue(client.failedTries() >= 2 && client.failedTries() < 6, "each is then avoided");
      hung.kill();
      well.kill();
      assertFails(Code.UNAVAILABLE, "no server took the call", () -> client.filterBatch(BATCH));
    }
  }

  @Test
  void fullServerIsNotTakenForBadRequest() throws Exception {
    try (TestServer full = new TestServer("--max-streams", "1");
        LeadlagClient other = LeadlagClient.connect(full.address());
        FilterStream first = other.open(OPEN);
        LeadlagClient client =
            LeadlagClient.connect(ClientOptions.of(full.address()).withRetryTime(Duration.ZERO))) {
      assertFails(Code.UNAVAILABLE, "--max-streams", () -> client.open(OPEN));
      assertArrayEquals(new double[] {1}, first.filter(1));
    }
  }

  @Test
  void usesTlsWithCertificateAndToken(@TempDir Path folder) throws Exception {
    String words =
        "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -keyout key"
            + " -out cert -subj /CN=filters -addext subjectAltName=DNS:filters";
    assertEquals(
        0, new ProcessBuilder(words.split(" ")).directory(folder.toFile()).start().waitFor());
    String cert = folder + "/cert";
    String key = folder + "/key";
    String tokens = Files.writeString(folder.resolve("all"), "job 0123456789abcdef\n").toString();
    String token = Files.writeString(folder.resolve("one"), "0123456789abcdef\n").toString();
    try (TestServer server =
        new TestServer(
            "--tls-cert",
            cert,
            "--tls-key",
            key,
            "--tls-client-ca",
            cert,
            "--token-file",
            tokens)) {
      ClientOptions options =
          ClientOptions.of(server.address())
              .withRetryTime(Duration.ZERO)
              .withTlsCa(cert)
              .withTlsCertificate(cert, key);
      ClientOptions named = options.withTlsServerName("filters");
      try (LeadlagClient client = LeadlagClient.connect(named.withTokenFile(token));
          LeadlagClient tokenless = LeadlagClient.connect(named);
          LeadlagClient misnamed = LeadlagClient.connect(options.withTokenFile(token))) {
        assertSums(client);
        assertFails(Code.UNAUTHENTICATED, "token", () -> tokenless.filterBatch(BATCH));
        assertFails(Code.UNAVAILABLE, "127.0.0.1", () -> misnamed.filterBatch(BATCH));
      }
    }
  }

  @Test
  void namesWhatAnOldServerIgnored() {
    Open delayed = proto(Open.class, "config { filter { system { delay_seconds: 1 } } }");
    ApiLevel.check(BATCH, 0);
    ApiLevel.check(delayed, 2);
    assertFails(Code.UNIMPLEMENTED, "delay_seconds", () -> ApiLevel.check(delayed, 1));
    assertFails(
        Code.UNIMPLEMENTED,
        "retune_from",
        () -> ApiLevel.check(proto(FilterBatchRequest.class, "retune_from {}"), 2));
  }
}
