"""The Yinjie service and the `yinjie` command."""
