package leadlag.client;

import io.grpc.Channel;
import io.grpc.StatusRuntimeException;
import leadlag.v1.AnalyzeRequest;
import leadlag.v1.AnalyzeResponse;
import leadlag.v1.DesignRequest;
import leadlag.v1.DesignResponse;
import leadlag.v1.DesignServiceGrpc;
import leadlag.v1.ExportRequest;
import leadlag.v1.ExportResponse;
import leadlag.v1.FilterBatchRequest;
import leadlag.v1.FilterBatchResponse;
import leadlag.v1.FilterServiceGrpc;
import leadlag.v1.Open;

/**
 * Calls leadlag's servers, and may be shared by threads.
 *
 * <pre>{@code
 * try (LeadlagClient client = LeadlagClient.connect("a:50051,b:50051")) {
 *   FilterBatchResponse response = client.filterBatch(request);
 * }
 * }</pre>
 *
 * <p>Failures are {@link StatusRuntimeException}s, which {@link Refusals#of} reads. A call whose
 * replica is lost, slow or full is tried on the others, and ends in UNAVAILABLE once the options'
 * retry time is up.
 */
public final class LeadlagClient implements AutoCloseable {
  private final ClientOptions options;
  private final Replicas replicas;

  private LeadlagClient(ClientOptions options) {
    this.options = options;
    this.replicas = new Replicas(options);
  }

  /** Takes the servers as {@link ClientOptions#of} does. */
  public static LeadlagClient connect(String servers) {
    return connect(ClientOptions.of(servers));
  }

  /** Does not wait: the first call does. */
  public static LeadlagClient connect(ClientOptions options) {
    return new LeadlagClient(options);
  }

  /** Gives the recurrence for a system and a step. */
  public DesignResponse design(DesignRequest request) {
    DesignResponse response = replicas.call(channel -> designService(channel).design(request));
    ApiLevel.check(request, response.getApiLevel());
    return response;
  }

  /** Compares the recurrence with the system, and ranks the methods. */
  public AnalyzeResponse analyze(AnalyzeRequest request) {
    AnalyzeResponse response = replicas.call(channel -> designService(channel).analyze(request));
    ApiLevel.check(request, response.getApiLevel());
    return response;
  }

  /** Gives the recurrence as code. */
  public ExportResponse export(ExportRequest request) {
    return replicas.call(channel -> designService(channel).export(request));
  }

  /** Filters one batch, of at most 4 MiB each way, with its states in and out. */
  public FilterBatchResponse filterBatch(FilterBatchRequest request) {
    FilterBatchResponse response;
    try {
      response =
          replicas.call(
              channel ->
                  FilterServiceGrpc.newBlockingStub(channel)
                      .withDeadlineAfter(options.timeout)
                      .filterBatch(request));
    } catch (StatusRuntimeException e) {
      // A server that retunes states names the field when one fits neither filter.
      var refusal = Refusals.of(e);
      boolean wasIgnored =
          request.hasRetuneFrom()
              && refusal.getReason().equals("OTHER_FILTER")
              && !refusal.getField().equals("retune_from");
      throw wasIgnored ? ApiLevel.tooOld("retune_from") : e;
    }
    ApiLevel.check(request, response.getFilter().getApiLevel());
    return response;
  }

  /** Opens a session on one replica. */
  public FilterStream open(Open open) {
    if (open.hasSession() && options.addresses().size() > 1) {
      throw new IllegalArgumentException(
          "a named session lives on one replica; connect to that, or to a proxy that pins it");
    }
    return replicas.call(channel -> new FilterStream(channel, open, options.timeout));
  }

  /** Counts the tries that a replica has failed. */
  public long failedTries() {
    return replicas.failures();
  }

  @Override
  public void close() {
    replicas.close();
  }

  private DesignServiceGrpc.DesignServiceBlockingStub designService(Channel channel) {
    return DesignServiceGrpc.newBlockingStub(channel).withDeadlineAfter(options.timeout);
  }
}
