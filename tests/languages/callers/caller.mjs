// Validates over and over, and prints how each call ended.
import { setTimeout as sleep } from "node:timers/promises";
import { SolverClient } from "../../../client_stubs/node/dist/src/index.js";

const client = new SolverClient(process.argv[2]);
for (;;) {
  console.log(await client.validate({}).then(() => "OK", String));
  await sleep(50);
}
