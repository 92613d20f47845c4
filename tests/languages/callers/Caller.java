import io.grpc.InsecureChannelCredentials;
import io.grpc.StatusRuntimeException;
import ndd.client.Channels;
import ndd.v1.SolveRequest;
import ndd.v1.SolverServiceGrpc;

/** Validates over and over, and prints how each call ended. Given "start", it starts a solve. */
public final class Caller {
  public static void main(String[] args) throws InterruptedException {
    var channel = Channels.builder(args[0], InsecureChannelCredentials.create()).build();
    var solver = SolverServiceGrpc.newBlockingStub(channel);
    if (args.length > 1) {
      solver.startOptimise(SolveRequest.getDefaultInstance());
      return;
    }
    while (true) {
      try {
        solver.validate(SolveRequest.getDefaultInstance());
        System.out.println("OK");
      } catch (StatusRuntimeException error) {
        System.out.println(error.getMessage());
      }
      Thread.sleep(50);
    }
  }
}
