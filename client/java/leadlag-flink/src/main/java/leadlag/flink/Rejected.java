package leadlag.flink;

/**
 * A reading that was not filtered, and so left its series as it was.
 *
 * @param message gives the cause
 */
public record Rejected(Reading reading, Reason reason, String message) {
  /** The kinds of cause. */
  public enum Reason {
    /** It came behind the watermark, or its series had that time already. */
    LATE,
    /** The filter cannot take it. */
    REFUSED
  }
}
