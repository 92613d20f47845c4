"""Finds what protobuf lets through when it parses proto2."""

from collections.abc import Iterator
from functools import cache

from google.protobuf import descriptor_pb2, descriptor_pool, message_factory
from google.protobuf.descriptor import Descriptor, FieldDescriptor, FileDescriptor
from google.protobuf.message import DecodeError, Message
from google.protobuf.unknown_fields import UnknownFieldSet

from ndd_server.model.checks.findings import FieldPath, Findings, quote

_VARINT = 0
_OWNERS = {
    "CapacityDimension": ("dimension", "id"),
    "InternalDimension": ("dimension", "id"),
    "Job": ("job", "id"),
    "Job.Task": ("task", "taskId"),
    "Location": ("location", "id"),
    "TaskSequence": ("route of vehicle", "vehicleId"),
    "TransitGenerator": ("generator", "id"),
    "TransitRule": ("rule", "id"),
    "Vehicle": ("vehicle", "id"),
    "VehicleClass": ("class", "id"),
    "VehicleCostClass": ("cost class", "id"),
}


def check_message(message: Message, name: str = "") -> None:
    """Refuses missing required fields, unknown fields and enum numbers, and broken UTF-8."""
    findings = Findings()
    inspect_message(message, FieldPath(findings, name))
    findings.raise_errors()


def inspect_message(message: Message, path: FieldPath) -> None:
    if _is_sound(message):
        return
    descriptor = _descriptor(message)
    owner = _OWNERS.get(descriptor.full_name.removeprefix(f"{descriptor.file.package}."))
    if owner and message.HasField(owner[1]):
        path.named(owner[0], getattr(message, owner[1]))
    misread = _report_unknown_fields(message, path)
    for field in descriptor.fields:
        if field.is_required and not message.HasField(field.name) and field.name not in misread:
            path.at(field.name).error("MISSING_FIELD", f"{field.name} is required")
    for field, value, index in _texts_and_messages(message):
        if isinstance(value, Message):
            inspect_message(value, path.at(field.name, index))
        elif isinstance(value, bytes):
            path.at(field.name, index).error("INVALID_TEXT", f"{quote(value)} is not UTF-8")


def _is_sound(message: Message) -> bool:
    """Lets protobuf's compiled code clear a sound message, which a walk would take long over."""
    if not message.IsInitialized():
        return False
    try:
        twin = _strict_class(_descriptor(message)).FromString(message.SerializeToString())
    except DecodeError:
        return False
    size = twin.ByteSize()
    twin.DiscardUnknownFields()
    return twin.ByteSize() == size


def _report_unknown_fields(message: Message, path: FieldPath) -> set[str]:
    """Returns the names of the known fields that came with a value they cannot hold."""
    descriptor = _descriptor(message)
    misread = set()
    unknowns = UnknownFieldSet(message)
    for unknown in (unknowns[index] for index in range(len(unknowns))):
        field = descriptor.fields_by_number.get(unknown.field_number)
        if field is None:
            path.error(
                "UNKNOWN_FIELD", f"{descriptor.name} has no field number {unknown.field_number}"
            )
            continue
        misread.add(field.name)
        if field.enum_type and unknown.wire_type == _VARINT:
            names = ", ".join(value.name for value in field.enum_type.values)
            path.at(field.name).error("UNKNOWN_ENUM", f"{unknown.data} is none of {names}")
        else:
            path.at(field.name).error(
                "UNKNOWN_FIELD", f"field number {field.number} was sent as another type"
            )
    return misread


def _texts_and_messages(message: Message) -> Iterator[tuple[FieldDescriptor, object, int | None]]:
    for field, value in message.ListFields():
        if field.type not in (FieldDescriptor.TYPE_STRING, FieldDescriptor.TYPE_MESSAGE):
            continue
        if field.is_repeated:
            yield from ((field, item, index) for index, item in enumerate(value))
        else:
            yield field, value, None


def _descriptor(message: Message) -> Descriptor:
    descriptor: Descriptor = message.DESCRIPTOR  # type: ignore[assignment]  # upb's is alike
    return descriptor


@cache
def _strict_class(descriptor: Descriptor) -> type[Message]:
    """The same message in edition 2023, whose parser checks UTF-8."""
    pool = descriptor_pool.DescriptorPool()
    _add_strict_file(pool, descriptor.file)
    return message_factory.GetMessageClass(pool.FindMessageTypeByName(descriptor.full_name))


def _add_strict_file(pool: descriptor_pool.DescriptorPool, file: FileDescriptor) -> None:
    for dependency in file.dependencies:
        _add_strict_file(pool, dependency)
    strict = descriptor_pb2.FileDescriptorProto.FromString(file.serialized_pb)
    strict.syntax = "editions"
    strict.edition = descriptor_pb2.EDITION_2023
    strict.options.features.enum_type = descriptor_pb2.FeatureSet.CLOSED
    pending = list(strict.message_type)
    while pending:
        message = pending.pop()
        pending.extend(message.nested_type)
        for field in message.field:
            field.ClearField("options")
            if field.label == field.LABEL_REQUIRED:
                field.label = field.LABEL_OPTIONAL
    pool.Add(strict)
