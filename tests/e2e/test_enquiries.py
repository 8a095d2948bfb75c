"""The enquiries example in the real service, with the visitor's screen and the clerk's page in Chromium."""

import re
import shutil
from contextlib import contextmanager

from playwright.sync_api import expect, sync_playwright

from benchmarks.harness import PATIENCE, SILENT, free_port
from support.answers import EXAMPLE

FLAGS = ["--disable-gpu", "--no-first-run", "--disable-background-networking", "--disable-component-update"]
TOKEN = '0123456789"<%41>-token'
SIZES = [(1024, 600), (768, 1024), (1024, 1280), (1080, 1920)]
LONG_ANSWER = "请带齐身份证、户口本和两张照片，到一楼的综合窗口办理。" * 12
BROKEN = "编号,问题,答案\n1,甲,答\n2,乙,\n3,,答\n1,丙,另答\n4,丁,#REF!\n5,戊,前半,后半\n6,己," + "长" * 2001
# Whether all lies within the screen, with no text scrolled or cut off, and the answer clear of the buttons.
FITS = """() => {
  const box = (selector) => document.querySelector(selector).getBoundingClientRect();
  const inside = (it) => it.left >= 0 && it.top >= 0 && it.right <= innerWidth && it.bottom <= innerHeight;
  const whole = (node) => node.scrollHeight <= node.clientHeight + 1 && node.scrollWidth <= node.clientWidth + 1;
  return [...document.querySelectorAll("button, p, img")].every((node) => inside(node.getBoundingClientRect()))
    && [...document.querySelectorAll("#talk, #common, button")].every(whole)
    && (box("main").right <= box("nav").left || box("main").bottom <= box("nav").top);
}"""


@contextmanager
def pages():
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    assert program, "Chromium is not installed; scripts/test installs it"
    expect.set_options(timeout=PATIENCE * 1000)
    with sync_playwright() as playwright:
        browser, faults = playwright.chromium.launch(executable_path=program, args=FLAGS, timeout=PATIENCE * 1000), []
        opened = [browser.new_page(has_touch=True, locale=locale) for locale in ("zh-CN", "en-GB")]
        for page in opened:
            page.set_default_timeout(PATIENCE * 1000)
            page.on("pageerror", lambda error: faults.append(error))
            page.on("console", lambda line: "Content Security Policy" in line.text and faults.append(line.text))
        yield opened
        assert faults == []


def press(page, name):
    """With the keyboard, since a tap soon after another is taken for a double tap."""
    page.get_by_role("button", name=name).first.press("Enter")


def assert_fits(screen):
    for width, height in SIZES:
        screen.set_viewport_size({"width": width, "height": height})
        screen.evaluate("dispatchEvent(new Event('resize'))")
        assert screen.evaluate(FITS), (width, height)


def test_a_miss_the_clerks_click_and_then_the_answer(yinjie, broker, tmp_path):
    folder, address = shutil.copytree(EXAMPLE, tmp_path / "hall"), f"127.0.0.1:{free_port()}"
    (phrases := folder / "phrases.toml").write_text("intents.bye.phrases = ['再见']", encoding="utf-8")
    with (folder / "settings.toml").open("a") as settings:
        settings.write(f"meaning = 'none'\n[monitor]\ntoken = '{TOKEN}'\n[mqtt]\nlocal_port = {broker.port}\n")
    command = ["--config", folder / "settings.toml", "--phrases", phrases, "--monitor", address, *SILENT]
    service = yinjie.start("run", *command)
    with pages() as (screen, clerk):

        def say(text):
            headers, data = {"Authorization": f"Bearer {TOKEN}"}, {"command": "hear", "text": text}
            assert screen.request.post(f"http://{address}/api/control", headers=headers, data=data).ok

        service.expect(f"The screen is at http://{address}/kiosk/")
        screen.goto(f"http://{address}/kiosk/#token={TOKEN}")
        text = screen.locator("#text")
        expect(text).to_contain_text("请点选")
        say("票")
        expect(screen.locator("#heard")).to_have_text("您说：票")
        assert_fits(screen)

        # The second tap lands on the next screen, where it must do nothing.
        screen.evaluate("""() => {
          const tap = (node) => node.dispatchEvent(new MouseEvent("click", { bubbles: true, detail: 1 }));
          const buttons = [...document.querySelectorAll("#suggestions button")];
          tap(buttons.find((each) => each.textContent === "演出票怎么买"));
          tap(document.getElementById("home"));
        }""")
        expect(text).to_contain_text("一楼售票处")
        screen.reload()
        expect(screen.locator("#picture")).to_be_visible()
        assert_fits(screen)

        miss = "<b>小卖部</b>在哪"
        say(miss)
        expect(screen.locator("#heard")).to_have_text(f"您说：{miss}")
        clerk.goto(f"http://{address}/clerk/")
        clerk.get_by_label("Enter the monitor's token").fill(TOKEN)
        press(clerk, "Enter")
        expect(clerk.locator("#groups > li")).to_have_count(2)
        clerk.locator("#groups > li", has_text="A visitor chose").get_by_text("Add to: 演出票怎么买").click()
        expect(clerk.locator("#groups > li")).to_have_count(1)
        expect(clerk.locator("#groups")).to_contain_text(miss)
        say("票")
        expect(screen.locator("#question")).to_have_text("演出票怎么买")

        press(clerk, "中文")
        press(clerk.locator("#groups"), "新建问答")
        clerk.locator("#row-wordings").fill("小卖部在哪")
        clerk.locator("#row-answer").fill(LONG_ANSWER)
        press(clerk, "保存")
        expect(clerk.locator("#groups > li")).to_have_count(0)
        expect(clerk.locator("#days")).to_contain_text("67%")
        say("哪里有便利店")
        expect(text).to_have_text(LONG_ANSWER)
        assert_fits(screen)

        # Saved files take effect by themselves.
        sheet = folder / "answers.csv"
        sheet.write_bytes(sheet.read_bytes().replace("演出票怎么买".encode(), "如何购票".encode()))
        phrases.write_text("intents.bye = { phrases = ['再见'], reply = '慢走。' }", encoding="utf-8")
        press(screen, "返回")
        expect(screen.locator("#common button").first).to_have_text("如何购票")
        service.expect("reloaded")
        say("再见")
        expect(text).to_have_text("慢走。")

        service.process.kill()
        expect(text).to_contain_text("暂时无法服务")
        press(screen, "如何购票")
        expect(screen.locator("#notice")).to_have_text("没有成功，请再试一次")
        sheet.write_text(BROKEN, encoding="utf-8")
        yinjie.start("run", *command)
        expect(text).to_contain_text("请点选")
        press(screen, "如何购票")
        expect(text).to_contain_text("一楼售票处")
        clerk.reload()
        expect(clerk.locator("#problems")).to_contain_text("上一个正确的版本")
        faults = clerk.locator("#problems li").all_inner_texts()
        assert (len(faults), re.findall("[a-z]{2,}", "".join(faults).replace(str(sheet), ""))) == (6, [])
