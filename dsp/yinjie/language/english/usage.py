"""How Chinese messages use English: abbreviations, brands and technical words that the dictionary lacks or misreads.

The lists are model-written.
"""


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


def _entries(text: str) -> dict[str, list[str]]:
    return {word: sounds for word, *sounds in map(str.split, text.split(","))}


SPELT = _words(
    "ai aka api asap atm ceo cpu diy dna etc eu faq gpu hdmi ic icbc id ieee ip ipo iq irs iso kpi mah mba miui nba "
    "oa ok oled os otg ota ufo ui uid uk url usa usb ussd uuid vip"
)
"""Spelt out in any case, though they could pass for words."""

SHORT_WORDS = _words(
    "air all and bar big box bug bus but buy bye can car day eco end fan fax for fun gas get go hey hi hit hot hub "
    "job key lan lab let low mac man map max me my net new no not now off on one out pad pay pin plus pop pos pro ram "
    "red rom run see set sim six sky spa tab tag tax tea ten the tip top two up vat wan war way we web win wow yes "
    "you zip zoo"
)
"""Said as words even in capitals, where most runs of two or three letters are spelt out."""

PRONUNCIATIONS = _entries(
    "adobe AH0 D OW1 B IY0, airpods EH1 R P AA2 D Z, alipay AA1 L IY0 P EY2, ascii AE1 S K IY0, asus EY1 S UW2 S, "
    "bios B AY1 OW0 S, covid K OW1 V IH0 D, emoji IH0 M OW1 JH IY0, email IY1 M EY2 L, excel IH0 K S EH1 L, "
    "gif JH IH1 F, github G IH1 T HH AH2 B, ielts AY1 EH0 L T S, ipad AY1 P AE2 D, jpeg JH EY1 P EH2 G, "
    "json JH EY1 S AH0 N, linux L IH1 N AH0 K S, live L AY1 V, mpeg EH1 M P EH2 G, nginx EH1 N JH IH0 N EH2 K S, "
    "nvidia EH0 N V IH1 D IY0 AH0, oppo OW1 P OW0, pos P OW1 S, read R IY1 D, realme R IY1 L M IY2, "
    "redis R EH1 D IH0 S, redmi R EH1 D M IY2, saas S AE1 S, siri S IH1 R IY0, tiktok T IH1 K T AA2 K, "
    "toefl T OW1 F AH0 L, ubuntu UW0 B UH1 N T UW0, uniqlo Y UW1 N IY0 K L OW2, vivo V IY1 V OW0, vlog V L AO1 G, "
    "wechat W IY1 CH AE2 T, wi W AY1, wifi W AY1 F AY2, wlan D AH1 B AH0 L Y UW0 L AE2 N, youtube Y UW1 T UW2 B, "
    "zigbee Z IH1 G B IY2"
)
"""ARPAbet that is tried before the dictionary."""

JOINED = _entries(
    "chatgpt chat GPT, ebike E bike, ebook E book, esim E sim, gmail G mail, icloud I cloud, imac I mac, imax I max, "
    "ios I OS, ipados ipad OS, iot I OT, macos mac OS, mysql my SQL, openai open AI, qrcode QR code, typec type C, "
    "xbox X box"
)
"""Names made of letters and words, which people type in any case."""

PINYIN = _entries(
    "baidu bai3 du4, beijing bei3 jing1, bilibili bi1 li1 bi1 li1, didi di1 di1, douyin dou3 yin1, "
    "guangzhou guang3 zhou1, huawei hua2 wei2, meituan mei3 tuan2, pinyin pin1 yin1, shanghai shang4 hai3, "
    "shenzhen shen1 zhen4, taobao tao2 bao3, weibo wei1 bo2, weixin wei1 xin4, xiaomi xiao2 mi3, yinjie yin1 jie2"
)
"""Chinese names in Latin letters, with their tones as spoken."""
