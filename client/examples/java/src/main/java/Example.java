import com.google.protobuf.ByteString;
import io.grpc.Grpc;
import io.grpc.InsecureChannelCredentials;
import io.grpc.ManagedChannel;
import io.grpc.StatusException;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import leadlag.v1.Batch;
import leadlag.v1.Block;
import leadlag.v1.ClassicFilter;
import leadlag.v1.DesignRequest;
import leadlag.v1.DesignServiceGrpc;
import leadlag.v1.FilterConfig;
import leadlag.v1.FilterRequest;
import leadlag.v1.FilterServiceGrpc;
import leadlag.v1.FilterSpec;
import leadlag.v1.Open;

/**
 * Designs a filter, streams through it, drops the connection and carries on from the saved state.
 *
 * <p>{@code mvn -q compile exec:java -Dexec.args=127.0.0.1:50051}
 */
public final class Example {
  private static final double RATE_HZ = 100;
  private static final leadlag.v1.System SYSTEM =
      leadlag.v1.System.newBuilder()
          .setClassic(ClassicFilter.newBuilder().setOrder(4).setLowpassHz(5))
          .build();

  private Example() {}

  private static ManagedChannel dial(String address) {
    return Grpc.newChannelBuilder(address, InsecureChannelCredentials.create()).build();
  }

  /** Filters on a connection of its own, adds to the outputs, and returns the state after them. */
  private static ByteString stream(
      String address, List<Double> samples, ByteString state, List<Double> outputs)
      throws InterruptedException, StatusException {
    var channel = dial(address);
    try {
      var call = FilterServiceGrpc.newBlockingV2Stub(channel).filter();
      var filter = FilterSpec.newBuilder().setSystem(SYSTEM).setRateHz(RATE_HZ);
      var open = Open.newBuilder().setConfig(FilterConfig.newBuilder().setFilter(filter));
      call.write(FilterRequest.newBuilder().setOpen(open.setReturnState(true)).build());
      call.read();
      for (int at = 0; at < samples.size(); at += 25) {
        var block = Block.newBuilder().addAllSamples(samples.subList(at, at + 25));
        var batch = Batch.newBuilder().addBlocks(at == 0 ? block.setState(state) : block);
        call.write(FilterRequest.newBuilder().setBatch(batch).build());
        var response = call.read();
        if (response.hasRefusal()) {
          throw new IllegalStateException(response.getRefusal().getMessage());
        }
        outputs.addAll(response.getBatch().getBlocks(0).getSamplesList());
        state = response.getBatch().getBlocks(0).getState();
      }
      return state;
    } finally {
      channel.shutdownNow();
    }
  }

  /** Takes the server's address. */
  public static void main(String[] args) throws InterruptedException, StatusException {
    var channel = dial(args[0]);
    var request = DesignRequest.newBuilder().setSystem(SYSTEM).setRateHz(RATE_HZ).build();
    var design = DesignServiceGrpc.newBlockingV2Stub(channel).design(request);
    channel.shutdownNow();
    System.out.println("b: " + design.getBList());
    System.out.println("a: " + design.getAList());

    var sawtooth = IntStream.range(0, 200).mapToObj(i -> i % 10.0).toList();
    var outputs = new ArrayList<Double>();
    var state = stream(args[0], sawtooth.subList(0, 100), ByteString.EMPTY, outputs);
    stream(args[0], sawtooth.subList(100, 200), state, outputs);
    System.out.println("y: " + outputs);
  }
}
