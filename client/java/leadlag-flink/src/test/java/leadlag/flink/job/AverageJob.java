package leadlag.flink.job;

import leadlag.flink.Reading;

/** The benchmark's peer: the ready job, with a keyed average in the filter's place. */
public final class AverageJob {
  private AverageJob() {}

  /** Takes the ready job's arguments. */
  public static void main(String[] words) throws Exception {
    KafkaJob.run(Arguments.parse(words), readings -> readings.reduce(AverageJob::average));
  }

  private static Reading average(Reading mean, Reading next) {
    return new Reading(next.key(), next.timeNanos(), (mean.values()[0] + next.values()[0]) / 2);
  }
}
