package leadlag.client;

import com.google.protobuf.Message;
import com.google.protobuf.TextFormat;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** The real server, on a loopback port. */
public final class TestServer implements AutoCloseable {
  private final Process process;
  private final String address;
  private final Path log = Files.createTempFile("leadlag", ".log");

  /** Waits until it listens. */
  public TestServer(String... flags) throws IOException, InterruptedException {
    List<String> command = new ArrayList<>(List.of(program("leadlag-server")));
    command.addAll(List.of("--listen", "127.0.0.1:0"));
    command.addAll(List.of(flags));
    process = new ProcessBuilder(command).redirectError(log.toFile()).start();
    Matcher found;
    while (!(found = Pattern.compile("listening on (\\S+) ").matcher(Files.readString(log)))
        .find()) {
      if (!process.isAlive()) {
        throw new IOException(Files.readString(log));
      }
      Thread.sleep(10);
    }
    address = found.group(1);
  }

  public static String program(String name) {
    return Path.of(System.getProperty("leadlag.bin"), name).toString();
  }

  /** Parses a message's text format. */
  public static <T extends Message> T proto(Class<T> type, String text) {
    try {
      return TextFormat.parse(text, type);
    } catch (TextFormat.ParseException e) {
      throw new AssertionError(e);
    }
  }

  public String address() {
    return address;
  }

  /** Makes it hang, with its connections open. */
  public void freeze() throws IOException, InterruptedException {
    new ProcessBuilder("sh", "-c", "kill -STOP " + process.pid()).start().waitFor();
  }

  public void kill() {
    process.destroyForcibly().onExit().join();
  }

  @Override
  public void close() throws IOException {
    kill();
    Files.deleteIfExists(log);
  }
}
