"""The table of optional models."""

from dataclasses import dataclass

from yinjie.errors import YinjieError


@dataclass(frozen=True)
class HubFile:
    """A file of a repository on Hugging Face, with the size in bytes and the hash that it must have."""

    name: str
    size: int
    sha256: str


@dataclass(frozen=True)
class OptionalModel:
    """A model that `yinjie models install` makes from files on Hugging Face."""

    name: str
    purpose: str
    licence: str
    repository: str
    revision: str
    files: tuple[HubFile, ...]
    converter: str
    """`module:function`, imported only to install. It is given the folder with `files`, and an empty one to fill."""
    format: int
    """The version of what the converter writes. Raise it when an older folder can no longer be loaded."""

    @property
    def download_size(self) -> int:
        return sum(file.size for file in self.files)


MODELS = {
    model.name: model
    for model in [
        OptionalModel(
            name="large",
            purpose="Hears each utterance again when it ends, with far fewer errors than the small model",
            licence="MIT",
            repository="openai/whisper-small",
            revision="973afd24965f72e36ca33b3055d56a652f456b4d",
            files=(
                HubFile(
                    "model.safetensors", 966_995_080, "1d7734884874f1a1513ed9aa760a4f8e97aaa02fd6d93a3a85d27b2ae9ca596b"
                ),
            ),
            converter="yinjie.listen.final.large.conversion:convert_whisper",
            format=1,
        ),
        OptionalModel(
            name="meaning",
            purpose="Matches visitors' questions to a sheet of answers by their meaning",
            licence="Apache-2.0",
            repository="sentence-transformers/paraphrase-multilingual-MiniLM-L12-v2",
            revision="e8f8c211226b894fcb81acc59f3b34ba3efd5f42",
            files=(
                HubFile("config.json", 645, "6300193cb75e01cf80c96decef7187dfb33094d97cc1490b7ead6ff134476e4e"),
                HubFile(
                    "tokenizer.json", 9_081_518, "2c3387be76557bd40970cec13153b3bbf80407865484b209e655e5e4729076b8"
                ),
                HubFile(
                    "model.safetensors", 470_641_600, "eaa086f0ffee582aeb45b36e34cdd1fe2d6de2bef61f8a559a1bbc9bd955917b"
                ),
            ),
            converter="yinjie.understand.answers.conversion:convert_meaning",
            format=1,
        ),
    ]
}


def model_named(name: str) -> OptionalModel:
    if name not in MODELS:
        raise YinjieError(f"there is no model {name!r}: choose {' or '.join(MODELS)}")
    return MODELS[name]
