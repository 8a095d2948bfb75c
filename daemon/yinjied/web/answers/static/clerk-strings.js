// The clerk's page in English and in Chinese.

import { stored } from "./common.js";

const STRINGS = {
  title: ["Enquiries", "问答管理"],
  otherLanguage: ["中文", "English"],
  summary: ["{0} · {1} rows · {2}", "{0} · {1} 条问答 · {2}"],
  byWords: ["matched by words and sounds", "按字词和读音匹配"],
  byMeaning: ["matched by meaning too", "同时按语义匹配"],
  encoding: ["preparing to match by meaning", "正在准备语义匹配"],
  fault: ["The file has a fault, so its last good version stays in force:", "问答表有误，目前仍在使用上一个正确的版本："],
  noSheet: ["The file has a fault, so nothing can be answered:", "问答表有误，目前无法回答问题："],
  warnings: ["Worth a look ({0})", "需要留意（{0}）"],
  offline: ["The service cannot be reached. Trying again…", "连接不上服务，正在重试……"],
  unreachable: ["The service did not answer. Look whether the change was made.", "服务没有响应，请确认修改是否已保存。"],
  unanswered: ["Questions that got no answer at once", "没能直接回答的问题"],
  notKept: [
    "Visitors' words are not kept. To list them here, set keep_days under [answers] in the settings.",
    "目前不保存访客的原话。如需在此查看，请在设置文件的 [answers] 下填写 keep_days（保存天数）。",
  ],
  kept: [
    "Click the row that answers a question, and it is added there. Words are kept for {0} days, and no sound is.",
    "点击能回答该问题的条目，即可把这种问法加进去。原话保存 {0} 天，不保存录音。",
  ],
  none: ["None yet.", "暂时没有。"],
  more: ["{0} rarer ones follow when these are done. The export has them all.", "还有 {0} 组较少见的问题，处理完这些后显示；导出的文件包含全部。"],
  fresh: ["Show new questions", "显示新问题"],
  times: ["{0} ×", "{0} 次"],
  addTo: ["Add to: {0}", "加到：{0}"],
  picked: ["A visitor chose this", "访客选了这条"],
  otherRow: ["Another row", "其他条目"],
  newRow: ["New row", "新建问答"],
  dismiss: ["Dismiss", "忽略"],
  tickOne: ["Tick at least one wording.", "请至少勾选一种问法。"],
  added: ["Added to “{0}”. The next visitor gets this answer.", "已加到“{0}”，下一位访客即可得到回答。"],
  rowAdded: ["The new row is in force.", "新问答已生效。"],
  dismissed: ["Dismissed.", "已忽略。"],
  openElsewhere: [
    " The file seems to be open in a spreadsheet. Close it there without saving, or this change is lost.",
    "问答表似乎正在表格软件中打开，请不要保存，关闭后重新打开，否则这次修改会丢失。",
  ],
  conflict: ["Nothing was changed, because it clashes with the sheet as it is now: {0}", "与问答表现在的内容冲突，没有修改：{0}"],
  failed: ["That did not work: {0}", "没有成功：{0}"],
  wordings: ["The question, and other wordings of it, one to a line", "问题及其他问法，每行一个"],
  answer: ["The answer", "答案"],
  search: ["Search the questions and answers", "搜索问题或答案"],
  save: ["Save", "保存"],
  cancel: ["Cancel", "取消"],
  try: ["Try a question", "试问一句"],
  ask: ["Try", "试一试"],
  "outcome.answer": ["The kiosk answers:", "会直接回答："],
  "outcome.suggestions": ["The kiosk asks which is meant:", "会请访客选择："],
  "outcome.unknown": ["The sheet has no answer. The nearest rows:", "问答表里没有答案。最接近的条目："],
  "outcome.talk": ["It is taken for bystanders' talk, and gets no reply. The nearest rows:", "会被当作旁人闲聊，不作回应。最接近的条目："],
  days: ["Answered, by day", "每日回答率"],
  day: ["Day", "日期"],
  questions: ["Questions", "提问"],
  afterChoice: ["By a choice", "经选择"],
  share: ["Answered", "回答率"],
  used: ["Rows used most in 30 days", "近 30 天最常用的条目"],
  export: ["Export CSV", "导出 CSV"],
  tokenNeeded: ["Enter the monitor's token", "请输入访问令牌"],
  tokenWrong: ["The token is wrong.", "令牌不正确。"],
  enter: ["Enter", "进入"],
};

