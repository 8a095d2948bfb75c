"""Dates, years, clock times, and the scores and ratios that look like them."""

import re

from yinjie.language.normalize.measures import COUNTERS, MEASURES, UNITS, any_of
from yinjie.language.normalize.rule import DASH, GAP, NUMBER, RANGE, Match, Rules, followed, preceded
from yinjie.language.numerals import cardinal, count, decimal, digits
from yinjie.language.segment import ends_with_name

RULES = Rules()

_YEAR = r"(?:1\d|20)\d\d"
_RECENT = r"(?:19|20)\d\d"
_MONTH = "(?:1[0-2]|0?[1-9])"
_MM = "(?:1[0-2]|0[1-9])"
_DAY = r"(?:3[01]|[12]\d|0?[1-9])"
_END = r"(?![\dA-Za-z%]|[-/.]\d)"
_QUANTITY = rf"(?![号日起下])(?:{MEASURES})|(?:{any_of(UNITS)})(?![A-Za-z])"
_SERIAL = r"[码号][是为]?[:：]?"
_DATED = "(?:日期|时间|有效期|截[止至]|生日|到期|假期|定于|将于|出生)[至到于是为:：]*"
_DAY_NAMED = "(?:(?:周|星期)[一二三四五六日天]|[今明后昨][天日晚]) ?[(（]"
_AFTER_DATE = (
    r"[(（]?(?:周|星期)[一二三四五六日天]|\d\d?[:：]\d\d|[上下中]午|晚上|当天"
    r"|[前起][提交开完截缴办]|放假|截止|(?:[-~][\d./]+)放假"
)
_SCORED = "(?:比分|比数|得分|总分|战绩|战成|打成|战至|比[例率值为是]|配比|之比|赔率|半场)[^,，。\\d]{0,5}"
_SCORING = (
    "[大险完小]?胜|战[胜平]|击败|[惜告完]?负|不敌|领先|落后|获胜|取胜|"
    "[打逼扳]平|淘汰|逆转|横扫|力克|[输赢]|的?比[分例]|稀释"
)


def date(year: str | None, month: str | None, day: str | None) -> str:
    """Any of the three parts may be missing."""
    parts = [year and digits(year) + "年", month and cardinal(int(month)) + "月", day and cardinal(int(day)) + "日"]
    return "".join(filter(None, parts))


def _sixtieths(written: str, name: str) -> str:
    return ("零" if 0 < int(written) < 10 else "") + cardinal(int(written)) + name


def clock(hour: str, minute: str, second: str | None = None) -> str:
    """两点零五分; whole hours and whole minutes end there."""
    seconds = _sixtieths(second, "秒") if second and int(second) else ""
    return count(int(hour)) + "点" + (_sixtieths(minute, "分") if int(minute) or seconds else "") + seconds


def _half_day(hour: str, letter: str) -> str:
    if letter in "aA":
        return "凌晨" if int(hour) == 12 else "上午"
    return "中午" if int(hour) == 12 else "晚上" if 7 <= int(hour) < 12 else "下午"


@RULES.on(rf"({_YEAR})([-/.·])({_MONTH})\2({_DAY})(?:T(?=\d\d:)|(?!\d))[日号]?")
def _full_date(match: Match) -> str | None:
    return None if preceded(match, _SERIAL) else date(match[1], match[3], match[4])


@RULES.on(r"(?<=\d\d:\d\d:\d\d)(?:([-+])(0\d|1[0-2]):?00(?![\d:])|Z\b)")
def _time_zone(match: Match) -> str | None:
    if not preceded(match, r"\dT[\d:]+"):
        return None
    hours = int(match[2] or 0)
    return GAP + (("东" if match[1] == "+" else "西") + cardinal(hours) + "区" if hours else "世界时")


@RULES.on(rf"({_DAY})([-/.])({_DAY})\2({_RECENT}){_END}")
def _year_last_date(match: Match) -> str | None:
    month, day = (match[3], match[1]) if int(match[1]) > 12 else (match[1], match[3])
    padded = match[2] != "-" or len(month + day) == 4  # 3-2-2016 is a parcel's place on a shelf
    return date(match[4], month, day) if int(month) <= 12 and padded and not preceded(match, _SERIAL + "|凭") else None


