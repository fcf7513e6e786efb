package leadlag.flink.job;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.core.JsonToken;
import com.fasterxml.jackson.core.StreamReadFeature;
import com.fasterxml.jackson.core.json.JsonReadFeature;
import java.io.IOException;
import java.math.BigDecimal;
import java.nio.ByteBuffer;
import java.nio.charset.CharacterCodingException;
import java.time.Duration;
import java.util.Arrays;
import java.util.BitSet;
import leadlag.flink.Reading;
import org.apache.flink.api.common.typeinfo.TypeInformation;
import org.apache.flink.api.common.typeinfo.Types;
import org.apache.flink.connector.kafka.source.reader.deserializer.KafkaRecordDeserializationSchema;
import org.apache.flink.types.Either;
import org.apache.flink.util.Collector;
import org.apache.kafka.clients.consumer.ConsumerRecord;

/** Makes each Kafka record a reading, or else a report for the topic of rejects. */
record JsonReader(Fields fields, Duration maxAhead)
    implements KafkaRecordDeserializationSchema<Either<byte[], Reading>> {
  private static final int LONGEST_KEY = 1024;

  private static final JsonFactory JSON =
      JsonFactory.builder()
          .enable(JsonReadFeature.ALLOW_NON_NUMERIC_NUMBERS)
          .enable(StreamReadFeature.USE_FAST_DOUBLE_PARSER)
          .build();

  @Override
  public void deserialize(
      ConsumerRecord<byte[], byte[]> record, Collector<Either<byte[], Reading>> out) {
    Either<byte[], Reading> result;
    try {
      result = Either.Right(read(record));
    } catch (UnreadableException e) {
      result = Either.Left(JsonWriter.report(record, e.getMessage()));
    }
    out.collect(result);
  }

  @Override
  public TypeInformation<Either<byte[], Reading>> getProducedType() {
    return Types.EITHER(TypeInformation.of(byte[].class), TypeInformation.of(Reading.class));
  }

  Reading read(ConsumerRecord<byte[], byte[]> record) throws UnreadableException {
    Found found = parse(record.value() == null ? new byte[0] : record.value());
    if (found.seen.isEmpty()) {
      throw new UnreadableException("it has none of " + fields.values() + "; see --values");
    }
    String key = fields.key() == null ? keyOf(record) : required(found.key, fields.key(), "key");
    if (key.length() > LONGEST_KEY) {
      throw new UnreadableException("its key has over " + LONGEST_KEY + " characters");
    }
    if (fields.time() == null) {
      return new Reading(key, TimeFormat.MS.toNanos("" + record.timestamp()), found.values);
    }
    long nanos = fields.timeFormat().toNanos(required(found.time, fields.time(), "time"));
    Reading reading = new Reading(key, nanos, found.values);
    // One clock that is far ahead would move the watermark, and make every other sensor late.
    if (reading.timeMillis() - record.timestamp() > maxAhead.toMillis()) {
      throw new UnreadableException(
          "its time is too far ahead of Kafka's timestamp; see --max-ahead and --time-unit");
    }
    return reading;
  }

  private static final class Found {
    String key;
    String time;
    double[] values;
    final BitSet seen = new BitSet();
  }

  private Found parse(byte[] bytes) throws UnreadableException {
    Found found = new Found();
    found.values = new double[fields.values().size()];
    Arrays.fill(found.values, Double.NaN);
    try (JsonParser json = JSON.createParser(bytes)) {
      if (json.nextToken() != JsonToken.START_OBJECT) {
        throw new UnreadableException("it is not a JSON object");
      }
      readObject(json, "", found);
      if (json.nextToken() != null) {
        throw new UnreadableException("it has more after its JSON object");
      }
    } catch (IOException e) {
      throw new UnreadableException(
          "it is not JSON: "
              + (e instanceof JsonProcessingException bad ? bad.getOriginalMessage() : e));
    }
    return found;
  }

  private void readObject(JsonParser json, String prefix, Found found)
      throws IOException, UnreadableException {
    for (String field = json.nextFieldName(); field != null; field = json.nextFieldName()) {
      String name = prefix.isEmpty() ? field : prefix + field;
      JsonToken token = json.nextToken();
      int channel = fields.values().indexOf(name);
      if (channel >= 0) {
        checkIsFirst(!found.seen.get(channel), name);
        found.seen.set(channel);
        found.values[channel] = numberAt(json, name);
      } else if (name.equals(fields.key())) {
        checkIsFirst(found.key == null, name);
        found.key = textAt(json, name);
      } else if (name.equals(fields.time())) {
        checkIsFirst(found.time == null, name);
        found.time = textAt(json, name);
      } else if (token == JsonToken.START_OBJECT && isWanted(name + ".")) {
        readObject(json, name + ".", found);
      } else {
        json.skipChildren();
      }
    }
  }

  private boolean isWanted(String prefix) {
    return fields.keyInOutput().startsWith(prefix)
        || fields.timeInOutput().startsWith(prefix)
        || fields.values().stream().anyMatch(name -> name.startsWith(prefix));
  }

  private static double numberAt(JsonParser json, String name)
      throws IOException, UnreadableException {
    if (json.currentToken().isNumeric()) {
      return json.getDoubleValue();
    }
    String text = json.getText();
    if (json.currentToken() == JsonToken.VALUE_NULL || text.isEmpty() || text.equals("NaN")) {
      return Double.NaN;
    }
    try {
      if (text.length() <= LONGEST_KEY) {
        return new BigDecimal(text).doubleValue();
      }
    } catch (NumberFormatException e) {
      // It is reported below.
    }
    throw new UnreadableException("its \"" + name + "\" is not a number");
  }

  private static String textAt(JsonParser json, String name)
      throws IOException, UnreadableException {
    if (json.currentToken() != JsonToken.VALUE_STRING && !json.currentToken().isNumeric()) {
      throw new UnreadableException("its \"" + name + "\" is neither text nor a number");
    }
    return json.getText();
  }

  private static void checkIsFirst(boolean isFirst, String name) throws UnreadableException {
    if (!isFirst) {
      throw new UnreadableException("it has \"" + name + "\" twice");
    }
  }

  private static String required(String text, String name, String flag) throws UnreadableException {
    if (text == null) {
      throw new UnreadableException("it has no \"" + name + "\"; see --" + flag);
    }
    return text;
  }

  private static String keyOf(ConsumerRecord<byte[], byte[]> record) throws UnreadableException {
    if (record.key() == null) {
      throw new UnreadableException("it has no Kafka key; name the sensor's field with --key");
    }
    try {
      return UTF_8.newDecoder().decode(ByteBuffer.wrap(record.key())).toString();
    } catch (CharacterCodingException e) {
      throw new UnreadableException("its Kafka key is not text; name a field with --key");
    }
  }
}
