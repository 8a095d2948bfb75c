"""The clinic desk and the enquiry screen, by touch, against the real service. A test of `screen` runs on both."""

import io
import re
from dataclasses import dataclass
from itertools import cycle

import pytest
import soundfile
from playwright.sync_api import expect, sync_playwright

from support.dialogue import WAKE, saying
from support.paths import ROOT
from support.screens import HEADERS, SIZES, TOKEN, Browser, Site, assert_fits, tap
from yinjie.signal import RATE

LONG = "各位来宾请注意，" + "因为设备检修，二楼东侧的电梯今天下午暂停使用，" * 3 + "请改乘西侧的电梯。"


@dataclass(frozen=True)
class Kind:
    """`buttons` are those of the first screen, each with words of its answer. `home` brings the greeting back."""

    example: str
    settings: str
    buttons: dict
    home: str


KINDS = {
    "enquiry": Kind(
        "enquiries",
        "meaning = 'none'",
        {
            "开放时间是什么时候": "周一闭馆",
            "卫生间在哪里": "每层电梯",
            "哪里有饮用水": "饮水机",
            "怎么连接无线网络": "验证码",
            "停车怎么收费": "地下车库",
            "怎么办理借书证": "身份证",
        },
        "返回",
    ),
    "clinic": Kind(
        "kiosk",
        "",
        {
            "叫到几号了": "现在",
            "收费处在哪里": "大厅左侧",
            "卫生间在哪里": "电梯的右侧",
            "药房在哪里": "向右走到底",
            "急诊室在哪里": "红色地标",
        },
        "请点击",
    ),
}


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        yield (chromium := Browser(playwright))
        chromium.close()


@pytest.fixture(scope="module")
def sites(tmp_path_factory, installed):
    """One for each kind, until a test kills it."""
    started = []

    def site_of(name):
        alive = [site for kind, site in started if kind == name and site.service.process.poll() is None]
        if not alive:
            kind = KINDS[name]
            alive = [Site(ROOT / "examples" / kind.example, tmp_path_factory.mktemp(name), kind.settings)]
            started.append((name, alive[0]))
        return alive[0]

    yield site_of
    for _, site in started:
        site.stop()


class Screen:
    def __init__(self, browser, site, kind):
        self.browser, self.site, self.kind = browser, site, kind
        site.hold_speech()
        self.open()

    @property
    def page(self):
        return self.browser.page

    def open(self, host="127.0.0.1"):
        url = self.site.url.replace("127.0.0.1", host)
        if self.page.url != url:
            self.page.goto(f"{url}#token={TOKEN}")

    def shows(self, words):
        expect(self.page.locator("#talk")).to_contain_text(words)

    def tap(self, name, then):
        tap(self.page, name)
        self.shows(then)

    def hear(self, text, then):
        self.site.control("hear", text=text)
        self.shows(then)


@pytest.fixture(params=KINDS)
def screen(request, browser, sites):
    yield Screen(browser, sites(request.param), KINDS[request.param])
    assert browser.faults == []


def test_every_button_at_every_size(screen):
    for (name, answer), (width, height) in zip(screen.kind.buttons.items(), cycle(SIZES)):
        screen.page.set_viewport_size({"width": width, "height": height})
        screen.tap(name, answer)
        if name == "卫生间在哪里":
            assert_fits(screen.page)
    screen.tap(screen.kind.home, "您好")
    assert_fits(screen.page)


def test_a_second_question_ends_the_first_answer_and_outlives_a_reload(screen):
    *_, first, second = screen.kind.buttons.items()
    screen.tap(*first)
    screen.site.client.expect_health("queue", waiting=1)
    screen.tap(*second)
    screen.page.reload()
    screen.shows(second[1])
    assert first[1] not in screen.page.inner_text("#talk") + screen.site.spoken_until(second[1])


def test_a_double_tap_does_not_act_on_the_next_screen(screen):
    page, client = screen.page, screen.site.client
    (name, answer), (last_name, last_answer) = list(screen.kind.buttons.items())[:2]
    if screen.site.clinic:
        screen.hear("挂号", "您挂内科")
        name, answer = "取消", "已取消"
    page.get_by_role("button", name=name).wait_for()
    client.settle()
    before = len(client.events("heard/phrase"))
    page.clock.pause_at(page.evaluate("Date.now()") / 1000 + 3)
    place = tap(page, name)
    screen.shows(answer)
    page.touchscreen.tap(*place)
    page.clock.resume()
    screen.tap(last_name, last_answer)
    client.settle()
    assert [phrase["text"] for phrase in client.events("heard/phrase")[before:]] == [name, last_name]


def test_an_announcement_fits_and_the_greeting_comes_back(screen):
    screen.tap(*next(iter(screen.kind.buttons.items())))
    screen.tap(screen.kind.home, "您好")
    screen.site.client.publish("say", {"text": LONG, "rate": 0.5})
    screen.site.spoken_until("各位来宾")
    screen.site.control("pause")
    screen.shows("各位来宾" if screen.site.clinic else "您好")  # the enquiry screen shows only its own answers
    assert_fits(screen.page)
    screen.site.control("stop")
    screen.shows("您好")


