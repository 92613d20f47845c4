export * from "./client.js";
export { warningsOf } from "./errors.js";
export type { FieldError, SolverError } from "./errors.js";
export * from "./gen/ndd/v1/model_pb.js";
export * from "./gen/ndd/v1/request_pb.js";
export * from "./gen/ndd/v1/response_pb.js";
export * from "./gen/ndd/v1/service_pb.js";
