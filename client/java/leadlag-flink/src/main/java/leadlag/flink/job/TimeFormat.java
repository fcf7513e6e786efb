package leadlag.flink.job;

import com.fasterxml.jackson.core.JsonGenerator;
import java.io.IOException;
import java.math.BigDecimal;
import java.math.RoundingMode;
import java.time.Duration;
import java.time.Instant;
import java.time.OffsetDateTime;
import java.time.format.DateTimeFormatter;
import java.time.format.DateTimeFormatterBuilder;
import java.time.format.DateTimeParseException;
import java.time.format.ResolverStyle;

/** How a record gives its time: in some unit since 1970, or as in RFC 3339. */
enum TimeFormat {
  S(9),
  MS(6),
  US(3),
  NS(0),
  RFC3339(0);

  /** An exponent such as e-999999999 would take minutes to round. */
  private static final int LARGEST_SCALE = 100;

  /** It also takes a zone with no colon, as strftime writes one. */
  private static final DateTimeFormatter DATE =
      new DateTimeFormatterBuilder()
          .parseCaseInsensitive()
          .append(DateTimeFormatter.ISO_LOCAL_DATE_TIME)
          .appendPattern("[XXX][X]")
          .toFormatter()
          .withResolverStyle(ResolverStyle.STRICT);

  private final int decimals;

  TimeFormat(int decimals) {
    this.decimals = decimals;
  }

  long toNanos(String text) throws UnreadableException {
    try {
      if (this == RFC3339) {
        Instant time = OffsetDateTime.parse(text.replace(' ', 'T'), DATE).toInstant();
        return Duration.between(Instant.EPOCH, time).toNanos();
      }
      BigDecimal count = text.length() > LARGEST_SCALE ? null : new BigDecimal(text);
      if (count == null || Math.abs((long) count.scale()) > LARGEST_SCALE) {
        throw new ArithmeticException();
      }
      return count.movePointRight(decimals).setScale(0, RoundingMode.HALF_EVEN).longValueExact();
    } catch (DateTimeParseException e) {
      throw new UnreadableException(
          "its time is not a date with a zone, such as 2024-03-01T08:00:00Z; see --time-unit");
    } catch (NumberFormatException e) {
      throw new UnreadableException("its time is not a number; see --time-unit");
    } catch (ArithmeticException e) {
      throw new UnreadableException("its time is not between 1677 and 2262; see --time-unit");
    }
  }

  void write(long nanos, JsonGenerator json) throws IOException {
    if (this == RFC3339) {
      json.writeString(Instant.EPOCH.plusNanos(nanos).toString());
      return;
    }
    long unit = (long) Math.pow(10, decimals);
    if (nanos % unit == 0) {
      json.writeNumber(nanos / unit);
    } else {
      json.writeNumber(BigDecimal.valueOf(nanos, decimals).stripTrailingZeros().toPlainString());
    }
  }
}