def test_with_no_token_it_asks_for_one_and_a_failed_tap_is_shown(screen):
    page, (name, answer) = screen.page, next(iter(screen.kind.buttons.items()))
    page.goto(screen.site.url.replace("127.0.0.1", "localhost"))
    for token in ("wrong", TOKEN):
        page.locator("#token").fill(token)
        page.locator("#token").press("Enter")
        page.clock.fast_forward(1000)
        expect(page.locator("#token-wrong")).to_be_visible(visible=token != TOKEN)
    page.route(re.compile("/(tap|ask)$"), lambda route: route.abort(), times=1)
    tap(page, name)
    expect(page.locator("#notice")).to_contain_text("没有成功")
    screen.tap(name, answer)


@pytest.fixture
def clinic(browser, sites):
    yield Screen(browser, sites("clinic"), KINDS["clinic"])
    assert browser.faults == []


def register(screen, department):
    screen.tap("我要挂号", "您挂内科")
    screen.tap(department, f"您要挂{department}")
    screen.tap("确认", "请留意叫号")
    return screen.page.inner_text("#card b")


def test_a_ticket_outlives_a_reload_and_thanks_and_is_not_read_to_the_next_visitor(clinic):
    clinic.tap("我要挂号", "您挂内科")
    clinic.tap("眼科", "您要挂眼科")
    clinic.tap("取消", "已取消")
    clinic.hear("挂儿科", "您要挂儿科")
    clinic.page.reload()
    clinic.tap("确认", "您的号码是C")
    ticket = clinic.page.inner_text("#card b")
    assert_fits(clinic.page)
    clinic.hear("谢谢", "早日康复")
    clinic.shows(ticket)
    clinic.tap("药房在哪里", "向右走到底")
    assert ticket not in clinic.page.inner_text("#talk") + clinic.site.spoken_until("向右走到底")


def test_another_programs_question_gives_no_ticket(clinic):
    for awaited, button in [(["confirm", "cancel"], "确认"), (["yes", "no"], "是的"), (["yes", "no"], "不用")]:
        clinic.site.hold_speech()
        clinic.hear("挂眼科", "您要挂眼科")
        clinic.site.client.publish("say", {"text": "要发票吗？", "expect": awaited, "priority": "urgent"})
        clinic.site.spoken_until("发票")
        clinic.shows("要发票吗")
        clinic.tap(button, f"“{button}”")
    clinic.hear("我是D101号", "今天没有D101号")


def test_a_dialogue_begun_on_the_monitor_is_finished_on_the_screen(clinic):
    monitor = clinic.browser.new_page()
    monitor.goto(f"{clinic.site.service_url}#token={TOKEN}")
    expect(monitor.locator("#site")).to_have_text("default")
    soundfile.write(file := io.BytesIO(), saying(f"{WAKE} wo3 yao4 gua4 hao4"), RATE, format="WAV")
    monitor.set_input_files("#file", {"name": "a.wav", "mimeType": "", "buffer": file.getvalue()})
    clinic.shows("您挂内科")
    monitor.close()
    clinic.tap("儿科", "您要挂儿科")
    clinic.tap("确认", "请留意叫号")


def test_calls_are_data_and_are_remembered_all_day(clinic):
    page, room = clinic.page, "门诊楼三层东区消化内科专家第十二诊室"

    def post(route, **body):
        return page.request.post(f"{clinic.site.clinic.url}api/{route}", headers=HEADERS, data=body)

    assert [register(clinic, "内科") for _ in range(2)] == ["A101", "A102"]
    clinic.hear("我是A102号", "A102号前面还有1人")
    staff = clinic.browser.new_page()
    staff.goto(f"{clinic.site.url}staff.html#token={TOKEN}")
    staff.get_by_label("诊室").fill("2号诊室")
    tap(staff, "叫下一位")
    expect(staff.locator("#queues li").first).to_contain_text("1 人等候，下一位 A102")
    clinic.site.hold_speech()
    tap(staff, "再叫一次")
    assert clinic.site.spoken_until("A101") == "请A101号到2号诊室。"
    staff.close()

    clinic.site.hold_speech()
    assert all(post("call", ticket=ticket, room=room).ok for ticket in ("B101", "E7", "E8", "E9"))
    clinic.site.client.publish("say", "请12号之前到医保窗口办理续费")
    page.reload()
    expect(page.locator("#calls b")).to_have_text(["E9", "E8", "E7", "B101"])
    clinic.hear("我是101号", f"A101号已经叫过了，请到2号诊室。B101号已经叫过了，请到{room}。")
    assert_fits(page)
    refused = [
        post("call", ticket="101", room=room),
        post("next", department="眼科", room=room),
        post("tap", words="确认"),
    ]
    assert [each.status for each in refused] == [400, 409, 409]
    assert page.request.get(f"{clinic.site.clinic.url}api/queues").status == 401
    elsewhere = HEADERS | {"Origin": "http://localhost:3000"}
    assert page.request.get(f"{clinic.site.clinic.url}api/queues", headers=elsewhere).status == 403


def test_the_browser_is_killed_and_then_the_service(screen):
    site, (name, answer) = screen.site, list(screen.kind.buttons.items())[-1]
    first = site.clinic and register(screen, "儿科")
    screen.browser.crash()
    if site.clinic:
        site.clinic.process.kill()
        site.clinic.stop()
        site.start_clinic()
        assert site.url.startswith(site.clinic.url)
    screen.open("localhost")
    screen.tap(name, answer)
    if first:
        assert register(screen, "儿科") == f"C{int(first[1:]) + 1}"
    site.service.process.kill()
    site.service.process.wait()
    screen.shows("暂时无法服务")
    expect(screen.page.locator("main")).to_contain_text("连接不上")
