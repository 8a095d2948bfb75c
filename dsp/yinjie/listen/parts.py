"""Choosing the parts that hear, by their names."""

from dataclasses import replace

from yinjie.errors import YinjieError
from yinjie.listen.classic.energy import EnergySegmenter
from yinjie.listen.classic.template.recognizer import TemplateRecognizer, Templates
from yinjie.listen.final.final_pass import FinalPass
from yinjie.listen.model.folder import SmallModel
from yinjie.listen.model.network import NetworkStream
from yinjie.listen.model.speaker import Speaker
from yinjie.listen.model.vocabulary import Vocabulary
from yinjie.listen.profile import Profile
from yinjie.listen.stages import Recognizer, SampleSpan, syllable_at
from yinjie.listen.stream.recognizer import ModelRecognizer, ModelSegmenter
from yinjie.listen.stream.segment import Segment
from yinjie.listen.stream.stretch import Stages
from yinjie.signal import Samples

SEGMENTERS = ("model", "energy")
RECOGNIZERS = ("model", "template")


class Parts:
    """The streaming stages and the final pass that go together. `final` is None if nothing uses the model."""

    def __init__(
        self,
        segmenter: str,
        recognizer: str,
        profile: Profile | None,
        model: SmallModel,
        hints: Vocabulary | None,
        *,
        needs_scores: bool,
    ) -> None:
        for kind, name, known in (("segmenter", segmenter, SEGMENTERS), ("recognizer", recognizer, RECOGNIZERS)):
            if name not in known:
                raise YinjieError(f"there is no {kind} {name!r}; choose {' or '.join(known)}")
        if recognizer == "template" and not profile:
            raise YinjieError("the template recognizer needs a speaker's profile")
        self._model, self._cuts = model, segmenter == "model"
        self._register = profile.register if profile else None
        self._templates = Templates(profile.codebooks) if profile and recognizer == "template" else None
        self._speaker = None
        if profile and not self._templates:
            self._speaker = Speaker(profile.embeddings(model.network), profile.codebooks)
        self.final = None
        if needs_scores or "model" in (segmenter, recognizer):
            self.final = FinalPass(model, self._speaker, self._register, hints, self._cuts, names=not self._templates)
        self.new_stages().new_recognizer()  # loads the weights, so that the first utterance does not wait for them

    def new_stages(self) -> Stages:
        network = NetworkStream(self._model.network) if self.final else None

        def new_recognizer() -> Recognizer:
            if self._templates:
                return TemplateRecognizer(self._templates, self._register)
            assert network, "the model's recogniser has a final pass"
            return ModelRecognizer(network, self._model, self._speaker)

        segmenter = ModelSegmenter(network) if network and self._cuts else EnergySegmenter()
        return Stages(segmenter, new_recognizer, network)

    def one_syllable(self, samples: Samples, span: SampleSpan) -> Segment:
        """A recording with one syllable at `span`. Only the templates name it here, and the model in its final pass."""
        segment = Segment.of_recording(samples, self._model.network) if self.final else Segment(0, samples.copy())
        if not self._templates:
            return replace(segment, spans=(span,))
        guess = TemplateRecognizer(self._templates, self._register).recognize_alone(samples, span)
        return replace(segment, spans=(span,), syllables=(syllable_at(0, span, guess),))
