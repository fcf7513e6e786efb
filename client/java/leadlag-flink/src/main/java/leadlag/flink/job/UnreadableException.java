package leadlag.flink.job;

/** Says why a Kafka record is not a reading. */
final class UnreadableException extends Exception {
  private static final long serialVersionUID = 1;

  UnreadableException(String cause) {
    super(cause, null, false, false);
  }
}
