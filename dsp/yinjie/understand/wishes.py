"""Whether a speaker wants a phrase done, by the words that stand around it.

The rules read characters. Speech is first written in the words of `VOCABULARY`, with □ for any other syllable.
"""

import re
import unicodedata
from typing import Literal

from yinjie.language.segment import tagged

Objection = Literal["negated", "not_a_request"]

_listed: list[str] = []


def _any(words: str) -> str:
    """A pattern for one of the words, the longest first."""
    _listed.extend(words.split())
    return f"(?:{'|'.join(sorted(words.split(), key=len, reverse=True))})"


# Words with 不, 别 or 没 in them that refuse nothing. Two negations, or a complaint that it is not done, ask for it.
_HARMLESS = _any(
    "特别 分别 告别 区别 级别 个别 识别 性别 类别 别人 别的 别墅 不错 不少 不仅 不但 不同 不过 不然 不管怎样 "
    "不管怎么样 不管 不论 无论如何 不好意思 对不起 受不了 忍不住 不得了 不禁 差不多 不麻烦 不舒服 不小心 不早了 "
    "不行了 没事 没关系 没问题 没办法 不客气 别客气 动不动"
)
_URGES = _any(
    "能不能 可不可以 不介意 要不然 要不 不如 不妨 何不 不得不 不能不 别忘了 别忘记 不要忘了 不要忘记 不能忘了 还不快 "
    "还不赶紧 还不赶快 怎么还不 为什么还不 为什么不 为啥不 干嘛不 咋还不 怎么能不 恨不得 巴不得 不反对"
)
_EITHER_WAY = _any("要不要 该不该 用不用 需不需要 应不应该 是不是 有没有 会不会 想不想 是否")

_FORBIDS = _any(
    "不要 别 甭 不用 不必 不许 不准 不能 不可以 不可 不得 不想 不需要 不需 无需 无须 请勿 切勿 禁止 严禁 不该 不应该 "
    "不应 不让 不允许 不打算 不准备 不喜欢 不愿意 不愿 不希望 不建议 不同意 不适合 不宜 不敢 不肯 不急着 不着急 "
    "没必要 没有必要 没让 没有让 没叫 没有叫 没说 没有说 没想 没有想 没打算 没要 没人让 没人要 与其 用不着 犯不着 "
    "何必 懒得 讨厌 反对 拒绝 舍不得 不是让 不是要 不是叫 不是说 不是想 不方便 不习惯 千万不 最好不 尽量不 绝不 决不 "
    "从不 从来不 不太想 不怎么想 谁让 谁叫"
)
_CALLS_OFF = _any("不 没 没有 未 勿 莫 少 不是 不会 取消 停止 避免 放弃 暂停 防止 无法 没法")
_BEFORE_VERB = _any("再 去 把 要 想 你 您 我 给 帮 替 现在 马上 随便 一直 老 总 是 嗯 呃 那个 这个 必要 用 太 怎么 大")
_NEW_REQUEST = _any("请 麻烦 赶紧 赶快 还是 直接 只要 只想 而是 但是 可是 所以 然后 不如")

_NEEDLESS = _any(
    "不用 不必 不要 不需要 免了 算了 不行 不好 不可以 不允许 不合适 不对 没必要 没有必要 没用 没有用 用不着 大可不必 "
    "多余 太费电 太浪费 浪费 太贵 太吵 不急 不着急 以后再说 等会再说 绝对不行"
)
_LEADS_ON = _any(
    "就 还是 也 先 倒 倒是 可 是 真 真的 的话 这件事 这事 的事 什么的 我看 我觉得 暂时 今天 现在 根本 完全 那 吗 嘛 "
    "呢 啊 吧"
)
_TAKES_BACK = _any(
    "算了 当我没说 说错了 开玩笑 逗你 说着玩 才怪 改主意 反悔 撤销 撤回 想得美 没门 搞错了 弄错了 收回 不是这个意思 "
    "不是我说的 不是我的意思 再想想 再考虑 是不可能的"
)
_HALTS = _any("不用 不要 不必 不需要 别 不 不对 不是 不行 不了 取消 等等 等一下 等一等 等会 慢着 且慢 停 免了 没必要")
_PARTICLES = _any("了 啦 吧 啊 呀 哦 呢 嘛 哈")

