package ndd.client;

import com.google.gson.Gson;
import com.google.gson.reflect.TypeToken;
import io.grpc.ChannelCredentials;
import io.grpc.Grpc;
import io.grpc.ManagedChannelBuilder;
import java.io.IOException;
import java.io.InputStreamReader;
import java.io.UncheckedIOException;
import java.nio.charset.StandardCharsets;
import java.security.Security;
import java.util.Map;

/** Channels to an ndd server, with settings that suit large models and long solves. */
public final class Channels {
  private static final int MESSAGE_BYTES = 128 << 20;
  private static final String DNS_CACHE_SECONDS = "networkaddress.cache.ttl";

  private Channels() {}

  /**
   * Returns a builder that has the raised message limit and the shipped retry policy.
   *
   * <p>It also shortens the whole JVM's DNS caching to a second, unless the program has chosen a
   * time. The JVM fixes that time at its first look-up, so call this early.
   */
  public static ManagedChannelBuilder<?> builder(String target, ChannelCredentials credentials) {
    shortenDnsCaching();
    return Grpc.newChannelBuilder(target, credentials)
        .maxInboundMessageSize(MESSAGE_BYTES)
        .defaultServiceConfig(serviceConfig())
        .enableRetry()
        .intercept(new IdempotencyKeys())
        // A request that outgrows these buffers is never retried.
        .perRpcBufferLimit(MESSAGE_BYTES)
        .retryBufferSize(2L * MESSAGE_BYTES);
  }

  /**
   * gRPC and the JVM each keep addresses for 30 s, in which a rollout can replace every replica.
   * gRPC reads a system property, and the JVM a security property of the same name.
   */
  private static void shortenDnsCaching() {
    try {
      System.getProperties().putIfAbsent(DNS_CACHE_SECONDS, "1");
      if (Security.getProperty(DNS_CACHE_SECONDS) == null
          && System.getProperty("sun.net.inetaddr.ttl") == null) {
        Security.setProperty(DNS_CACHE_SECONDS, "1");
      }
    } catch (SecurityException forbidden) {
      // A security manager's policy stands, and the channel works with the longer caching.
    }
  }

  private static Map<String, Object> serviceConfig() {
    var resource = Channels.class.getResourceAsStream("service_config.json");
    try (var reader = new InputStreamReader(resource, StandardCharsets.UTF_8)) {
      return new Gson().fromJson(reader, new TypeToken<Map<String, Object>>() {});
    } catch (IOException error) {
      throw new UncheckedIOException(error);
    }
  }
}
