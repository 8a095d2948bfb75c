"""Describes the public interface of whichever Yinjie is imported. `interface.json` is its output for release 0.1.0."""

import enum
import importlib
import inspect
import json

import click

NAMES = {
    "yinjie.errors": "YinjieError",
    "yinjie.language": "Analysis Analyzer Analyzer.analyze Analyzer.sentences Pause SentenceSplitter "
    "SentenceSplitter.feed SentenceSplitter.flush SpokenSyllable analyze cardinal",
    "yinjie.language.english": "ConstraintTree Morpheme Phone Syllable draw mandarin_syllables syllabify",
    "yinjie.listen": "Activity Event Listener Listener.feed Listener.flush Listener.skip Listener.isolated "
    "Listener.reset Phrase Phrase.to_json Profile.learn Profile.load Profile.save Syllable Take Utterance make_take",
    "yinjie.listen.align": "align AlignedSyllable",
    "yinjie.listen.phrases": "Phrases",
    "yinjie.signal.audiofile": "read_audio stream_audio write_wav",
    "yinjie.speak": "Explanation PITCH_LIMITS RATE_LIMITS SPEECH_RATE VOLUME_LIMITS Synthesizer Synthesizer.render "
    "Synthesizer.explain Voice chime",
    "yinjie.speak.corpus": "Corpus build_voice check_corpus export_voice read_corpus",
    "yinjie.speak.gcin": "gcin_takes",
    "yinjied.voices": "default_takes open_voice voice_names",
    "yinjied.wyoming_client": "WyomingEngine WyomingEngine.render",
}


def describe(module, name):
    """A constant's value, an enum's members, or parameters: `*` marks one given by keyword, and `=` an optional one."""
    thing = importlib.import_module(module)
    for step in name.split("."):
        thing = getattr(thing, step)
    if isinstance(thing, enum.EnumType):
        return list(thing.__members__)
    if isinstance(thing, int | tuple):
        return json.dumps(thing)
    if not callable(thing) or thing is importlib.import_module("yinjie.errors").YinjieError:
        return []
    return [
        "*" * (each.kind is each.KEYWORD_ONLY) + each.name + "=" * (each.default is not each.empty)
        for each in inspect.signature(thing).parameters.values()
    ]


def commands():
    """Each command's flags, with the choices of those that have some."""
    from yinjied.cli import main

    def walk(group, prefix):
        for name in group.list_commands(None):
            command = group.get_command(None, name)
            if isinstance(command, click.Group):
                yield from walk(command, f"{prefix}{name} ")
                continue
            options = [each for each in command.params if isinstance(each, click.Option)]
            flags = [flag for each in options for flag in each.opts]
            choices = [f"{each.opts[-1]}={choice}" for each in options for choice in getattr(each.type, "choices", ())]
            yield prefix + name, flags + choices

    return dict(walk(main, ""))


if __name__ == "__main__":
    python = {f"{module}:{name}": describe(module, name) for module, names in NAMES.items() for name in names.split()}
    lines = [f" {json.dumps(key)}: {json.dumps(value)}" for key, value in (python | commands()).items()]
    print("{\n" + ",\n".join(lines) + "\n}")
