// The service gives its reasons in English. These are their Chinese forms.

import { isChinese, t } from "./preferences.js";

const CHINESE = [
  [/^(.+) is not a pinyin syllable/, "$1 不是拼音音节，请写成 ma1、lv4 或 de5 这样"],
  [/^(.+) has two tones/, "$1 有两个声调，调号和数字只留一个"],
  [/^the pinyin has no tones/, "拼音没有声调，请写成 ni3 hao3 或 nǐ hǎo 这样"],
  [/^a target may have (\d+)/, "跟读的文字最多 $1 个字符"],
  [/^a target needs from 1 to (\d+) syllables, not (\d+)/, "跟读需要 1 到 $1 个音节，现在有 $2 个"],
  [/^there is no speech/, "录音里没有人说话"],
  [/^a recording may last (\d+) minutes/, "录音最长 $1 分钟"],
  [/^a reading is shown for up to (\d+)/, "最多显示 $1 个字的读音"],
  [/^(\d+) monitor pages are open/, "已经打开 $1 个监视页面，达到上限"],
  [/^another export/, "正在进行另一次导出，请稍后再试"],
  [/^the (?:host|origin) (\S+) /, "设置不允许从 $1 访问"],
  [/^the token is missing/, "令牌缺失或不正确"],

  [/^text(?: is missing|: it is empty)/, "消息没有文字"],
  [/^text: .*at most (\d+)/, "文字最多 $1 个字符"],
  [/^the text is (.+), which a script sends/, "文字是 $1，像是程序误发的空值"],
  [/^the payload .*JSON/, "消息不是有效的 JSON 对象"],
  [/^the payload has (\d+) bytes; the limit is (\d+)/, "消息有 $1 字节，上限是 $2"],
  [/^bad SSML at character (\d+)/, "SSML 在第 $1 个字符处有错"],
  [/^SSML (<\w+>)/, "SSML 的 $1 属性有错"],
  [/^there is no voice (.+); there are (.+)/, "没有音库 $1，现有：$2"],
  [/^there is no sound (.+) in speech.sounds; there are (.+)/, "没有提示音 $1，现有：$2"],
  [/nothing that can be said/, "没有可以朗读的内容"],
  [/^the queue is full/, "队列已满"],
  [/^too many messages: the limit is (\d+)/, "消息太多，每秒最多 $1 条"],
  [/^not spoken within (\S+) s/, "$1 秒内没能播出"],
  [/^missed: /, "错过了播报时间"],
  [/^\w+ needs phrases/, "没有可用的短语文件"],
  [/no \[\[schedule]] entry/, "没有这条定时播报"],
  [/not due at/, "这个时间没有这条播报"],

  [/^no microphone was found/, "找不到麦克风"],
  [/^no speaker was found.*written to (.+)/, "找不到扬声器，语音写入 $1"],
  [/^no speaker was found/, "找不到扬声器"],
  [/^no \w+ is called (.+?); there are (.+)/, "没有名为 $1 的设备，现有：$2"],
  [/^cannot open the \w+ (.+?), which/, "无法打开 $1，它可能被占用或已拔出"],
  [/^PortAudio is not installed/, "没有安装 PortAudio：sudo apt install libportaudio2"],
  [/^(.+) has ended$/, "$1 已播放完"],
  [/^changes to (.+) need a restart/, "$1 的改动需要重启才能生效"],
  [/^the old settings stay in force: (.+)/s, "仍在使用原来的设置：$1"],
  [/^the wall clock has jumped by (\S+) s/, "系统时钟跳变了 $1 秒"],
  [/^hung: (.+)/, "没有响应：$1"],
];

/** The reason in the page's language, or undefined. */
export function translated(reason) {
  if (!isChinese()) return reason;
  const [pattern, chinese] = CHINESE.find(([pattern]) => pattern.test(reason)) ?? [];
  return pattern && reason.match(pattern)[0].replace(pattern, chinese);
}

/** A rare reason has no Chinese form, and is quoted after a Chinese sentence. */
export const explained = (reason) => translated(reason) ?? t("otherReason", reason);
