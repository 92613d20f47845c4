// Run by tests/languages, which starts the server.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { after, test } from "node:test";
import { fromJsonString } from "@bufbuild/protobuf";
import { Metadata, status } from "@grpc/grpc-js";
import { SolveRequestSchema, Solve_State, SolverClient, warningsOf } from "ndd-client";
import type { SolverError } from "ndd-client";

const client = new SolverClient(process.env.TEST_SERVER!);
const { model } = fromJsonString(SolveRequestSchema, readFileSync(process.env.TEST_REQUEST!, "utf8"));
const longSolve = { model, options: { timeLimitSeconds: 600, threads: 1 } };
after(() => client.close());

test("a stream ends with a frontier for a stored model", async () => {
  const { id } = await client.putModel(model!);
  let points = 0;
  for await (const { frontier } of client.optimiseStream({
    modelID: id,
    options: { maxIterations: 200n },
  })) {
    points = frontier.length;
  }
  assert.ok(points > 0);
});

test("leaving a stream early frees the only worker", async () => {
  for await (const { frontier } of client.optimiseStream(longSolve)) {
    assert.ok(frontier.length > 0);
    break;
  }
  const next = { model, options: { maxIterations: 200n } };
  const { frontier } = await client.optimise(next, { deadline: Date.now() + 60_000 });
  assert.ok(frontier.length > 0);
});

test("a solve is started once, read and stopped", async () => {
  const metadata = new Metadata();
  metadata.set("idempotency-key", "from node");
  const { id } = await client.startOptimise(longSolve, { metadata });
  assert.equal((await client.startOptimise(longSolve, { metadata })).id, id);
  while (!(await client.getSolve({ id, waitSeconds: 0.1 })).response);
  const { state, response } = await client.stopSolve({ id, waitSeconds: 60 });
  assert.equal(state, Solve_State.DONE);
  assert.ok(response!.frontier.length > 0);
});

test("an abort cancels the call", async () => {
  const call = client.optimise(longSolve, { signal: AbortSignal.timeout(200) });
  await assert.rejects(call, { code: status.CANCELLED });
});

test("both kinds of call reject with the server's status", async () => {
  const unknown = { modelID: "unknown" };
  await assert.rejects(client.evaluate(unknown), { code: status.NOT_FOUND });
  await assert.rejects(client.optimiseStream(unknown).next(), { code: status.NOT_FOUND });
});

test("each warning comes by itself, whatever its ids hold", async () => {
  const ids = ["Café, NO_COST: x", "界\u{1f600}"];
  const request = fromJsonString(SolveRequestSchema, readFileSync(process.env.TEST_REQUEST!, "utf8"));
  ids.forEach((id, index) => Object.assign(request.model!.jobs[index], { id, penalty: 0 }));
  const expected = (await client.validate(request)).warnings.map(
    ({ code, fieldPath, message }) => `${code}: ${fieldPath}: ${message}`,
  );
  assert.ok(expected.length > 2);
  await client.evaluate(request, {
    onTrailers: (trailers) => {
      assert.equal(trailers.get("ndd-warning").length, expected.length);
      assert.deepEqual(warningsOf(trailers).sort(), expected.sort());
    },
  });
});

test("a faulty request lists its fields, even one that cannot be sent", async () => {
  const routes = [{ vehicleId: "nobody", dayIndex: -1 }];
  await assert.rejects(client.evaluate({ model, routes }), ({ fields }: SolverError) => {
    assert.deepEqual(
      fields.map(({ code, path }) => `${code} ${path}`),
      ["UNKNOWN_ID routes[0].vehicleId", "DAY_OUT_OF_RANGE routes[0].dayIndex"],
    );
    return fields[0].message.includes("'nobody'");
  });
  const partial = { model: { dimensions: model!.dimensions, jobs: [{ id: "J", penalty: 1 }] } };
  const fields = [
    { code: "MISSING_FIELD", path: "model.jobs[0].profile", message: "job 'J': profile is required" },
  ];
  await assert.rejects(client.optimise(partial), { code: status.INVALID_ARGUMENT, fields });
  await assert.rejects(client.optimiseStream(partial).next(), { fields });
});
