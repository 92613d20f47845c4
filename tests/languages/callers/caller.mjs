// Validates over and over, and prints how each call ended. Given "start", it starts a solve.
import { setTimeout as sleep } from "node:timers/promises";
import { SolverClient } from "../../../client_stubs/node/dist/src/index.js";

const client = new SolverClient(process.argv[2]);
if (process.argv[3]) {
  await client.startOptimise({});
  process.exit();
}
for (;;) {
  console.log(await client.validate({}).then(() => "OK", String));
  await sleep(50);
}
