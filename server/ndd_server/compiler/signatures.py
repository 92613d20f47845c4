"""What Python may pass to an entry point."""

from collections.abc import Callable, Sequence
from typing import Annotated, Any, get_args, get_origin, get_type_hints

from ndd_server.compiler.memory import SCALARS


class Signature:
    def __init__(self, function: Callable[..., Any]) -> None:
        hints = get_type_hints(function, include_extras=True)
        self._name = function.__name__
        self.result = hints.pop("return")
        self._mutable = [get_origin(hint) is Annotated for hint in hints.values()]
        self.kinds = [
            get_args(hint)[0] if mutable else hint
            for hint, mutable in zip(hints.values(), self._mutable, strict=True)
        ]

    def passed(self, arguments: Sequence[Any]) -> list[Any]:
        """Returns the arguments, with each struct replaced by its address."""
        return [
            argument if kind in SCALARS else self._address(argument, kind, mutable)
            for argument, kind, mutable in zip(arguments, self.kinds, self._mutable, strict=True)
        ]

    def _address(self, struct: Any, kind: Any, mutable: bool) -> Any:
        """The kernel would take any address for the struct that it expects."""
        if type(struct) is not kind or (mutable and struct.is_read_only):
            label = f"Mutable[{kind.__name__}]" if mutable else kind.__name__
            raise TypeError(f"{self._name} takes a {label}")
        return struct.address