@RULES.on(rf"({_RECENT})({_MM})([0-3]\d)(?!\d)")
def _compact_date(match: Match) -> str | None:
    return date(match[1], match[2], match[3]) if preceded(match, _DATED) else None


@RULES.on(
    rf"({_YEAR}) ?(?:{RANGE}|(/)|([至到和与及或、])) ?({_YEAR}|\d\d)(?= ?(?:年|学年|赛季|财年)|(?<=\d{{4}})(?!\d))"
)
def _years(match: Match) -> str | None:
    named = followed(match, "年|学年|赛季|财年")
    lifetime = not match[3] and int(match[1]) % 100 and 0 < int(match[4]) - int(match[1]) < 110
    if not named and (not lifetime or followed(match, _QUANTITY) or preceded(match, _SERIAL)):
        return None
    return digits(match[1]) + (match[3] or (GAP if match[2] else "到")) + digits(match[4])


@RULES.on(rf"(?:({_RECENT})(?:[-/.]({_MM})|[-/]([1-9]))|({_MM})[-/.]({_RECENT})){_END}月?")
def _month(match: Match) -> str | None:
    if followed(match, _QUANTITY) or preceded(match, f"{_SERIAL}|(?:[额价费款付计]|收入|支出)[是为:：]?"):
        return None
    return date(match[1] or match[5], match[2] or match[3] or match[4], None)


@RULES.on(rf"({_MONTH})([-/.])({_DAY})(?![\dA-Za-z%]|[/.]\d)(日?)")
def _month_and_day(match: Match) -> str | None:
    padded = match[1][0] == "0" and len(match[3]) == 2
    cued = preceded(match, f"{_DATED}|{_DAY_NAMED}") or followed(match, _AFTER_DATE) or (match[4] and match[2] != "-")
    if preceded(match, f"{_SERIAL}|月") or (not match[4] and followed(match, _QUANTITY)):
        return None
    second_of_two = preceded(match, rf"\d[/.]\d\d?{RANGE}") and preceded(match, rf"{_DATED} *[\d/.]+{RANGE}")
    return date(None, match[1], match[3]) if padded or cued or second_of_two else None


@RULES.on(
    r"(?:618|520|315|[35]\.[148]5?|6\.18?|10\.1|[79][.·]\d\d|\d\d?·\d\d?)(?=[\"”]?(?:大促|购物节|晚会|假期|长假|[劳儿国妇青][动童庆女年]|事[件变]|特大))"
)
def _day_as_name(match: Match) -> str:
    month, _, day = match[0].replace("·", ".").partition(".")
    return cardinal(int(month)) + digits(day) if day else digits(month, yao=True)


@RULES.on(r"(\d{3,4}) ?(?i:(ad|ce)|bce?)\b")
def _era(match: Match) -> str:
    return ("公元" if match[2] else "公元前") + digits(match[1]) + "年"


@RULES.on(r"0([1-9])(?=[月日]|[点时](?!\d*[a-z]))|(?<=月)0([1-9])(?=号)")
def _padded_day(match: Match) -> str:
    return (count if followed(match, "点") else cardinal)(int(match[1] or match[2]))


@RULES.on(r"(?<=[点时])(?:00分(?![\d钟])|([0-5]?\d)(?=分(?!钟)))|00(?=[点时])")
def _minutes(match: Match) -> str:
    return _sixtieths(match[1], "") if match[1] else "零" if match[0] == "00" else ""


