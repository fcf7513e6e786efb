package leadlag.client;

import io.grpc.ChannelCredentials;
import io.grpc.ClientInterceptor;
import io.grpc.InsecureChannelCredentials;
import io.grpc.ManagedChannel;
import io.grpc.ManagedChannelBuilder;
import io.grpc.Metadata;
import io.grpc.TlsChannelCredentials;
import io.grpc.netty.shaded.io.grpc.netty.NettyChannelBuilder;
import io.grpc.netty.shaded.io.netty.channel.EventLoopGroup;
import io.grpc.netty.shaded.io.netty.channel.MultiThreadIoEventLoopGroup;
import io.grpc.netty.shaded.io.netty.channel.nio.NioIoHandler;
import io.grpc.netty.shaded.io.netty.channel.socket.nio.NioSocketChannel;
import io.grpc.netty.shaded.io.netty.util.concurrent.DefaultThreadFactory;
import io.grpc.stub.MetadataUtils;
import java.io.File;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.TimeUnit;

/**
 * Makes gRPC channels with the options' TLS and token. They have a thread of their own: gRPC's
 * shared ones outlast a close, and would then load classes that Flink has already released.
 */
final class Channels implements AutoCloseable {
  private static final long SECONDS_TO_CLOSE = 5;

  private final EventLoopGroup loop =
      new MultiThreadIoEventLoopGroup(
          1, new DefaultThreadFactory("leadlag-client", true), NioIoHandler.newFactory());
  private final List<ManagedChannel> opened = new ArrayList<>();

  ManagedChannel open(String address, ClientOptions options) {
    try {
      ManagedChannelBuilder<?> builder =
          NettyChannelBuilder.forTarget("dns:///" + address, credentials(options))
              .eventLoopGroup(loop)
              .channelType(NioSocketChannel.class)
              .defaultLoadBalancingPolicy("round_robin");
      if (options.serverName != null) {
        builder.overrideAuthority(options.serverName);
      }
      String token = token(options);
      if (!token.isEmpty()) {
        builder.intercept(header("authorization", "Bearer " + token));
      }
      opened.add(builder.build());
      return opened.get(opened.size() - 1);
    } catch (IOException e) {
      throw new UncheckedIOException("cannot read a TLS or token file: " + e.getMessage(), e);
    }
  }

  @Override
  public void close() {
    opened.forEach(ManagedChannel::shutdownNow);
    try {
      for (ManagedChannel channel : opened) {
        channel.awaitTermination(SECONDS_TO_CLOSE, TimeUnit.SECONDS);
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
    loop.shutdownGracefully(0, SECONDS_TO_CLOSE, TimeUnit.SECONDS)
        .awaitUninterruptibly(SECONDS_TO_CLOSE, TimeUnit.SECONDS);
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
