// Optimises a request, then evaluates the cheapest point and lists its standing days.
import { readFileSync } from "node:fs";
import { create, fromJsonString } from "@bufbuild/protobuf";
import { SolveOptionsSchema, SolveRequestSchema, SolverClient } from "ndd-client";

const [address, file] = process.argv.slice(2);
if (!address || !file) {
  console.error("usage: npm run example -- HOST:PORT REQUEST.json");
  process.exit(2);
}
const request = fromJsonString(SolveRequestSchema, readFileSync(file, "utf8"));
request.options ??= create(SolveOptionsSchema);
request.options.maxIterations = 2000n;
request.options.threads = 1;

const client = new SolverClient(address);
const deadline = Date.now() + 120_000;
try {
  let modelID: string | undefined;
  const { frontier } = await client.optimise(request, {
    deadline,
    onTrailers: (trailers) => (modelID = trailers.get("ndd-model-id")[0]?.toString()),
  });
  for (const { objectives } of frontier) {
    console.log(`cost ${objectives[0].toFixed(2)}, peak workload ${objectives[1].toFixed(2)}`);
  }

  // A server whose store is down gives no id.
  const model = modelID ? { modelID } : { model: request.model };
  const plan = { ...model, routes: frontier[0].taskSequence, options: request.options };
  const { instance } = await client.evaluate(plan, { deadline });
  for (const { day, vehicleId, stops } of instance!.routes) {
    if (stops.length > 2) {
      console.log(`day ${day}, ${vehicleId}: ${stops.map((stop) => stop.locationId).join(" > ")}`);
    }
  }
  for (const { jobId, nomination } of (await client.nominate(plan, { deadline })).entries) {
    for (const { week, weekday } of nomination?.visits ?? []) {
      console.log(`${jobId}: weekday ${weekday} of week ${week} in ${nomination!.everyWeeks}`);
    }
  }
} finally {
  client.close();
}
