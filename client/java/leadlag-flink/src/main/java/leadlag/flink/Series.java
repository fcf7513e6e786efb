package leadlag.flink;

import com.google.protobuf.ByteString;
import com.google.protobuf.UnsafeByteOperations;
import java.nio.ByteBuffer;

/** One key's state while it is in use. Flink keeps it as bytes, as docs/state.md describes. */
final class Series {
  static final long NEVER = Long.MAX_VALUE;

  private static final byte FORMAT = 1;
  private static final int HEADER_BYTES = 1 + 4 * Long.BYTES;

  final String key;

  /** Which filter made the state, as FilterHistory numbers them. */
  long filterId;

  /** Of the last reading that was sent, whether or not it was refused. */
  long lastTimeNanos = Long.MIN_VALUE;

  long givenUntilNanos = Long.MIN_VALUE;

  /** The timer that is set for its next point or its expiry. */
  long wakeAtMillis = NEVER;

  /** The server's portable state, which is empty at first. */
  ByteString state = ByteString.EMPTY;

  // These two are not stored.
  boolean isGathered;
  int countedBytes;

  Series(String key, long filterId) {
    this.key = key;
    this.filterId = filterId;
  }

  static Series fromBytes(String key, byte[] bytes) {
    ByteBuffer buffer = ByteBuffer.wrap(bytes);
    byte format = buffer.get();
    if (format != FORMAT) {
      throw new IllegalStateException(
          "the savepoint is from a newer leadlag-flink, with format " + format + "; upgrade");
    }
    Series series = new Series(key, buffer.getLong());
    series.lastTimeNanos = buffer.getLong();
    series.givenUntilNanos = buffer.getLong();
    series.wakeAtMillis = buffer.getLong();
    series.state = UnsafeByteOperations.unsafeWrap(bytes, HEADER_BYTES, buffer.remaining());
    return series;
  }

  byte[] toBytes() {
    ByteBuffer buffer = ByteBuffer.allocate(HEADER_BYTES + state.size());
    buffer.put(FORMAT).putLong(filterId);
    buffer.putLong(lastTimeNanos).putLong(givenUntilNanos).putLong(wakeAtMillis);
    state.copyTo(buffer);
    return buffer.array();
  }
}
