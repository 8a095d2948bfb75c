"""A phrase as people say it: among fillers, after the wake phrase, twice over, with an accent, or negated."""

from collections.abc import Callable, Container, Mapping, Sequence

from yinjie.listen.model.graph import Arc, Graph, Sound
from yinjie.understand.phrases.draft import END, START, ArcLabel, Compiled, Role
from yinjie.understand.phrases.sounds import accented, spelt


def _words(table: str) -> dict[str, tuple[Sound, ...]]:
    """Each entry is a word and then its sounds."""
    return {entry: spelt(entry) for entry in table.split(", ")}


_HESITATIONS = _words("嗯 en, 呃 e, 啊 a, 那个 na4 ge, 那个 nei4 ge, 这个 zhe4 ge, 这个 zhei4 ge")
_BEFORE = _HESITATIONS | _words(
    "哦 o, 哎 ai, 诶 ei, 喂 wei24, 那 na4, 就是 jiu4 shi, 请 qing23, 请问 qing3 wen4, 请你 qing2 ni3, "
    "问一下 wen4 yi xia, 一下 yi xia, 麻烦 ma2 fan, 麻烦你 ma2 fan ni, 麻烦您 ma2 fan nin2, 劳驾 lao2 jia4, "
    "帮我 bang1 wo, 给我 gei23 wo, 你好 ni23 hao23, 您好 nin2 hao23, 不好意思 bu4 hao3 yi4 si, 谢谢 xie4 xie, "
    "能不能 neng2 bu neng2, 要不 yao4 bu"
)
_WITHIN = _HESITATIONS | _words("一下 yi xia")
_AFTER = _HESITATIONS | _words(
    "吧 ba, 呀 ya, 呢 ne, 哦 o, 啦 la, 一下 yi xia, 好吗 hao3 ma, 可以吗 ke23 yi3 ma, 谢谢 xie4 xie, "
    "谢谢你 xie4 xie ni, 谢谢您 xie4 xie nin2, 多谢 duo1 xie4, 麻烦了 ma2 fan le, 麻烦你了 ma2 fan ni le"
)
CLOSING_FILLERS = frozenset(entry.split()[0] for entry in _AFTER)
_NEGATIONS = _words(
    "不 bu245, 别 bie2, 没 mei2, 甭 beng2, 不要 bu yao, 不用 bu yong, 不想 bu xiang, 不是 bu shi, 不能 bu neng, "
    "不必 bu bi4, 不许 bu xu, 不准 bu zhun, 不可以 bu ke yi, 不需要 bu xu yao, 没有 mei2 you, 无需 wu2 xu1, "
    "请勿 qing3 wu4, 禁止 jin4 zhi3"
)
_SHORT_NEGATIONS = {word: sounds for word, sounds in _NEGATIONS.items() if len(sounds) == 1}
_BEFORE_VERB = frozenset("我你请先也还都")
# What may stand between a negation and its phrase.
_AFTER_NEGATION = _HESITATIONS | _words(
    "再 zai4, 去 qu4, 把 ba23, 要 yao4, 想 xiang23, 你 ni23, 帮我 bang1 wo, 给我 gei23 wo, 现在 xian4 zai4, "
    "马上 ma3 shang4, 急着 ji2 zhe"
)
_AFTER_NUMBER = {word: sounds for word, sounds in _AFTER.items() if word[0] not in "吧呃啊"}  # too like 八 and 二

# In the units of a path's score. Each is enough for a listed phrase to win over the same sounds taken otherwise.
_FILLER_COST = 2.0
_REPEAT_COST = 1.0
_NEGATION_COST = 2.5
_ACCENT_COST = 2.5

# In log odds.
_FILLER_ALLOWANCE = 1.5
_ACCENT_ALLOWANCE = -1.5


class Talk:
    """The graph around one phrase. Its paths run from START to END, and `labels` gives each arc's role."""

    def __init__(
        self,
        phrase: Compiled,
        wake: Compiled | None,
        contrasted: Container[int],
        open_nodes: Sequence[int],
        is_number: Callable[[ArcLabel], bool],
        *,
        negatable: bool,
    ) -> None:
        self.arcs: list[Arc] = []
        self.labels: list[ArcLabel] = []
        self._nodes = phrase.nodes
        self._contrasted = contrasted
        pairs = list(zip(phrase.arcs, phrase.labels, strict=True))
        negated = self._node()
        ends_in_number = any(is_number(label) for arc, label in pairs if arc.target == END)
        for arc, label in pairs:
            self._say(arc, label)
            if arc.source == START:
                if not (ends_in_number and is_number(label)):  # 五八五八 is a longer number, and no repeat
                    self._say(arc._replace(source=END, cost=arc.cost + _REPEAT_COST), label)
                self._say(arc._replace(source=negated), label)
        if wake:
            self._wake(wake)
        self._add(_BEFORE, START, START)
        self._add(_AFTER_NUMBER if ends_in_number else _AFTER, END, END)
        for node in sorted({end for arc, label in pairs if not label.slot for end in arc[:2]} - {START, END}):
            self._add(_WITHIN, node, node)
        # 我不要挂号 and 不要挂号 are both only a syllable away from 我要挂号.
        for arc in dict.fromkeys(arc for arc, label in pairs if label.char in _BEFORE_VERB and arc.target != END):
            for source in (arc.source, arc.target):
                self._add(_SHORT_NEGATIONS, source, arc.target, Role.NEGATION, _NEGATION_COST)
        if negatable:
            self._add(_NEGATIONS, START, negated, Role.NEGATION, _NEGATION_COST)
            self._add(_AFTER_NEGATION, negated, negated)
        self.graph = Graph(self.arcs, [START], open_nodes)

    def _node(self) -> int:
        self._nodes += 1
        return self._nodes - 1

    def _say(self, arc: Arc, label: ArcLabel) -> None:
        own = arc.sound.syllable
        others = [n for n in accented(own) if not (own in self._contrasted and n in self._contrasted)]
        self.arcs.append(arc)
        self.labels.append(label._replace(merged=frozenset(others)))
        for other in others:
            self.arcs.append(arc._replace(sound=arc.sound._replace(syllable=other), cost=arc.cost + _ACCENT_COST))
            merged = frozenset({own, *others} - {other})
            self.labels.append(label._replace(allowance=label.allowance + _ACCENT_ALLOWANCE, merged=merged))

    def _wake(self, wake: Compiled) -> None:
        nodes = [START, START, *(self._node() for _ in range(wake.nodes - 2))]
        for arc, label in zip(wake.arcs, wake.labels, strict=True):
            self._say(Arc(nodes[arc.source], nodes[arc.target], arc.sound, arc.cost), label._replace(role=Role.WAKE))

    def _add(
        self,
        words: Mapping[str, tuple[Sound, ...]],
        source: int,
        target: int,
        role: Role = Role.FILLER,
        cost: float = _FILLER_COST,
    ) -> None:
        for word, sounds in words.items():
            nodes = [source, *(self._node() for _ in sounds[1:]), target]
            for n, sound in enumerate(sounds):
                self.arcs.append(Arc(nodes[n], nodes[n + 1], sound, 0 if n else cost))
                self.labels.append(ArcLabel(char=word[n], allowance=_FILLER_ALLOWANCE, role=role))
