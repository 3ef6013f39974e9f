"""Types into the fixture and checks what rust-analyzer makes of it. `.ci/editor` runs this."""

import os
import signal
import sys
from pathlib import Path

from lsp import Client, ServerError

TIMEOUT = int(os.environ.get("STORE_EDITOR_TIMEOUT", 600))

# The case, the text it replaces, what is typed (`$` is the cursor), and the completion it needs.
UPDATE = "ctx.update(|s| s.names.push(name));"
EDITS = [
    ("1 `self.names.` in the sync handler", "self.n += 1;", "self.names.$", "push"),
    ("2 `self.` in the selector", "self.names.len()", "self.$", "names"),
    ("3 `ctx.` in the async handler", UPDATE, "ctx.$", "update"),
    ("4 `ctx.update(|s| s.)`", UPDATE, "ctx.update(|s| s.$);", "names"),
    ("5 `ctx.update(|s| s.names.)`", UPDATE, "ctx.update(|s| s.names.$);", "push"),
    ("6 a missing semicolon", "self.names.push(name);", "self.names.push(name)$", None),
    ("7 `text.` in the free selector", "text.to_uppercase()", "text.$", "to_uppercase"),
]

# What the macros declare, and `elsewhere` uses.
GENERATED = ["AddName", "LoadName", "COUNT", "SUMMARY"]

# Texts that the hover on `update` must contain.
UPDATE_HOVER = ["fn update<", "Writes the state"]


def offset_of(text, part):
    if text.count(part) != 1:
        sys.exit(f"error: the fixture must contain `{part}` exactly once")
    return text.index(part)


class Editor:
    def __init__(self, client, path):
        self.client, self.document = client, {"uri": path.as_uri()}
        self.text = self.intact = path.read_text()
        self.version = 0
        opened = {**self.document, "languageId": "rust", "version": 0, "text": self.text}
        client.notify("textDocument/didOpen", {"textDocument": opened})

    def show(self, text):
        self.text = text
        self.version += 1
        document = {**self.document, "version": self.version}
        change = {"textDocument": document, "contentChanges": [{"text": text}]}
        self.client.notify("textDocument/didChange", change)

    def edit(self, old, typed):
        """Makes one edit to the intact file, and returns the cursor's offset."""
        start = offset_of(self.intact, old)
        self.show(self.intact.replace(old, typed.replace("$", "")))
        return start + typed.index("$")

    def position(self, offset):
        lines = self.text[:offset].split("\n")
        return {"line": len(lines) - 1, "character": len(lines[-1])}

    def ask(self, method, offset=None):
        params = {"textDocument": self.document}
        if offset is not None:
            params["position"] = self.position(offset)
        return self.client.request(f"textDocument/{method}", params)

    def hover(self, offset):
        reply = self.ask("hover", offset)
        return reply["contents"]["value"] if reply else ""

    # The methods below return the problems that they find.

    def errors(self, cursor=None):
        """All errors, but those that lie wholly on the cursor's line and the next."""
        line = None if cursor is None else self.position(cursor)["line"]
        found = []
        for item in self.ask("diagnostic")["items"]:
            first, last = (item["range"][end]["line"] for end in ("start", "end"))
            is_near = line is not None and line <= first and last <= line + 1
            if item.get("severity", 1) == 1 and not is_near:
                lines = f"line {first + 1}" if first == last else f"lines {first + 1}-{last + 1}"
                found.append(f"error on {lines}: {' '.join(item['message'].split())}")
        return list(dict.fromkeys(found))

    def unresolved(self):
        start = offset_of(self.text, "fn elsewhere")
        offsets = {name: self.text.index(name, start) for name in GENERATED}
        return [
            f"`{name}` does not resolve"
            for name, offset in offsets.items()
            if not self.ask("definition", offset) and name not in self.hover(offset)
        ]

    def not_offered(self, cursor, name):
        items = (self.ask("completion", cursor) or {}).get("items", [])
        # A label has decorations, as in `push(…)`.
        if any(item.get("filterText", item["label"]) == name for item in items):
            return []
        return [f"`{name}` is not among {len(items)} completions"]


def cases(editor):
    """Yields each case's name and problems."""
    yield "0 the intact file", editor.errors() + editor.unresolved()

    for name, old, typed, wanted in EDITS:
        cursor = editor.edit(old, typed)
        problems = editor.not_offered(cursor, wanted) if wanted else []
        yield name, problems + editor.errors(cursor) + editor.unresolved()

    editor.show(editor.intact)
    hover = " ".join(editor.hover(offset_of(editor.text, UPDATE) + len("ctx.")).split())
    problems = [f"it lacks `{text}`" for text in UPDATE_HOVER if text not in hover]
    yield "8 hover on `update`", problems

    # A server that reported nothing, or resolved anything, would pass the cases above.
    cursor = editor.edit("self.n += 1;", "self.n += nowhere$;")
    is_seen = editor.errors(offset_of(editor.text, "fn count")) and not editor.errors(cursor)
    yield "control: an unknown name is an error on its line", [] if is_seen else ["it is not"]

    cursor = editor.edit("self.n += 1;", "self.n.$")
    is_seen = editor.not_offered(cursor, "push")
    yield "control: a number does not offer `push`", [] if is_seen else ["it does"]

    editor.edit("fn add_name", "fn renamed$")
    is_seen = editor.unresolved() == ["`AddName` does not resolve"]
    yield "control: a renamed action stops resolving", [] if is_seen else ["not it alone"]


def start(client, macro_server, library, crate):
    options = {
        "cachePriming": {"enable": False},
        "cargo": {"sysrootSrc": library},
        "checkOnSave": False,
        "diagnostics": {"experimental": {"enable": True}},
        "procMacro": {"enable": True, "server": macro_server},
    }
    capabilities = {
        "experimental": {"serverStatusNotification": True},
        "textDocument": {"diagnostic": {}},
    }
    reply = client.request(
        "initialize",
        {
            "processId": os.getpid(),
            "rootUri": crate.as_uri(),
            "capabilities": capabilities,
            "initializationOptions": options,
        },
    )
    print("rust-analyzer", reply["serverInfo"]["version"])
    client.notify("initialized", {})
    client.wait_until_quiescent()
    if client.status["health"] != "ok":
        print(f"{client.status['health']}: {client.status.get('message')}", file=sys.stderr)


def time_out(*_):
    raise ServerError(f"not finished after {TIMEOUT} s")


def main(analyzer, macro_server, library, crate):
    crate = Path(crate).resolve()
    log = crate / "rust-analyzer.log"
    with log.open("w") as file:
        client = Client(analyzer, crate, file)
    signal.signal(signal.SIGTERM, lambda *_: sys.exit("error: terminated"))
    signal.signal(signal.SIGALRM, time_out)
    signal.alarm(TIMEOUT)
    failed = []
    try:
        start(client, macro_server, library, crate)
        for name, problems in cases(Editor(client, crate / "src/lib.rs")):
            verdict = f"FAIL {name}: {'; '.join(problems)}" if problems else f"ok   {name}"
            print(verdict, flush=True)
            if problems:
                failed.append(name)
    except (ServerError, BrokenPipeError) as error:
        sys.exit(f"error: {error} (see {log})")
    finally:
        client.close()
    if failed:
        sys.exit(f"error: these cases failed: {'; '.join(failed)}")


if __name__ == "__main__":
    main(*sys.argv[1:])