@RULES.on(r"\d{2,4}(?= ?(?:年|学年|赛季|财年))")
def _year(match: Match) -> str | None:
    """A year is named by its digits; a number of years is counted."""
    written = match[0]
    named = preceded(match, "公元前?|西元前?") or followed(
        match, r"年 ?(?:\d\d?|[一二三四五六七八九十]+) ?月|年度|赛季"
    )
    if len(written) == 4:
        lasting = preceded(match, "[有了达约近经时续期命过今]|已|长达") and not preceded(match, "到了|经过了|进入了")
        counted = followed(match, "年(?:的?历史|之久|以上|左右|文明|的?时间)") or (lasting and written.endswith("00"))
        named = named or (written < "2200" and not counted and (written != "1000" or followed(match, "年[，,代]")))
    elif len(written) == 3:
        named = named or (preceded(match, "[(（于前]") and not written.endswith("00"))
    else:
        named = named or written[0] == "0" or (written > "50" and followed(match, "年(?:出?生|毕业|的人)"))
    return digits(written) if named and not preceded(match, "第") else None


@RULES.on(rf"{_RECENT}(?![\d.%A-Za-z])|[05-9][05](?=后)")
def _named_year(match: Match) -> str | None:
    """2024款, 2022北京冬奥会, 90后."""
    if len(match[0]) == 2:
        return None if preceded(match, "[满到过至达于减加]") else digits(match[0])
    title = followed(match, r"[\u4e00-\u9fff]{2}") and not followed(match, f"{COUNTERS}|[多余室房号]|以[上下内]|左右")
    if preceded(match, f"{_SERIAL}|[额价费款付计满减值共到第资薪]|[是为:：]"):
        return None
    return digits(match[0]) if (title and match[0][2:] != "00") or followed(match, "[款届级版]") else None


@RULES.on(rf"{NUMBER}(?: ?[:：∶] ?{NUMBER})+|\d{{1,3}} ?{DASH} ?\d{{1,3}}(?![\d.%]|{DASH})")
def _score(match: Match) -> str | None:
    parts = re.findall(NUMBER, match[0])
    scored = preceded(match, _SCORED) or followed(match, _SCORING)
    if re.search(DASH, match[0]):
        bare = not followed(match, f"{_QUANTITY}|[号日=室房]") and not preceded(match, f"{_SERIAL}|[A-Za-z=+凭]")
        rising = int(parts[0]) < int(parts[1])
        small = len(parts[0] + parts[1]) == 2
        teams = small and (not rising or ends_with_name(match.string[max(0, match.start() - 8) : match.start()]))
        scored = (scored and not followed(match, "[分个次场]")) or (bare and teams)
    elif not re.fullmatch(r"(?:[01]?\d|2[0-4])(?: ?[:：∶] ?[0-5]\d){1,2}(?:\.\d+)?", match[0]):
        scored = scored or not preceded(match, _TIMED)
    return "比".join(map(decimal, parts)) if scored else None


_TIMED = "(?:用时|耗时|时长|成绩|倒计时|剩余|片长)[是为:：]?"


@RULES.on(
    r"(\d{1,3}) ?[:：∶] ?([0-5]\d)(?:[:：∶]([0-5]\d))?(?:\.(\d+))?(?: ?([AaPp])\.?[Mm]\b\.?|(?!\d)(?:分(?!钟)|点)?)"
)
def _clock(match: Match) -> str:
    hour, minute, second, fraction, half = match.groups()
    point = "点" + digits(fraction) if fraction else ""
    if not preceded(match, _TIMED):
        said = clock(hour, minute, second)
        said = said.removesuffix("秒") + point + "秒" if point and said.endswith("秒") else said + point
        return said if not half or preceded(match, "[上下中]午|晚上") else _half_day(hour, half) + said
    hours, minutes, seconds = (hour, minute, second) if second else ("0", hour, minute)
    whole = (count(int(hours)) + "小时" if int(hours) else "") + (count(int(minutes)) + "分" if int(minutes) else "")
    return whole + (_sixtieths(seconds, point + "秒") if whole else cardinal(int(seconds)) + point + "秒")


@RULES.on(r"(1[0-2]|0?[1-9]) ?([AaPp])\.?[Mm]\b\.?")
def _hour(match: Match) -> str:
    return _half_day(match[1], match[2]) + clock(match[1], "0")
