package leadlag.client;

import java.io.Serializable;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;

/**
 * Where calls go, and how they are made. Each {@code with} method gives a changed copy. Files are
 * read where the client is made, so the options hold no secret and can be sent to other machines.
 */
public final class ClientOptions implements Serializable, Cloneable {
  private static final long serialVersionUID = 1;

  private final List<String> addresses;
  boolean tls;
  String authoritiesFile;
  String certificateFile;
  String keyFile;
  String serverName;
  String tokenFile;
  Duration timeout = Duration.ofSeconds(60);
  Duration retryTime = Duration.ofSeconds(30);

  private ClientOptions(List<String> addresses) {
    this.addresses = addresses;
  }

  /** Takes HOST:PORT, or several replicas parted by commas. A host may have many addresses. */
  public static ClientOptions of(String servers) {
    List<String> addresses = Arrays.stream(servers.split(",", -1)).map(String::strip).toList();
    if (!addresses.stream().allMatch(address -> address.matches("\\S+:\\d{1,5}"))) {
      throw new IllegalArgumentException(
          "the servers are \"" + servers + "\", but must be HOST:PORT, parted by commas");
    }
    return new ClientOptions(addresses);
  }

  /** Uses TLS, trusting the system's authorities. */
  public ClientOptions withTls() {
    ClientOptions copy = copy();
    copy.tls = true;
    return copy;
  }

  /** Uses TLS, trusting the authorities in this PEM file. */
  public ClientOptions withTlsCa(String file) {
    ClientOptions copy = withTls();
    copy.authoritiesFile = file;
    return copy;
  }

  /** Uses TLS, with a client certificate and its PKCS #8 key in PEM files. */
  public ClientOptions withTlsCertificate(String certificateFile, String keyFile) {
    ClientOptions copy = withTls();
    copy.certificateFile = certificateFile;
    copy.keyFile = keyFile;
    return copy;
  }

  /** Uses TLS, and expects this name in the server's certificate in place of its host's. */
  public ClientOptions withTlsServerName(String name) {
    ClientOptions copy = withTls();
    copy.serverName = name;
    return copy;
  }

  /** Takes the bearer token from this file, in place of the variable LEADLAG_TOKEN. */
  public ClientOptions withTokenFile(String file) {
    ClientOptions copy = copy();
    copy.tokenFile = file;
    return copy;
  }

  /** Sets the deadline for each try of a call, and for each answer on a stream. Default 60 s. */
  public ClientOptions withTimeout(Duration timeout) {
    if (timeout.isNegative() || timeout.isZero()) {
      throw new IllegalArgumentException("the timeout must be above 0");
    }
    ClientOptions copy = copy();
    copy.timeout = timeout;
    return copy;
  }

  /** Sets how long a call goes on trying once every replica has failed it. Default 30 s. */
  public ClientOptions withRetryTime(Duration retryTime) {
    if (retryTime.isNegative()) {
      throw new IllegalArgumentException("the retry time must be 0 or more");
    }
    ClientOptions copy = copy();
    copy.retryTime = retryTime;
    return copy;
  }

  public List<String> addresses() {
    return addresses;
  }

  private ClientOptions copy() {
    try {
      return (ClientOptions) clone();
    } catch (CloneNotSupportedException e) {
      throw new AssertionError(e);
    }
  }
}
