"""Edits to the text of an LLVM module, for which llvmlite has no interface."""

from __future__ import annotations

import re

_NAME = r'(?:"[^"]*"|[\w.$-]+)'  # of a value, a block or a function


def _blocks(body: str) -> dict[str, str]:
    """The code of each block of a function by its label, in their order."""
    _, *labels_and_code = re.split(rf"^({_NAME}):.*\n", body, flags=re.MULTILINE)
    return dict(zip(labels_and_code[::2], labels_and_code[1::2], strict=True))


def _loop_heads(blocks: dict[str, str]) -> set[str]:
    """The blocks to which a branch leads back, from the same block or a later one. Every loop has such a block."""
    heads = set()
    passed = set()
    for label, code in blocks.items():
        passed.add(label)
        heads |= passed.intersection(re.findall(rf"label %({_NAME})", code))
    return heads


def _countdown(rest: str) -> str:
    """Code that uses one turn up, and then begins a block with the label `rest`."""
    return f"""\
%{rest}.had = load i64, ptr %turns
%{rest}.left = sub i64 %{rest}.had, 1
store i64 %{rest}.left, ptr %turns
%{rest}.over = icmp eq i64 %{rest}.left, 0
br i1 %{rest}.over, label %endless, label %{rest}
{rest}:"""


def with_limited_turns(text: str, symbol: str, header: str, most_turns: int, escape: str) -> str:
    """The module with a count of the turns in one function's loops. At `most_turns` the function runs `escape`.

    Each block that heads a loop is split after its phi instructions, and the count goes in between. `header` replaces
    the function's first line, so it loses the attributes that LLVM deduced for it, such as that it never returns.
    """
    function = re.search(rf"^define [^\n]*@{symbol}\([^\n]*\n(.*?)^}}", text, re.MULTILINE | re.DOTALL)
    assert function
    blocks = _blocks(function[1])
    heads = _loop_heads(blocks)
    second_halves = {label: f"turn.{place}" for place, label in enumerate(blocks) if label in heads}

    def from_second_half(origin: re.Match[str]) -> str:
        """A phi names the blocks that branch to it, and the branch of a split block is in its second half."""
        return f"%{second_halves.get(origin[1], origin[1])} ]"

    lines = [header]
    for place, (label, code) in enumerate(blocks.items()):
        instructions = code.splitlines()
        phis = [line for line in instructions if " = phi " in line]
        lines.append(f"{label}:")
        lines += [re.sub(rf"%({_NAME}) \]", from_second_half, line) for line in phis]
        if place == 0:
            lines += ["%turns = alloca i64", f"store i64 {most_turns}, ptr %turns"]
        if label in heads:
            lines.append(_countdown(second_halves[label]))
        lines += instructions[len(phis) :]
    lines += ["endless:", escape, "}"]
    return "\n".join([text[: function.start()], *lines, text[function.end() :]])


def without_names(text: str) -> str:
    """The module with numbers in place of the names that numba makes up anew in each process."""
    external = set(re.findall(rf"^declare [^@]*(@{_NAME})", text, re.MULTILINE))
    numbers: dict[str, int] = {}

    def numbered(match: re.Match[str]) -> str:
        name = match[0]
        is_string = name.startswith('c"')
        if is_string or name in external:
            return name
        return f"%{numbers.setdefault(name, len(numbers) + 1)}"

    text = re.sub(r"^(;|!|source_filename).*", "", text, flags=re.MULTILINE)  # comments and metadata
    text = re.sub(rf"^({_NAME}):.*", r"%\1:", text, flags=re.MULTILINE)  # Labels now look like their uses.
    return re.sub(rf'c"[^"]*"|[%@]{_NAME}', numbered, text)
