"""Print the flags of every command and every config key, as a listing for test_promises.py.

Run it at each release: python tests/release/list_options.py > tests/release/options-COMMIT.txt
"""

import argparse
from importlib import import_module

from paa.cli import COMMANDS
from paa.resources import load_schema


def options():
    for command in COMMANDS:
        parser = argparse.ArgumentParser()
        import_module(f"paa.commands.{command}").add_arguments(parser)
        for action in parser._actions:
            yield from (f"paa {command} {flag}" for flag in action.option_strings or [action.dest])
    for key, rule in load_schema("config")["properties"].items():
        yield f"config {key}"
        yield from (f"config {key}.{inner}" for inner in rule.get("properties", {}))


if __name__ == "__main__":
    print(*options(), sep="\n")