_ASKS = _any(
    "谁 为什么 为啥 为何 干嘛 干吗 凭什么 怎么 怎样 如何 咋 什么时候 啥时候 何时 几点 多久 在哪 从哪 哪个 哪里 哪儿 "
    "什么情况 什么叫 什么是 用什么 多少度 知不知道"
)
_ASKS_AFTER = _any(
    "多少 多久 什么 啥 怎么 为什么 如何 哪 几点 几次 几分钟 几度 会不会 是不是 有没有 要不要 需不需要 能不能 费不费 "
    "贵不贵 干嘛 干吗 是谁 对不对"
)
_IF_I_MAY = _any(
    "好吗 好么 好不好 行吗 行么 行不行 可以吗 可以么 可不可以 成吗 怎么样 如何 好不 行不 可以不 可好 好嘛 不 比较好"
)
_ASKS_FOR = _any("请 麻烦 帮 给我 替我 能 可以 可否 方便 劳驾 拜托 介意 愿意")
_WANTS = _any(
    "请 麻烦 帮我 帮忙 给我 替我 劳驾 拜托 我要 我想 想要 赶紧 赶快 快 该 需要 现在 让你 叫你 最好 还是 一定 必须"
)
_PAST = _any("已经 刚才 刚刚 刚 昨天 昨晚 前天 上次 上回 那天 去年 上周 以前 曾经 早就 本来 差点 忘了 忘记")
_HABIT = _any("每天 每次 天天 经常 常常 总是 老是 一般 通常 平时 很少 偶尔 有时候 从来 喜欢 习惯")
_OTHERS = _any(
    "他 她 有人 邻居 听说 据说 写着 自己会 自动 好像 以为 梦见 看见 考虑 犹豫 教我 教你 学会 我们明天 我明天"
)
_SUPPOSES = _any("如果 要是 假如 万一 一旦 就算 即使 哪怕 假设")
_LATER = _any("明天 后天 以后 下次 回头 改天 晚点 待会 等会 一会 过会 稍后 等")
_SPEAKS_OF = _any(
    "的时候 的人 的方法 的按钮 的话 以后 之后 后 之前 以前 前 时 会 容易 很 太 对 需要 要 比 是 这个 这句 不 没 还 "
    "好还是 都 也 真 挺 有 可能 应该"
)
_PERSONAL = _any("我 你 您 咱 吗 呢 吧 啊 呀")
_CLAUSE_STARTS = _any("但是 可是 所以 然后 而是 那就")
_NEAR = 5  # characters
_SHORT_TALK = 7  # characters around a phrase; so little is no lecture
_any("的 过 着 得 才 再 没 还 有 说 让 叫 开 关")

VOCABULARY = tuple(dict.fromkeys(_listed))
"""Every word that a rule looks for."""


def _plain(text: str) -> str:
    """With a comma for all punctuation, after any question mark, and without the negations that refuse nothing."""
    text = re.sub(r"[\"'“”‘’「」《》]", "", unicodedata.normalize("NFKC", text))
    text = re.sub(r"[^\w□?]+", "，", text).replace("?", "？，")
    for words, stand_in in ((_EITHER_WAY, "是否"), (f"(?<!不){_URGES}", "请"), (_HARMLESS, "□")):
        text = re.sub(words, stand_in, text)
    return text


def only_seems_negated(before: str) -> bool:
    """Whether the negation at the end of `before` is part of a word that refuses nothing, as in 要不 and 特别想."""
    ending = re.search(f"(?:{_HARMLESS}|{_URGES}){_BEFORE_VERB}*$", before)
    return bool(ending and not ends_in_refusal(before))


def ends_in_refusal(before: str) -> bool:
    """Whether the words end in a refusal that still lacks its object, even across a pause."""
    return bool(re.search(f"(?:{_FORBIDS}|(?<=[我你先也都])不)(?:{_BEFORE_VERB}|，)*$", _plain(before)))


