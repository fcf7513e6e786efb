package leadlag.flink;

import io.grpc.StatusRuntimeException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.BiConsumer;
import java.util.function.Consumer;
import leadlag.client.LeadlagClient;
import leadlag.v1.Block;
import leadlag.v1.BlockOutput;
import leadlag.v1.FilterBatchRequest;
import leadlag.v1.FilterBatchResponse;
import leadlag.v1.FilterConfig;
import leadlag.v1.Rows;
import leadlag.v1.RowsOutput;
import leadlag.v1.States;

/**
 * Takes steps through FilterBatch, and moves their series on. Series go by number in a call, so a
 * key may be any text, and never leaves the job.
 */
final class Calls {
  private final LeadlagClient client;
  private final FilterConfig config;
  private final FilterHistory history;
  private final Results results;
  private final int channels;

  Calls(LeadlagClient client, FilterConfig config, FilterHistory history, Results results) {
    this.client = client;
    this.config = config;
    this.history = history;
    this.results = results;
    this.channels = LeadlagFilter.channelsOf(config);
  }

  /** Whether the same request would fail again on any server. */
  static boolean isRefusal(StatusRuntimeException failure) {
    return switch (failure.getStatus().getCode()) {
      case INVALID_ARGUMENT, FAILED_PRECONDITION, RESOURCE_EXHAUSTED -> true;
      default -> false;
    };
  }

  void run(Iterable<Series> all, List<Step> steps) {
    Map<Long, List<Series>> byFormerFilter = new HashMap<>();
    for (Series series : all) {
      if (series.filterId != history.currentId()) {
        byFormerFilter.computeIfAbsent(series.filterId, id -> new ArrayList<>()).add(series);
      }
    }
    for (List<Series> stale : byFormerFilter.values()) {
      inParts(stale, part -> history.retune(client, part), Calls::failOn);
      results.countRetuned(stale.size());
    }
    inParts(steps, config.hasEverySeconds() ? this::asBlocks : this::asRows, this::refuse);
  }

  /** A refused call changes nothing, so halving it finds a size that fits, or the one at fault. */
  private static <T> void inParts(
      List<T> all, Consumer<List<T>> call, BiConsumer<T, StatusRuntimeException> refuse) {
    try {
      call.accept(all);
    } catch (StatusRuntimeException e) {
      if (!isRefusal(e)) {
        throw e;
      }
      if (all.size() == 1) {
        refuse.accept(all.get(0), e);
      } else {
        inParts(all.subList(0, all.size() / 2), call, refuse);
        inParts(all.subList(all.size() / 2, all.size()), call, refuse);
      }
    }
  }

  private static void failOn(Series series, StatusRuntimeException cause) {
    throw new IllegalStateException("cannot carry on with key " + series.key, cause);
  }

  private void refuse(Step step, StatusRuntimeException refusal) {
    if (step.reading() == null) {
      failOn(step.series(), refusal);
    }
    // If the state alone is refused, the reading is not at fault, and must not be lost.
    try {
      send(FilterBatchRequest.newBuilder().addBlocks(blockOf(step.series())));
    } catch (StatusRuntimeException e) {
      failOn(step.series(), e);
    }
    results.reject(step.reading(), Rejected.Reason.REFUSED, refusal.getStatus().getDescription());
  }

  private FilterBatchResponse send(FilterBatchRequest.Builder request) {
    FilterBatchResponse response = client.filterBatch(request.setConfig(config).build());
    results.countCall(response.getFilter().getWarningsList());
    return response;
  }

  private void asRows(List<Step> steps) {
    boolean isTimed = LeadlagFilter.isTimed(config);
    List<Series> numbered = new ArrayList<>();
    Map<Series, Integer> numbers = new IdentityHashMap<>(steps.size());
    Rows.Builder rows = Rows.newBuilder();
    States.Builder states = States.newBuilder();
    for (Step step : steps) {
      Integer number = numbers.putIfAbsent(step.series(), numbered.size());
      if (number == null) {
        number = numbered.size();
        numbered.add(step.series());
        rows.addNewKeys(number.toString());
        if (!step.series().state.isEmpty()) {
          states.addSeries(number).addStates(step.series().state);
        }
      }
      rows.addSeries(number);
      if (isTimed) {
        rows.addTimesNs(step.timeNanos());
      }
      for (double value : step.reading().values()) {
        rows.addSamples(value);
      }
    }
    RowsOutput output =
        send(FilterBatchRequest.newBuilder().setRows(rows.setStates(states))).getRows();
    for (int i = 0; i < output.getStates().getSeriesCount(); i++) {
      numbered.get(output.getStates().getSeries(i)).state = output.getStates().getStates(i);
    }
    results.take(steps, output, channels);
  }

  /** Rows cannot ask for the points of a silence. A series has a block for each such request. */
  private void asBlocks(List<Step> steps) {
    List<Block.Builder> blocks = new ArrayList<>();
    List<List<Step>> stepsOfBlocks = new ArrayList<>();
    Map<Series, Integer> newestBlocks = new IdentityHashMap<>(steps.size());
    for (Step step : steps) {
      Integer index = newestBlocks.get(step.series());
      if (index == null || (step.reading() != null && blocks.get(index).hasUntilNs())) {
        blocks.add(
            index == null
                ? blockOf(step.series()).setKey(Integer.toString(blocks.size()))
                : Block.newBuilder().setKey(blocks.get(index).getKey()));
        stepsOfBlocks.add(new ArrayList<>());
        index = blocks.size() - 1;
        newestBlocks.put(step.series(), index);
      }
      stepsOfBlocks.get(index).add(step);
      Block.Builder block = blocks.get(index);
      if (step.reading() == null) {
        block.setUntilNs(step.timeNanos());
        continue;
      }
      block.addTimesNs(step.timeNanos());
      for (double value : step.reading().values()) {
        block.addSamples(value);
      }
    }
    FilterBatchRequest.Builder request = FilterBatchRequest.newBuilder();
    blocks.forEach(request::addBlocks);
    List<BlockOutput> outputs = send(request).getBlocksList();
    for (int i = 0; i < outputs.size(); i++) {
      stepsOfBlocks.get(i).get(0).series().state = outputs.get(i).getState();
      results.take(stepsOfBlocks.get(i), outputs.get(i), channels);
    }
  }

  private static Block.Builder blockOf(Series series) {
    return Block.newBuilder().setState(series.state);
  }
}
