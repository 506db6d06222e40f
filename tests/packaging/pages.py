"""Follow a page of the manual in the current folder, as a reader would: pages.py PAGE.md.

Python blocks share one namespace. A TOML block that starts with `# NAME.toml` is saved under that
name. A block after `<!-- not run: why -->` is left out.
"""

import os
import re
import subprocess
import sys
import tomllib
from pathlib import Path

BLOCK = re.compile(r"(?ms)^(<!-- not run: [^\n]*-->\n+)?```(\w*)\n(.*?)^```$")
# Lines that fetch or install, which tests/packaging/installs and docker/test cover.
SETS_UP = re.compile(r"(git clone|cd|make|pip|python3\S* -m venv|\.|source|docker)[ \n]")


def blocks(page):
    """The language, the line and the text of each block that is meant to run."""
    text = page.read_text("utf-8")
    for found in BLOCK.finditer(text):
        if not found[1]:
            yield found[2], text.count("\n", 0, found.start(3)), found[3]


def follow(page):
    namespace, environment = {"__name__": "__main__"}, dict(os.environ)
    for language, line, code in blocks(page):
        print(f"{page.name}:{line}", flush=True)
        if language == "python":
            exec(compile("\n" * line + code, str(page), "exec"), namespace)
        elif language == "toml":
            tomllib.loads(code)
            if name := re.match(r"# (\w+\.toml)\b", code):
                Path(name[1]).write_text(code, "utf-8")
        elif language in ("sh", "bash"):
            commands = re.split(r"(?<=[^\\]\n)", code)
            script = "".join(command for command in commands if not SETS_UP.match(command))
            subprocess.run(["bash", "-ec", script], env=environment, check=True)


if __name__ == "__main__":
    follow(Path(sys.argv[1]))
