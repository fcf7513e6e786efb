package leadlag.flink.job;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.util.Optional;
import java.util.Random;
import leadlag.flink.Reading;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.common.header.internals.RecordHeaders;
import org.apache.kafka.common.record.TimestampType;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class JsonTest {
  private static final long NOW_MILLIS = 1_709_280_000_000L;

  private static Arguments arguments(String flags) {
    return Arguments.parse(("--brokers b --input i --output o --server s:1 " + flags).split(" "));
  }

  private static ConsumerRecord<byte[], byte[]> record(byte[] value) {
    return new ConsumerRecord<>(
        "i",
        0,
        0,
        NOW_MILLIS,
        TimestampType.CREATE_TIME,
        0,
        0,
        "k".getBytes(UTF_8),
        value,
        new RecordHeaders(),
        Optional.empty());
  }

  private static Reading read(String flags, String json) throws UnreadableException {
    return arguments(flags).reader().read(record(json.getBytes(UTF_8)));
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          --time-unit s       | 1709279999.123456789 | 1709279999123456789
          --time-unit ms      | 1709279999123        | 1709279999123000000
          --time-unit us      | -1.5                 | -1500
          --time-unit ns      | 1709279999123456789  | 1709279999123456789
          --time-unit rfc3339 | "2024-03-01T07:59:59.500Z" | 1709279999500000000
          """)
  void timesKeepEveryDigitBothWays(String flags, String time, long nanos) throws Exception {
    String json = "{\"key\":\"k\",\"time\":" + time + ",\"value\":0.1}";
    Reading reading = read(flags, json);
    assertEquals(new Reading("k", nanos, 0.1), reading);
    JsonWriter writer = new JsonWriter(arguments(flags).reader().fields());
    assertEquals(json, new String(writer.write(reading), UTF_8));
  }

  @Test
  void takesZonesHoweverTheyAreWritten() throws Exception {
    for (String time :
        new String[] {"T09:00:00+01:00", " 09:30+0130", "t07:00:00-01", "T08:00:00z"}) {
      assertEquals(NOW_MILLIS * 1_000_000, TimeFormat.RFC3339.toNanos("2024-03-01" + time));
    }
    for (String time : new String[] {"2024-02-30T08:00:00Z", "2024-03-01T08:00:00"}) {
      assertThrows(UnreadableException.class, () -> TimeFormat.RFC3339.toNanos(time));
    }
  }

  @Test
  void findsInnerFieldsAndTakesGapsAsMissing() throws Exception {
    assertEquals(
        new Reading("7", NOW_MILLIS * 1_000_000, -0.0, 21.5, Double.NaN, Double.NaN),
        read(
            "--key tags.id --time none --values a,b.c,d,e",
            """
            {"x": {"a": 1}, "y": [{"a": 2}], "a": -0.0, "b": {"c": "21.5"}, "d": null,
             "tags": {"id": 7}}"""));
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          21.5                                  | not a JSON object
          {"time": 1, "value": 1                | not JSON
          {"time": 1, "value": 1} {}            | more after
          {"time": 1, "temp": 1}                | --values
          {"value": 1}                          | --time
          {"time": 1, "value": "21,5"}          | not a number
          {"time": 1, "value": true}            | not a number
          {"time": 1, "value": [1]}             | not a number
          {"time": 1, "value": 1, "value": 2}   | twice
          {"time": "08:00", "value": 1}         | --time-unit
          {"time": 1e-999999999, "value": 1}    | --time-unit
          {"time": 1709280000000, "value": 1}   | --time-unit
          {"time": 1709280060, "value": 1}      | --max-ahead
          """)
  void saysWhyRecordIsUnreadable(String json, String cause) {
    String message =
        assertThrows(UnreadableException.class, () -> read("--time-unit s", json)).getMessage();
    assertTrue(message.contains(cause), message);
  }

  @Test
  void damageNeverThrowsAndItsReportFits() {
    JsonReader reader = arguments("--key id --time-unit rfc3339").reader();
    JsonWriter writer = new JsonWriter(reader.fields());
    Random random = new Random(1);
    int unreadable = 0;
    for (int i = 0; i < 20_000; i++) {
      byte[] bytes =
          "{\"id\":\"\\ud83d\",\"time\":\"2024-03-01 07:59:59+01:00\",\"value\":-1.5e3}"
              .getBytes(UTF_8);
      for (int changes = random.nextInt(3); changes > 0; changes--) {
        bytes[random.nextInt(bytes.length)] = (byte) random.nextInt(256);
      }
      try {
        writer.write(reader.read(record(bytes)));
      } catch (UnreadableException e) {
        JsonWriter.report(record(bytes), e.getMessage());
        unreadable++;
      }
    }
    assertTrue(unreadable > 5_000 && unreadable < 14_000, "" + unreadable);
    assertTrue(JsonWriter.report(record(new byte[1 << 20]), "").length < 1 << 19);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          --tf 1                                    | --time-unit
          --time none                               | give a filter
          --time none --tf 1 --every 10             | its unit
          --time none --tf 1 --values time          | must differ
          --time none --config {"chanels":2}        | chanels
          --time none --config {"channels":2}       | --values
          --time none --tf 1 --tls-key k            | together
          """)
  void badArgumentsAreNamed(String flags, String cause) {
    String message =
        assertThrows(
                IllegalArgumentException.class,
                () -> {
                  arguments(flags).reader();
                  arguments(flags).filter();
                })
            .getMessage();
    assertTrue(message.contains(cause), message);
  }
}
