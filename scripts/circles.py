#!/usr/bin/env python3
"""Fails if the top-level modules of a Rust crate import each other in a circle.

    scripts/circles.py [FOLDER]      checks every crate below FOLDER; the default is the project

A module depends on another if a path in it, or in a module inside it, leads there. A name that the
crate's root re-exports counts as the module that it comes from. The root's own items are one more
module. Comments and `#[cfg(test)]` items do not count. Nothing is compiled.
"""

import graphlib
import itertools
import os
import re
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

ROOT = "the root"
CLOSERS = {"(": ")", "[": "]", "{": "}"}
TOKEN = re.compile(
    r"""(?P<skip> \s+ | //[^\n]* | [bc]?r(?P<hashes>\#*)".*?"(?P=hashes)
                | [bc]?"(?:\\.|[^"\\])*" | b?'(?:\\.[^']*|[^'\\])' )
        | /\* | :: | \w+ | .""",
    re.VERBOSE | re.DOTALL,
)


class Token(NamedTuple):
    text: str
    line: int


class Mention(NamedTuple):
    """A path in the source."""

    module: tuple[str, ...]
    path: tuple[str, ...]
    place: str
    # In a `use`, the name that it gives, or `*`.
    name: str | None


def tokens_of(source: str) -> list[Token]:
    """Words and punctuation, without comments and literals."""
    tokens, at, line = [], 0, 1
    while match := TOKEN.match(source, at):
        end = match.end()
        if match[0] == "/*":
            depth = 0
            for mark in re.compile(r"/\*|\*/").finditer(source, at):
                depth, end = depth + (1 if mark[0] == "/*" else -1), mark.end()
                if depth == 0:
                    break
        elif not match["skip"]:
            tokens.append(Token(match[0], line))
        at, line = end, line + source.count("\n", at, end)
    return tokens


class Source:
    """The tokens of one file, with a position in them."""

    def __init__(self, file: Path) -> None:
        self.file, self.tokens, self.at = file, tokens_of(file.read_text(encoding="utf-8")), 0

    def peek(self, ahead: int = 0) -> str:
        at = self.at + ahead
        return self.tokens[at].text if at < len(self.tokens) else ""

    def take(self) -> str:
        self.at += 1
        return self.peek(-1)

    def accept(self, *texts: str) -> bool:
        found = all(self.peek(ahead) == text for ahead, text in enumerate(texts))
        self.at += len(texts) if found else 0
        return found

    def skip_item(self) -> None:
        """Goes past an item, a field or a statement."""
        while self.peek() not in ("", *CLOSERS.values()):
            token = self.take()
            if token in CLOSERS:
                self.skip_group(token)
            if token in ("{", ";", ","):
                return

    def skip_group(self, opener: str) -> None:
        while (token := self.take()) not in ("", CLOSERS[opener]):
            if token in CLOSERS:
                self.skip_group(token)

    def paths(self, path: tuple[str, ...] = ()) -> Iterator[tuple[tuple[str, ...], str]]:
        """Reads a path or a tree of them. Gives each with the name that a `use` would give it."""
        if self.accept("{"):
            while self.peek() and not self.accept("}"):
                yield from self.paths(path)
                self.accept(",")
            return
        path = (*path, self.take())
        if self.accept("::") and self.peek() != "<":
            yield from self.paths(path)
        else:
            yield path, self.take() if self.accept("as") else path[-1]

    def mentions(self, module: tuple[str, ...], folder: Path) -> Iterator[Mention]:
        """The paths up to the end of a module, whose inner modules have their files in `folder`."""
        depth = 0
        while self.peek() and depth >= 0:
            place = f"{self.file}:{self.tokens[self.at].line}"
            if self.accept("#", "[", "cfg", "(", "test", ")", "]") or self.accept_all_test():
                self.skip_item()
            elif self.accept("#", "[", "macro_export", "]", "macro_rules", "!"):
                yield Mention((), (*module, self.peek()), place, self.peek())
            elif self.accept("pub", "("):
                self.skip_group("(")
            elif self.accept("mod"):
                yield from self.inner_module(module, folder, place)
            elif self.peek() == "use" and self.peek(1) != "<":
                self.take()
                yield from (Mention(module, path, place, name) for path, name in self.paths())
            elif self.peek().isidentifier() and self.peek(1) == "::":
                yield from (Mention(module, path, place, None) for path, _ in self.paths())
            else:
                token = self.take()
                depth += (token == "{") - (token == "}")
                if not module and token.isidentifier():
                    yield Mention(module, (token,), place, None)

    def accept_all_test(self) -> bool:
        """Goes past `#[cfg(all(test, ...))]`."""
        found = self.accept("#", "[", "cfg", "(", "all", "(", "test")
        if found:
            self.skip_group("[")
        return found

    def inner_module(self, outer: tuple[str, ...], folder: Path, place: str) -> Iterator[Mention]:
        name = self.take()
        module, inner = (*outer, name), folder / name
        yield Mention(module, (), place, None)
        if self.take() == "{":
            yield from self.mentions(module, inner)
            return
        for file in (folder / f"{name}.rs", inner / "mod.rs"):
            if file.exists():
                yield from Source(file).mentions(module, inner)


