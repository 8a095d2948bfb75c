// The clinic itself: its menu, its floor plan and its queue. A real desk would ask the hospital's system here.

/** Each button's words are sent as if they had been said, so they must be phrases of phrases.toml. */
export const MENU = ["我要挂号", "叫到几号了", "药房在哪里", "收费处在哪里", "急诊室在哪里", "卫生间在哪里"];
export const ANSWERS = {
  department: ["内科", "外科", "儿科", "眼科"],
  confirm: ["确认"],
  cancel: ["取消"],
  yes: ["是的"],
  no: ["不用"],
};

const ROUTES = {
  pharmacy: ["药房 →", "一楼，向右走到底"],
  cashier: ["← 收费处", "一楼，大厅左侧"],
  emergency: ["↑ 急诊室", "一楼，沿红色地标直走"],
  toilet: ["卫生间 →", "每层电梯的右侧"],
};
const LETTERS = { 内科: "A", 外科: "B", 儿科: "C", 眼科: "D" };
const FIRST_NUMBER = 101;
const SHOWN_CALLS = 4;

export const calls = [];
let department = null;

/** Any message such as 请A101号到2号诊室 is a call. Says whether this sentence was one. */
export function noteCall(sentence) {
  const [, ticket, room] = sentence.match(/请\s*([A-Z]?\d+)\s*号.*?[到至]\s*([^，。,.！!]+?)(?:就诊)?\s*(?:[，。,.！!]|$)/) ?? [];
  if (!ticket) return false;
  const others = calls.filter((call) => call.ticket !== ticket);
  calls.splice(0, calls.length, ...[{ ticket, room }, ...others].slice(0, SHOWN_CALLS));
  return true;
}

function nextTicket() {
  const key = `ticket ${new Date().toDateString()} ${department}`;
  const number = Number(localStorage.getItem(key) ?? FIRST_NUMBER);
  localStorage.setItem(key, number + 1);
  return LETTERS[department] + number;
}

/** What the desk adds to a phrase's own reply: a `card` to show, and `speech` to say. */
export function respond({ intent, slots }) {
  department = slots.department ?? department;
  switch (intent) {
    case "directions":
      return { card: ROUTES[slots.place], speech: `在${ROUTES[slots.place][1]}。` };
    case "elevator":
      return { card: [`← ${slots.floor} 楼`, "请乘左边的电梯"] };
    case "confirm": {
      if (!department) return {};
      const ticket = nextTicket();
      return { card: [ticket, `${department}，请留意叫号`], speech: `您的号码是${ticket}。` };
    }
    case "calling":
      return { speech: calls.length ? `现在叫到${calls[0].ticket}号。` : "现在还没有叫号。" };
    case "queue": {
      const asked = slots.ticket ?? slots.number;
      const call = calls.find(({ ticket }) => ticket.endsWith(asked));
      return { speech: call ? `${call.ticket}号已经叫过了，在${call.room}。` : `最近没有叫到${asked}号，请稍等。` };
    }
    default:
      return {};
  }
}
