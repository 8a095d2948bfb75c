"""On the held-out speakers, weigh the large model's cues to a syllable, and fit its confidence in a phrase."""

import argparse
import json
import shutil
import zlib
from pathlib import Path

import numpy as np

from training.acoustic import calibrate as syllables
from training.acoustic.corpus import Corpus
from training.large.export import MODEL_FOLDER
from training.large.features import FOLDER, stored
from training.phrases import calibrate as phrases
from yinjie.listen.final.large.scorer import HEAD_FILE, SHARES, LargeScorer
from yinjie.listen.model.evidence import CALIBRATION_FILE
from yinjie.listen.model.folder import CONFIDENCE_FILE, SmallModel, shipped_model
from yinjie.listen.model.network import NetworkOutputs
from yinjie.listen.stream.segment import Segment
from yinjie.signal import Samples

FILES_FOR_PRIORS = 20
TAKE_STRIDE = 2


def mixed_priors(work: Path, small: SmallModel) -> dict[str, list[float]]:
    """The scores are a mean of two networks', and so is what they hold of each one's training."""
    paths = sorted((work / FOLDER).glob("[0-9]*.safetensors"))[:FILES_FOR_PRIORS]
    own = syllables.priors(np.concatenate([example.labels for path in paths for example in stored(path)]))
    shares = {name: SHARES[name.removesuffix("_prior")] for name in own}
    return {
        name: (share * np.array(own[name]) + (1 - share) * getattr(small.calibration, name)).round(2).tolist()
        for name, share in shares.items()
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("work", type=Path)
    parser.add_argument("encoder", type=Path, help="the folder that `yinjie models install large` filled")
    options, small = parser.parse_args(), shipped_model()
    folder = options.work / MODEL_FOLDER
    for name in (CALIBRATION_FILE, CONFIDENCE_FILE):  # a scorer cannot be loaded without some
        shutil.copy(small.folder / name, folder)
    syllables.store(mixed_priors(options.work, small), folder)
    scorer = LargeScorer(small, options.encoder, folder)

    def hear(samples: Samples) -> NetworkOutputs:
        return scorer.score(Segment.of_recording(samples.astype(np.float32), small.network))

    heard = syllables.heard_strangers(Corpus(options.work), options.data / "noise", hear, np.random.default_rng(0))
    syllables.store(syllables.cue_weights([*heard], scorer.calibration, small.trigram), folder)
    mark = f"large-{zlib.crc32((folder / HEAD_FILE).read_bytes() + json.dumps(SHARES).encode()):08x}"
    scorer = LargeScorer(small, options.encoder, folder)
    phrases.store(phrases.cases_in(options.data, options.work, small, scorer, mark, TAKE_STRIDE), folder)


if __name__ == "__main__":
    main()