def from_root(mention: Mention) -> tuple[str, ...]:
    """The mention's path from the crate's root, or nothing if it cannot leave its module."""
    module, path = mention.module, mention.path
    if path[:1] == ("crate",):
        return path[1:]
    if path[:1] == ("self",):
        path = path[1:]
    while path[:1] == ("super",):
        module, path = module[:-1], path[1:]
    return () if module else path


def imports(root: Path) -> dict[str, dict[str, str]]:
    """For each top-level module, those that it depends on, each with a place that shows it."""
    mentions = list(Source(root).mentions((), root.parent))
    modules = {mention.module[0] for mention in mentions if mention.module}
    homes: dict[str, set[str]] = {}
    for mention in mentions:
        if not mention.module and mention.name and (path := from_root(mention)):
            homes.setdefault(mention.name, set()).update(modules & {path[0]})
    graph: dict[str, dict[str, str]] = {}
    for mention in mentions:
        user, path = (*mention.module, ROOT)[0], from_root(mention)
        if not path or (user == ROOT and mention.name):
            continue
        if path[0] in modules and (user != ROOT or len(path) > 1):
            used = {path[0]}
        elif path[0] == "*":
            used = modules | {ROOT}
        else:
            used = homes.get(path[0], {ROOT} | homes.get("*", set()))
        for module in used - {user}:
            graph.setdefault(user, {}).setdefault(module, mention.place)
    return graph


def circle(root: Path) -> list[str]:
    """The steps of one circle in a crate, if it has any."""
    graph = imports(root)
    try:
        graphlib.TopologicalSorter(graph).prepare()
    except graphlib.CycleError as error:
        steps = itertools.pairwise(reversed(error.args[1]))
        return [f"{graph[user][used]}: {user} uses {used}" for user, used in steps]
    return []


def crate_roots(top: Path) -> Iterator[Path]:
    for folder, inner, files in os.walk(top):
        inner[:] = sorted(name for name in inner if name != "target" and name[0] != ".")
        if "Cargo.toml" in files:
            roots = (Path(folder, "src", name) for name in ("lib.rs", "main.rs"))
            yield from (root for root in roots if root.exists())


def main() -> int:
    top = Path(sys.argv[1] if sys.argv[1:] else os.path.relpath(Path(__file__).parent.parent))
    circles = {root: circle(root) for root in crate_roots(top)}
    if not circles:
        print(f"there is no crate in {top}")
        return 2
    for root, steps in circles.items():
        if steps:
            print(f"the modules of {root} import each other in a circle:", *steps, sep="\n  ")
    if any(circles.values()):
        return 1
    print(f"no import circle in {len(circles)} crates")
    return 0


if __name__ == "__main__":
    sys.exit(main())
