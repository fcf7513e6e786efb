package leadlag.flink.job;

import java.io.Serializable;
import java.util.List;

/**
 * Where a reading's parts are in a JSON object. A name such as a.b reaches into an inner object.
 *
 * @param key is null for the Kafka record's own key
 * @param time is null for the Kafka record's own timestamp
 */
record Fields(String key, String time, TimeFormat timeFormat, List<String> values)
    implements Serializable {
  String keyInOutput() {
    return key == null ? "key" : key;
  }

  String timeInOutput() {
    return time == null ? "time" : time;
  }
}
