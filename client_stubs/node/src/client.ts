// The messages come from Protobuf-ES, which keeps proto2's field presence. Generators that skip
// zero values lose a required `dayIndex: 0`, and turn an unset `taskCoef` (1) into 0.
import { randomUUID } from "node:crypto";
import { create, fromBinary, toBinary } from "@bufbuild/protobuf";
import type { DescMessage, DescMethod, MessageInitShape, MessageShape } from "@bufbuild/protobuf";
import { Client, Metadata, credentials } from "@grpc/grpc-js";
import type {
  CallOptions,
  ChannelCredentials,
  ClientOptions,
  ClientUnaryCall,
  ServiceError,
  StatusObject,
} from "@grpc/grpc-js";
import { explained, separateWarnings, unsendable } from "./errors.js";
import { SolverService } from "./gen/ndd/v1/service_pb.js";
import serviceConfig from "./service_config.json" with { type: "json" };

const MESSAGE_BYTES = 128 * 2 ** 20;
const KEY_HEADER = "idempotency-key";

/** The raised message limit, the shipped retry policy and prompt DNS look-ups. */
export const channelOptions: ClientOptions = {
  "grpc.max_receive_message_length": MESSAGE_BYTES,
  "grpc.service_config": JSON.stringify(serviceConfig),
  // A request that outgrows these buffers is never retried.
  "grpc.per_rpc_retry_buffer_size": MESSAGE_BYTES,
  "grpc.retry_buffer_size": 2 * MESSAGE_BYTES,
  // By default it is 30 s, in which a rollout can replace every replica that we know.
  "grpc.dns_min_time_between_resolutions_ms": 1000,
};

export interface SolverCallOptions extends CallOptions {
  /** Request headers, such as `authorization`. */
  metadata?: Metadata;
  /** Aborting it cancels the call, and with it the solve. */
  signal?: AbortSignal;
  /** Receives the trailers, which hold `ndd-model-id` and `ndd-warning`. */
  onTrailers?: (trailers: Metadata) => void;
}

type Method<I extends DescMessage, O extends DescMessage> = DescMethod & { input: I; output: O };

/** A failed call rejects with a `SolverError`, which is grpc-js's `ServiceError` with more. */
export class SolverClient {
  readonly optimise = this.#unary(SolverService.method.optimise);
  readonly optimiseStream = this.#streaming(SolverService.method.optimiseStream);
  readonly evaluate = this.#unary(SolverService.method.evaluate);
  readonly validate = this.#unary(SolverService.method.validate);
  readonly suggest = this.#unary(SolverService.method.suggest);
  readonly nominate = this.#unary(SolverService.method.nominate);
  readonly startOptimise = this.#unary(SolverService.method.startOptimise);
  readonly getSolve = this.#unary(SolverService.method.getSolve);
  readonly stopSolve = this.#unary(SolverService.method.stopSolve);
  readonly putModel = this.#unary(SolverService.method.putModel);
  readonly putTransits = this.#unary(SolverService.method.putTransits);
  readonly #client: Client;

  constructor(
    address: string,
    security: ChannelCredentials = credentials.createInsecure(),
    options: ClientOptions = {},
  ) {
    this.#client = new Client(address, security, { ...channelOptions, ...options });
  }

  close(): void {
    this.#client.close();
  }

  #unary<I extends DescMessage, O extends DescMessage>(method: Method<I, O>) {
    return (request: MessageInitShape<I>, options: SolverCallOptions = {}) =>
      new Promise<MessageShape<O>>((resolve, reject) => {
        const call = this.#client.makeUnaryRequest(
          ...callArguments(method, request, options),
          (error, response) => (error ? reject(explained(error)) : resolve(response!)),
        );
        watch(call, options);
      });
  }

  #streaming<I extends DescMessage, O extends DescMessage>(method: Method<I, O>) {
    const client = () => this.#client;
    return async function* (request: MessageInitShape<I>, options: SolverCallOptions = {}) {
      const call = client().makeServerStreamRequest(...callArguments(method, request, options));
      watch(call, options);
      try {
        yield* call as AsyncIterable<MessageShape<O>>;
      } catch (error) {
        throw explained(error as ServiceError);
      } finally {
        // A caller that leaves the loop early has no more use for the solve.
        call.on("error", () => {}).cancel();
      }
    };
  }
}

function callArguments<I extends DescMessage, O extends DescMessage>(
  method: Method<I, O>,
  request: MessageInitShape<I>,
  options: SolverCallOptions,
) {
  options.signal?.throwIfAborted();
  return [
    `/${method.parent.typeName}/${method.name}`,
    (bytes: Buffer) => bytes,
    (bytes: Buffer) => fromBinary<O>(method.output, bytes),
    encode<I>(method.input, request),
    metadataFor(method, options),
    options,
  ] as const;
}

/** Gives StartOptimise a key if it has none, so that a retry starts no second solve. */
function metadataFor(method: DescMethod, options: SolverCallOptions): Metadata {
  const metadata = options.metadata?.clone() ?? new Metadata();
  if (method === SolverService.method.startOptimise && !metadata.get(KEY_HEADER).length) {
    metadata.set(KEY_HEADER, randomUUID());
  }
  return metadata;
}

function encode<I extends DescMessage>(schema: I, request: MessageInitShape<I>): Buffer {
  const message = create(schema, request);
  try {
    return Buffer.from(toBinary(schema, message));
  } catch (error) {
    throw unsendable(schema, message, error as Error);
  }
}

function watch(call: ClientUnaryCall, { signal, onTrailers }: SolverCallOptions): void {
  const cancel = () => call.cancel();
  signal?.addEventListener("abort", cancel);
  call.on("status", (status: StatusObject) => {
    signal?.removeEventListener("abort", cancel);
    separateWarnings(status.metadata);
    onTrailers?.(status.metadata);
  });
}
