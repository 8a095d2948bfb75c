from support.fixtures import broker, connect, installed, sound, yinjie

__all__ = ["broker", "connect", "installed", "sound", "yinjie"]
