package leadlag.client;

import io.grpc.ChannelCredentials;
import io.grpc.ClientInterceptor;
import io.grpc.Grpc;
import io.grpc.InsecureChannelCredentials;
import io.grpc.ManagedChannel;
import io.grpc.ManagedChannelBuilder;
import io.grpc.Metadata;
import io.grpc.TlsChannelCredentials;
import io.grpc.stub.MetadataUtils;
import java.io.File;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;

/** Makes gRPC channels with the options' TLS and token. */
final class Channels {
  private Channels() {}

  static ManagedChannel open(String address, ClientOptions options) {
    try {
      ManagedChannelBuilder<?> builder =
          Grpc.newChannelBuilder("dns:///" + address, credentials(options))
              .defaultLoadBalancingPolicy("round_robin");
      if (options.serverName != null) {
        builder.overrideAuthority(options.serverName);
      }
      String token = token(options);
      if (!token.isEmpty()) {
        builder.intercept(header("authorization", "Bearer " + token));
      }
      return builder.build();
    } catch (IOException e) {
      throw new UncheckedIOException("cannot read a TLS or token file: " + e.getMessage(), e);
    }
  }

  static ClientInterceptor header(String name, String value) {
    Metadata headers = new Metadata();
    headers.put(Metadata.Key.of(name, Metadata.ASCII_STRING_MARSHALLER), value);
    return MetadataUtils.newAttachHeadersInterceptor(headers);
  }

  private static ChannelCredentials credentials(ClientOptions options) throws IOException {
    if (!options.tls) {
      return InsecureChannelCredentials.create();
    }
    TlsChannelCredentials.Builder tls = TlsChannelCredentials.newBuilder();
    if (options.authoritiesFile != null) {
      tls.trustManager(new File(options.authoritiesFile));
    }
    if (options.certificateFile != null) {
      tls.keyManager(new File(options.certificateFile), new File(options.keyFile));
    }
    return tls.build();
  }

  private static String token(ClientOptions options) throws IOException {
    boolean isInFile = options.tokenFile != null;
    String token =
        isInFile
            ? Files.readString(Path.of(options.tokenFile)).strip()
            : System.getenv().getOrDefault("LEADLAG_TOKEN", "");
    if (!token.matches(isInFile ? "\\p{Graph}+" : "\\p{Graph}*")) {
      throw new IllegalArgumentException(
          (isInFile ? options.tokenFile : "LEADLAG_TOKEN")
              + " must hold one token of printable ASCII, and nothing else");
    }
    return token;
  }
}
