package ndd.client;

import io.grpc.CallOptions;
import io.grpc.Channel;
import io.grpc.ClientCall;
import io.grpc.ClientInterceptor;
import io.grpc.ForwardingClientCall.SimpleForwardingClientCall;
import io.grpc.Metadata;
import io.grpc.MethodDescriptor;
import java.util.UUID;
import ndd.v1.SolverServiceGrpc;

/** Gives StartOptimise a key if it has none, so that a retry starts no second solve. */
public final class IdempotencyKeys implements ClientInterceptor {
  /** The metadata under which the same request gives the same solve. */
  public static final Metadata.Key<String> HEADER =
      Metadata.Key.of("idempotency-key", Metadata.ASCII_STRING_MARSHALLER);

  @Override
  public <I, O> ClientCall<I, O> interceptCall(
      MethodDescriptor<I, O> method, CallOptions options, Channel next) {
    var call = next.newCall(method, options);
    var starting = SolverServiceGrpc.getStartOptimiseMethod().getFullMethodName();
    if (!method.getFullMethodName().equals(starting)) {
      return call;
    }
    return new SimpleForwardingClientCall<>(call) {
      @Override
      public void start(Listener<O> listener, Metadata headers) {
        if (!headers.containsKey(HEADER)) {
          headers.put(HEADER, UUID.randomUUID().toString());
        }
        super.start(listener, headers);
      }
    };
  }
}
