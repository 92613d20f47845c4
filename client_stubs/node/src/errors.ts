// What the service says beside a status, unpacked.
import type { DescMessage, MessageShape } from "@bufbuild/protobuf";
import { reflect } from "@bufbuild/protobuf/reflect";
import type { ReflectMessage } from "@bufbuild/protobuf/reflect";
import { BinaryReader, WireType } from "@bufbuild/protobuf/wire";
import { FeatureSet_FieldPresence } from "@bufbuild/protobuf/wkt";
import { Metadata, status } from "@grpc/grpc-js";
import type { ServiceError } from "@grpc/grpc-js";

const WARNING = "ndd-warning";

export interface FieldError {
  /** Such as `model.jobs[3].dropoffTask.locationId`. */
  path: string;
  /** Stable, in UPPER_SNAKE_CASE. */
  code: string;
  message: string;
}

export interface SolverError extends ServiceError {
  /** The faults of a request that is INVALID_ARGUMENT, from `google.rpc.BadRequest`. */
  fields: FieldError[];
  warnings: string[];
}

/** Each warning in a call's trailers, with its escapes undone. */
export function warningsOf(trailers: Metadata): string[] {
  const short: Record<string, string> = { n: "\n", r: "\r", t: "\t" };
  return warningEntries(trailers).map((entry) =>
    entry.replace(/\\(x[\da-f]{2}|u[\da-f]{4}|U[\da-f]{8}|.)/g, (_, escape: string) =>
      escape.length > 1
        ? String.fromCodePoint(parseInt(escape.slice(1), 16))
        : (short[escape] ?? escape),
    ),
  );
}

/** Node joins the entries of one key with commas. This gives each warning its own again. */
export function separateWarnings(trailers: Metadata): void {
  const entries = warningEntries(trailers);
  trailers.remove(WARNING);
  entries.forEach((entry) => trailers.add(WARNING, entry));
}

export function explained(error: ServiceError): SolverError {
  const metadata = error.metadata ?? new Metadata();
  return Object.assign(error, { fields: badFields(metadata), warnings: warningsOf(metadata) });
}

/** A message that cannot be encoded is refused as the service would refuse it. */
export function unsendable<I extends DescMessage>(
  schema: I,
  message: MessageShape<I>,
  cause: Error,
): SolverError {
  const root = schema.name === "Model" ? "model." : "";
  const fields = [...missingFields(reflect(schema, message, false), root, "")];
  const [first] = fields;
  const details = first ? `${first.code}: ${first.path}: ${first.message}` : cause.message;
  const code = status.INVALID_ARGUMENT;
  const error = new Error(`${code} INVALID_ARGUMENT: ${details}`, { cause });
  return Object.assign(error, { code, details, metadata: new Metadata(), fields, warnings: [] });
}

function warningEntries(trailers: Metadata): string[] {
  return trailers.get(WARNING).flatMap((text) => `${text}`.split(/, ?(?=[A-Z][A-Z0-9_]*: )/));
}

function* missingFields(part: ReflectMessage, path: string, owner: string): Generator<FieldError> {
  const id = part.fields.find(({ name }) => name === "id" || name === "taskId");
  if (id?.fieldKind === "scalar" && part.isSet(id)) {
    owner += `${owner && ", "}${part.desc.name.toLowerCase()} '${part.get(id)}'`;
  }
  for (const field of part.fields) {
    const here = path + field.name;
    if (!part.isSet(field)) {
      if (field.presence === FeatureSet_FieldPresence.LEGACY_REQUIRED) {
        const message = `${owner && `${owner}: `}${field.name} is required`;
        yield { path: here, code: "MISSING_FIELD", message };
      }
    } else if (field.fieldKind === "message") {
      yield* missingFields(part.get(field), `${here}.`, owner);
    } else if (field.fieldKind === "list" && field.listKind === "message") {
      for (const [index, item] of part.get(field).entries()) {
        yield* missingFields(item as ReflectMessage, `${here}[${index}].`, owner);
      }
    }
  }
}

function badFields(trailers: Metadata): FieldError[] {
  const text = (bytes: Uint8Array, number: number) =>
    Buffer.from(parts(bytes, number)[0] ?? []).toString();
  try {
    // google.rpc.Status.details, each an Any; then BadRequest.field_violations.
    return (trailers.get("grpc-status-details-bin") as Buffer[])
      .flatMap((packed) => parts(packed, 3))
      .filter((detail) => text(detail, 1).endsWith("/google.rpc.BadRequest"))
      .flatMap((detail) => parts(detail, 2).flatMap((request) => parts(request, 1)))
      .map((fault) => ({ path: text(fault, 1), code: text(fault, 3), message: text(fault, 2) }));
  } catch {
    return []; // spoiled details must not hide the status itself
  }
}

/** The values of one string or message field. */
function parts(bytes: Uint8Array, wanted: number): Uint8Array[] {
  const reader = new BinaryReader(bytes);
  const found = [];
  while (reader.pos < reader.len) {
    const [number, wireType] = reader.tag();
    if (number === wanted && wireType === WireType.LengthDelimited) {
      found.push(reader.bytes());
    } else {
      reader.skip(wireType, number);
    }
  }
  return found;
}
