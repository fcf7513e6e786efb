package leadlag.flink;

/**
 * What a call does to a series next.
 *
 * @param reading is null in a silence, whose point at {@code timeNanos} is then asked for
 */
record Step(Series series, long timeNanos, Reading reading) {}
