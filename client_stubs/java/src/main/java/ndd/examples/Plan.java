package ndd.examples;

import com.google.protobuf.util.JsonFormat;
import io.grpc.InsecureChannelCredentials;
import io.grpc.Metadata;
import io.grpc.stub.MetadataUtils;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Locale;
import java.util.concurrent.atomic.AtomicReference;
import ndd.client.Channels;
import ndd.v1.SolveRequest;
import ndd.v1.SolverServiceGrpc;
import ndd.v1.SolverServiceGrpc.SolverServiceBlockingStub;

/** Optimises a request, then evaluates the cheapest point and lists its standing days. */
public final class Plan {
  private static final Metadata.Key<String> MODEL_ID =
      Metadata.Key.of("ndd-model-id", Metadata.ASCII_STRING_MARSHALLER);

  public static void main(String[] args) throws IOException {
    if (args.length != 2) {
      System.err.println("usage: Plan HOST:PORT REQUEST.json");
      System.exit(2);
    }
    var request = SolveRequest.newBuilder();
    JsonFormat.parser().merge(Files.readString(Path.of(args[1])), request);
    request.getOptionsBuilder().setMaxIterations(2000).setThreads(1);

    var channel = Channels.builder(args[0], InsecureChannelCredentials.create()).build();
    try {
      var solver = SolverServiceGrpc.newBlockingStub(channel);
      plan(solver.withDeadlineAfter(Duration.ofMinutes(2)), request);
    } finally {
      channel.shutdownNow();
    }
  }

  private static void plan(SolverServiceBlockingStub solver, SolveRequest.Builder request) {
    var trailers = new AtomicReference<Metadata>();
    var capture = MetadataUtils.newCaptureMetadataInterceptor(new AtomicReference<>(), trailers);
    var frontier = solver.withInterceptors(capture).optimise(request.build()).getFrontierList();
    for (var point : frontier) {
      System.out.printf(
          Locale.ROOT,
          "cost %.2f, peak workload %.2f%n",
          point.getObjectives(0),
          point.getObjectives(1));
    }

    // A server whose store is down gives no id.
    if (trailers.get().containsKey(MODEL_ID)) {
      request.clearModel().setModelID(trailers.get().get(MODEL_ID));
    }
    request.clearRoutes().addAllRoutes(frontier.get(0).getTaskSequenceList());
    for (var route : solver.evaluate(request.build()).getInstance().getRoutesList()) {
      var places = route.getStopsList().stream().map(stop -> stop.getLocationId()).toList();
      if (places.size() > 2) {
        System.out.printf(
            "day %d, %s: %s%n", route.getDay(), route.getVehicleId(), String.join(" > ", places));
      }
    }
    for (var entry : solver.nominate(request.build()).getEntriesList()) {
      var nomination = entry.getNomination();
      for (var visit : nomination.getVisitsList()) {
        System.out.printf(
            "%s: weekday %d of week %d in %d%n",
            entry.getJobId(), visit.getWeekday(), visit.getWeek(), nomination.getEveryWeeks());
      }
    }
  }
}
