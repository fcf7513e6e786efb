package leadlag.flink.job;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonGenerator;
import com.fasterxml.jackson.core.StreamWriteFeature;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.Serializable;
import java.io.UncheckedIOException;
import java.util.Locale;
import leadlag.flink.Reading;
import leadlag.flink.Rejected;
import org.apache.kafka.clients.consumer.ConsumerRecord;

/** Writes filtered readings, and reports of those that were not. */
record JsonWriter(Fields fields) implements Serializable {
  /** Escapes can make it six times as long, and a report must fit in a Kafka record. */
  private static final int LONGEST_QUOTE = 64 << 10;

  private static final JsonFactory JSON =
      JsonFactory.builder().enable(StreamWriteFeature.USE_FAST_DOUBLE_WRITER).build();

  byte[] write(Reading reading) {
    return object(json -> writeFields(reading, json));
  }

  byte[] report(Rejected rejected) {
    return object(
        json -> {
          json.writeStringField("reason", rejected.reason().name().toLowerCase(Locale.ROOT));
          json.writeStringField("message", rejected.message());
          json.writeObjectFieldStart("reading");
          writeFields(rejected.reading(), json);
          json.writeEndObject();
        });
  }

  static byte[] report(ConsumerRecord<byte[], byte[]> record, String message) {
    byte[] value = record.value() == null ? new byte[0] : record.value();
    return object(
        json -> {
          json.writeStringField("reason", "unreadable");
          json.writeStringField("message", message);
          json.writeNumberField("partition", record.partition());
          json.writeNumberField("offset", record.offset());
          json.writeStringField(
              "record", new String(value, 0, Math.min(value.length, LONGEST_QUOTE), UTF_8));
        });
  }

  private void writeFields(Reading reading, JsonGenerator json) throws IOException {
    json.writeStringField(fields.keyInOutput(), reading.key());
    json.writeFieldName(fields.timeInOutput());
    fields.timeFormat().write(reading.timeNanos(), json);
    for (int i = 0; i < Math.min(fields.values().size(), reading.values().length); i++) {
      json.writeFieldName(fields.values().get(i));
      if (Double.isFinite(reading.values()[i])) {
        json.writeNumber(reading.values()[i]);
      } else {
        json.writeNull();
      }
    }
  }

  private interface Body {
    void write(JsonGenerator json) throws IOException;
  }

  private static byte[] object(Body body) {
    ByteArrayOutputStream bytes = new ByteArrayOutputStream(128);
    try (JsonGenerator json = JSON.createGenerator(bytes)) {
      json.writeStartObject();
      body.write(json);
      json.writeEndObject();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    return bytes.toByteArray();
  }
}
