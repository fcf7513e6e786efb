package leadlag.client;

import io.grpc.Channel;
import io.grpc.ManagedChannel;
import io.grpc.Status;
import io.grpc.StatusRuntimeException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Function;

/** Gives calls to the replicas in turn, and tries another when one fails. */
final class Replicas implements AutoCloseable {
  /** A replica that hangs costs a whole timeout, so one that failed goes last for this long. */
  private static final Duration PENALTY = Duration.ofSeconds(30);

  private static final long FIRST_PAUSE_MS = 50;
  private static final long LONGEST_PAUSE_MS = 2000;

  private static final class Replica {
    final String address;
    final ManagedChannel channel;
    volatile long trustedFromNs = System.nanoTime();

    Replica(String address, ManagedChannel channel) {
      this.address = address;
      this.channel = channel;
    }
  }

  private final Channels channels = new Channels();
  private final List<Replica> replicas = new ArrayList<>();
  private final Duration retryTime;
  private final AtomicLong turn = new AtomicLong(ThreadLocalRandom.current().nextInt(1 << 20));
  private final AtomicLong failures = new AtomicLong();

  Replicas(ClientOptions options) {
    options
        .addresses()
        .forEach(address -> replicas.add(new Replica(address, channels.open(address, options))));
    retryTime = options.retryTime;
  }

  /** The call must be safe to repeat. */
  <T> T call(Function<Channel, T> call) {
    Long giveUpAtNs = null;
    for (long pauseMs = FIRST_PAUSE_MS; ; pauseMs = Math.min(2 * pauseMs, LONGEST_PAUSE_MS)) {
      StatusRuntimeException failure = null;
      for (Replica replica : inOrderOfTrial()) {
        try {
          return call.apply(replica.channel);
        } catch (StatusRuntimeException e) {
          if (!mayPass(e)) {
            throw e;
          }
          failures.incrementAndGet();
          replica.trustedFromNs = System.nanoTime() + PENALTY.toNanos();
          failure = unavailable(replica, e);
        }
      }
      if (giveUpAtNs == null) {
        giveUpAtNs = System.nanoTime() + retryTime.toNanos();
      }
      if (System.nanoTime() - giveUpAtNs >= 0) {
        throw failure;
      }
      pause(pauseMs);
      replicas.forEach(replica -> replica.channel.resetConnectBackoff());
    }
  }

  long failures() {
    return failures.get();
  }

  @Override
  public void close() {
    channels.close();
  }

  private List<Replica> inOrderOfTrial() {
    List<Replica> order = new ArrayList<>(replicas);
    Collections.rotate(order, (int) (turn.getAndIncrement() % order.size()));
    long now = System.nanoTime();
    List<Replica> failed = order.stream().filter(one -> one.trustedFromNs - now > 0).toList();
    order.sort(Comparator.comparing(failed::contains));
    return order;
  }

  /** Whether the fault is the replica's or the moment's, and not the request's. */
  private static boolean mayPass(StatusRuntimeException failure) {
    return switch (failure.getStatus().getCode()) {
      case UNAVAILABLE, DEADLINE_EXCEEDED -> true;
      case CANCELLED -> !Thread.currentThread().isInterrupted();
      default -> Refusals.of(failure).getReason().equals("AT_LIMIT");
    };
  }

  private static StatusRuntimeException unavailable(Replica replica, StatusRuntimeException last) {
    String cause = last.getCause() == null ? "" : " (" + last.getCause().getMessage() + ")";
    return Status.UNAVAILABLE
        .withDescription(
            "no server took the call; " + replica.address + " gave " + last.getMessage() + cause)
        .withCause(last)
        .asRuntimeException();
  }

  private static void pause(long milliseconds) {
    try {
      Thread.sleep(milliseconds);
    } catch (InterruptedException e) {
      throw interrupted(e);
    }
  }

  static StatusRuntimeException interrupted(InterruptedException cause) {
    Thread.currentThread().interrupt();
    return Status.CANCELLED.withDescription("interrupted").withCause(cause).asRuntimeException();
  }
}
