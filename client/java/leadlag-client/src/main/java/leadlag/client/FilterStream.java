package leadlag.client;

import io.grpc.Channel;
import io.grpc.Status;
import io.grpc.StatusException;
import io.grpc.StatusRuntimeException;
import io.grpc.stub.BlockingClientCall;
import java.time.Duration;
import java.util.Arrays;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import leadlag.v1.Batch;
import leadlag.v1.BatchOutput;
import leadlag.v1.Block;
import leadlag.v1.FilterInfo;
import leadlag.v1.FilterRequest;
import leadlag.v1.FilterResponse;
import leadlag.v1.FilterServiceGrpc;
import leadlag.v1.FilterSpec;
import leadlag.v1.Naming;
import leadlag.v1.Open;
import leadlag.v1.Opened;
import leadlag.v1.Reset;
import leadlag.v1.ResetDone;
import leadlag.v1.Retune;
import leadlag.v1.Rows;
import leadlag.v1.RowsOutput;

/**
 * One session, for one thread. Each method sends a request of at most 4 MiB and awaits its answer.
 *
 * <p>After a refusal the stream goes on. After any other failure it has ended, and the request is
 * not repeated, since it may have been taken: open another stream, and send the last states.
 */
public final class FilterStream implements AutoCloseable {
  private final BlockingClientCall<FilterRequest, FilterResponse> call;
  private final Duration timeout;
  private final Opened opened;
  private boolean hasEnded;

  FilterStream(Channel channel, Open open, Duration timeout) {
    var stub = FilterServiceGrpc.newBlockingV2Stub(channel);
    if (open.hasSession()) {
      String name = percentEncoded(open.getSession());
      stub = stub.withInterceptors(Channels.header("leadlag-session", name));
    }
    this.call = stub.filter();
    this.timeout = timeout;
    this.opened = exchange(FilterRequest.newBuilder().setOpen(open).build()).getOpened();
    try {
      ApiLevel.check(open, opened.getFilter().getApiLevel());
    } catch (StatusRuntimeException e) {
      throw end(e);
    }
  }

  /** Gives the answer to the open, with the filter's warnings. */
  public Opened opened() {
    return opened;
  }

  /** Filters frames of one series that has a fixed step. */
  public double[] filter(double... samples) {
    Block.Builder block = Block.newBuilder();
    Arrays.stream(samples).forEach(block::addSamples);
    BatchOutput output = filter(Batch.newBuilder().addBlocks(block).build());
    return output.getBlocks(0).getSamplesList().stream().mapToDouble(y -> y).toArray();
  }

  public BatchOutput filter(Batch batch) {
    return ask(FilterRequest.newBuilder().setBatch(batch)).getBatch();
  }

  public RowsOutput filter(Rows rows) {
    return ask(FilterRequest.newBuilder().setRows(rows)).getRows();
  }

  public FilterInfo retune(FilterSpec filter) {
    return ask(FilterRequest.newBuilder().setRetune(Retune.newBuilder().setFilter(filter)))
        .getRetuned();
  }

  public ResetDone reset(Reset reset) {
    return ask(FilterRequest.newBuilder().setReset(reset)).getReset();
  }

  /** Waits for the server's end too, so that a named session is then free. */
  @Override
  public void close() {
    if (!hasEnded) {
      call.halfClose();
      hasEnded = true;
      await(this::read);
    }
  }

  private FilterResponse ask(FilterRequest.Builder builder) {
    FilterRequest request = builder.build();
    ApiLevel.check(request, opened.getFilter().getApiLevel());
    FilterResponse response = exchange(request);
    if (response.hasRefusal()) {
      throw Refusals.toException(response.getRefusal());
    }
    return response;
  }

  private FilterResponse exchange(FilterRequest request) {
    if (hasEnded) {
      throw new IllegalStateException("the stream has ended");
    }
    await(() -> call.write(request, timeout.toNanos(), TimeUnit.NANOSECONDS));
    FilterResponse response = await(this::read);
    if (response == null) {
      throw end(Status.UNAVAILABLE.withDescription("the server left").asRuntimeException());
    }
    return response;
  }

  /** Passes over the notice that a stopping server sends unasked. */
  private FilterResponse read() throws InterruptedException, StatusException, TimeoutException {
    FilterResponse response;
    do {
      response = call.read(timeout.toNanos(), TimeUnit.NANOSECONDS);
    } while (response != null
        && response.getResponseCase() == FilterResponse.ResponseCase.RESPONSE_NOT_SET);
    return response;
  }

  /** Byte for byte as the other clients do, so that a proxy sends all to the same replica. */
  private static String percentEncoded(Naming session) {
    StringBuilder text = new StringBuilder();
    for (byte next : session.getNameBytes()) {
      boolean isPlain = next > ' ' && next <= '~' && next != '%';
      text.append(isPlain ? Character.toString(next) : "%%%02X".formatted(next));
    }
    return text.toString();
  }

  private interface Wait<T> {
    T run() throws InterruptedException, StatusException, TimeoutException;
  }

  private <T> T await(Wait<T> wait) {
    try {
      return wait.run();
    } catch (StatusException e) {
      throw end(e.getStatus().asRuntimeException(e.getTrailers()));
    } catch (TimeoutException e) {
      throw end(Status.DEADLINE_EXCEEDED.withDescription("no answer in time").asRuntimeException());
    } catch (InterruptedException e) {
      throw end(Replicas.interrupted(e));
    }
  }

  private StatusRuntimeException end(StatusRuntimeException failure) {
    hasEnded = true;
    call.cancel(null, failure);
    return failure;
  }
}
