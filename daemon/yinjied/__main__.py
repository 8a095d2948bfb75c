"""`python -m yinjied` is the `yinjie` command."""

from yinjied.cli import main

main(prog_name="yinjie")