// The service names a fault in English. These put those of a sheet and of its edits into Chinese, in this order.
const FAULTS = [
  [/row (\d+) of ([^:(,;]+?)(?=:| \(| has |,|$)/g, "“$2”第$1行"],
  [/row (\d+)/g, "第$1行"],
  [/ has no answer \(.*/, "没有答案（如果只是另一种问法，请给两行填同一个编号）"],
  [/it has an answer and no question/, "有答案，没有问题"],
  [/ has the same id, (.*), and another answer/, "的编号也是 $1，但答案不同"],
  [/ has the same question, (.*), and another answer/, "的问题也是“$1”，但答案不同"],
  [/the answer is longer than (\S+) characters/, "答案超过 $1 个字"],
  [/a formula gives/, "公式的结果是"],
  [/it has more cells than headings.*/, "单元格比表头多，含有分隔符的文字请用英文双引号括起来"],
  [/a " is not closed.*/, "英文双引号不成对，或者文件不完整"],
  [/two columns have the heading (.*); rename one/, "有两列的表头都是“$1”，请改掉一个"],
  [/ needs a row of headings.*/, " 缺少表头，需要“问题”和“答案”两列"],
  [/ has no questions below its headings/, " 的表头下面没有问题"],
  [/ has (\S+) rows; the limit is (\S+), with (\S+) wordings/, " 有 $1 条问答，最多 $2 条、$3 种问法"],
  [/ is in an old format.*/, " 是旧格式（xls、et）或设了密码，请另存为不带密码的 xlsx 或 CSV"],
  [/ is cut short in a row.*/, " 的最后一行不完整；如果没有问题，请在末尾加一个换行"],
  [/ is cut short, or is not an xlsx workbook.*/, " 不完整，或者不是 xlsx 文件"],
  [/ is (UTF-\S+, but is cut short|not text in).*/, " 不完整或编码有误，请另存为 UTF-8"],
  [/and (\d+) more$/, "另有 $1 处"],
  [/ has no id and no answer, so it is taken as a wording of (.*)/, "没有编号和答案，已当作$1的另一种问法"],
  [/ is not a picture in the sheet's folder.*/, " 不是问答表所在文件夹里的图片，不会显示"],
  [/\) and (?=[第“])/g, ")和"],
  [/ cannot be told apart/, "的问法无法区分"],
  [/nothing was changed, since the file has a fault: /, "问答表有误，没有修改："],
  [/the row (.*) was changed or removed meanwhile.*/, "“$1”刚刚被修改或删除"],
  [/ is already a wording of (.*?), (.*)/, " 已经是$1“$2”的问法"],
  [/ was saved by somebody else meanwhile.*/, " 刚刚被别人保存，请再试一次"],
  [/the cell (\w+) holds a formula.*/, "单元格 $1 是公式，请在表格软件里修改"],
  [/ is laid out in a way.*/, " 的格式特殊，请在表格软件里修改"],
  [/ has no words in it/, " 里没有文字"],
  [/a new row needs an answer/, "请填写答案"],
  [/a spreadsheet would take an answer.*/, "答案不能以 = 开头"],
  [/ is read-only/, " 是只读文件"],
  [/cannot read /, "无法读取 "],
  [/cannot (write|change) /, "无法写入 "],
];

const language = stored("localStorage", "language");
const isChinese = () => (language.get() ?? navigator.language).startsWith("zh");

export const t = (key, ...values) => STRINGS[key][Number(isChinese())].replace(/\{(\d)\}/g, (_, index) => values[index]);
export const translateFault = (text) =>
  isChinese() ? FAULTS.reduce((soFar, rule) => soFar.replace(...rule), text) : text;
export const switchLanguage = () => language.set(isChinese() ? "en" : "zh");

export function translatePage() {
  document.documentElement.lang = isChinese() ? "zh-CN" : "en";
  for (const node of document.querySelectorAll("[data-text]")) node.textContent = t(node.dataset.text);
  for (const node of document.querySelectorAll("[data-label]")) node.ariaLabel = node.placeholder = t(node.dataset.label);
}
