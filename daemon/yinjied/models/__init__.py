"""The optional models: which there are, where they are kept, and how they are installed.

Only `installing` downloads, and only the command `yinjie models install` imports it.
"""
