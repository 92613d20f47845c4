"""The small breaks that mutmut makes in the functions under its `source_paths`."""

import ast
import difflib
import hashlib
from collections import Counter
from pathlib import Path
from typing import NamedTuple

from libcst import FunctionDef, Module
from mutmut.configuration import config
from mutmut.mutation.file_mutation import Mutation, create_mutations, deep_replace


class Mutant(NamedTuple):
    name: str  # it holds until the function is edited
    path: Path
    module: Module
    mutation: Mutation

    def source(self):
        change = self.mutation
        return deep_replace(self.module, change.original_node, change.mutated_node).code

    def difference(self):
        lines = difflib.unified_diff(self.module.code.splitlines(), self.source().splitlines(), n=0)
        return "\n".join(f"  {line}" for line in list(lines)[2:] if line[0] in "+-")

    def statement_lines(self):
        """Returns the lines of the whole statement, since not each of them is reported as run."""
        line = self.mutation.source_span.start_line
        spans = (
            range(node.lineno, node.end_lineno + 1)
            for node in ast.walk(ast.parse(self.module.code))
            if isinstance(node, ast.stmt)
        )
        return min((span for span in spans if line in span), key=len)


def all_mutants(only=None):
    """`only` names packages, files, functions or mutants, as in `sheets/days.py:parse`."""
    for folder in config().source_paths:
        for path in sorted(folder.rglob("*.py")):
            file = str(path.relative_to(folder.parent))
            if not only or _is_among(file, [name.partition(":")[0] for name in only]):
                mutants = _mutants_of(path, file)
                yield from (each for each in mutants if not only or _is_among(each.name, only))


def _mutants_of(path, file):
    module, mutations, *_ = create_mutations(str(path), path.read_text())
    counts = Counter()
    for mutation in mutations:
        if isinstance(function := mutation.contained_by_top_level_function, FunctionDef):
            name = f"{file}:{function.name.value}"
            counts[name] += 1
            yield Mutant(f"{name}:{counts[name]}", path, module, mutation)


def _is_among(name, wholes):
    return any(name == each or name.startswith((f"{each}:", f"{each}/")) for each in wholes)


def sample(mutants, seed, count):
    """Draws by name, so that an edit to one function leaves the rest of the sample as it was."""
    drawn = sorted(
        mutants, key=lambda each: hashlib.sha256(f"{seed} {each.name}".encode()).digest()
    )
    return sorted(drawn[:count], key=lambda each: each.name)