def objection(before: str, phrase: str, after: str) -> Objection | None:
    """Why the phrase between `before` and `after` is not to be done, or None if it is."""
    if ends_in_refusal(before):
        return "negated"
    polite = re.match(f"\\W*(?:一下)?{_PARTICLES}?\\W*{_IF_I_MAY}(?!\\w)", after)
    before, after = _plain(before), "" if polite and not after[polite.end() :].strip("？?。") else _plain(after)
    lead = re.split(f"，|{_CLAUSE_STARTS}", before)[-1]
    chatty = bool(re.search(_PERSONAL, before + after)) or len((before + after).replace("，", "")) <= _SHORT_TALK
    is_action = _is_action(phrase)
    if re.search(f"{_CALLS_OFF}{_BEFORE_VERB}*$", lead) or _takes_back(phrase, after):
        return "negated"
    if not (chatty or is_action):
        return None
    if _refuses(lead):
        return "negated"
    if re.search(f"{_ASKS}|{_ASKS_AFTER}|吗", phrase):
        return None  # it is a question itself
    rest = re.sub("^一下", "", re.split("，", after)[0])
    if not is_action and len(rest) > _NEAR:
        rest = ""  # a question that ends so far from a mere name is about something else
    return "not_a_request" if _asks(lead, rest) or (chatty and is_action and _tells(lead, rest)) else None


def _refuses(lead: str) -> bool:
    """A refusal reaches to the end of its clause, which may show only by a 了 or by a new request."""
    governed = f"(?:(?!{_NEW_REQUEST}|[了吧啦]|(?<![么太])快).){{0,9}}"
    return bool(re.search(f"{_FORBIDS}{governed}$", lead))


def _takes_back(phrase: str, after: str) -> bool:
    own = f"[{re.escape(phrase)}]*"
    end = f"{_PARTICLES}*(?:？?，|$)"
    needless = f"^{_LEADS_ON}*？?，?{_LEADS_ON}*{_NEEDLESS}(?:{own}的?{end}|{_PARTICLES})"
    halted = f"(?:^|，|{_LEADS_ON}|[哦啊哎嗯呃]){_HALTS}+{own}{end}"
    return bool(re.search(f"{needless}|{_TAKES_BACK}|{halted}", after))


def _asks(lead: str, rest: str) -> bool:
    """A question about it. One that asks for it, as 你能……吗 does, is none."""
    if re.search(f"(?:{_ASKS}|是否)(?:(?!{_NEW_REQUEST}|帮|[了啊呀]).){{0,6}}$", lead):
        return not re.search("(?:谁|是否)人?(?:能|来|去|可以|该)", lead) or rest.startswith("的")
    if re.match(f"[了过]\\w{{0,2}}(?:[吗么]|没有?(?:？|$))|没有?(?:？|$)|[^请帮]{{0,4}}(?:{_ASKS_AFTER}|是否)", rest):
        return not (re.search(_ASKS_FOR, lead) and not re.match("[了过的]", rest))
    asked_for = re.search(_ASKS_FOR, lead) and not re.search("请问(?!.*(?:能|可以))", lead)
    return bool(re.search("[吗么]？?$|^[了的]?？$", rest) and not (asked_for and re.fullmatch("[吗么]?？?", rest)))


def _tells(lead: str, rest: str) -> bool:
    """It is spoken of: as done, as a habit, as another's deed, as a thought, or as something for later."""
    if re.search(f"{_LATER}.{{0,6}}再{_BEFORE_VERB}*$", lead) or re.match("过(?!来|去)|的(?!$|话)", rest):
        return True
    cues = list(re.finditer(f"{_PAST}|{_HABIT}|{_OTHERS}|{_SUPPOSES}", lead))
    if cues and not re.search(f"{_WANTS}|{_NEW_REQUEST}|的话|[了啊就]", lead[cues[-1].end() :]) and rest != "吧":
        return not re.search(f"(?:请|麻烦|帮|给|替){_OTHERS}", lead)
    if re.search(f"{_WANTS}|{_ASKS_FOR}", lead):
        return False
    if rest in ("了", "的"):
        return bool(lead) and not re.search(f"(?:{_NEW_REQUEST}|[要想得你就]|是时候)$", lead)
    return bool(re.match(f"{_SPEAKS_OF}.|了[^吧啊]|的话|就(?![行好可成是])", rest))


def _is_action(phrase: str) -> bool:
    """Whether it begins or ends as a command does. Around other words in long talk, most cues mean little."""
    words = tagged(phrase)
    return phrase[0] in "把开关" or words[0][1] in ("v", "vn", "l") or words[-1][1] == "v"
