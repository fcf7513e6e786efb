package leadlag.flink;

import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import org.apache.flink.api.common.typeinfo.Types;
import org.apache.flink.runtime.checkpoint.OperatorSubtaskState;
import org.apache.flink.streaming.api.watermark.Watermark;
import org.apache.flink.streaming.runtime.streamrecord.StreamRecord;
import org.apache.flink.streaming.util.KeyedOneInputStreamOperatorTestHarness;

/** The operator in Flink's own harness. Times are in seconds. */
final class RunningOperator implements AutoCloseable {
  final KeyedOneInputStreamOperatorTestHarness<String, Reading, Reading> harness;

  RunningOperator(LeadlagFilter filter, OperatorSubtaskState saved) throws Exception {
    harness =
        new KeyedOneInputStreamOperatorTestHarness<>(
            new FilterOperator(filter), Reading::key, Types.STRING);
    harness.setup();
    if (saved != null) {
      harness.initializeState(saved);
    }
    try {
      harness.open();
    } catch (Exception e) {
      harness.getOperator().close();
      throw e;
    }
  }

  RunningOperator(LeadlagFilter filter) throws Exception {
    this(filter, null);
  }

  void add(String key, double seconds, double... values) throws Exception {
    harness.processElement(new StreamRecord<>(new Reading(key, Math.round(seconds * 1e9), values)));
  }

  void watermark(double seconds) throws Exception {
    harness.processWatermark((long) (seconds * 1000));
  }

  OperatorSubtaskState save() throws Exception {
    harness.prepareSnapshotPreBarrier(1);
    return harness.snapshot(1, 0);
  }

  /** Also checks that none is behind a watermark. */
  List<Reading> outputs() {
    List<Reading> outputs = new ArrayList<>();
    long watermark = Long.MIN_VALUE;
    for (Object element : harness.getOutput()) {
      if (element instanceof Watermark mark) {
        watermark = mark.getTimestamp();
      } else if (element instanceof StreamRecord<?> record) {
        if (record.getTimestamp() <= watermark) {
          throw new AssertionError(record + " is behind the watermark " + watermark);
        }
        outputs.add((Reading) record.getValue());
      }
    }
    return outputs;
  }

  double[] values() {
    return outputs().stream().mapToDouble(reading -> reading.values()[0]).toArray();
  }

  double[] times() {
    return outputs().stream().mapToDouble(reading -> reading.timeNanos() / 1e9).toArray();
  }

  List<Rejected> rejected() {
    Collection<StreamRecord<Rejected>> records = harness.getSideOutput(LeadlagFilter.REJECTED);
    return records == null ? List.of() : records.stream().map(StreamRecord::getValue).toList();
  }

  @Override
  public void close() throws Exception {
    harness.close();
  }
}
