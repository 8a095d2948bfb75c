"""Measure words, units and currencies: what makes a number a quantity."""

import re


def _pairs(table: str) -> dict[str, str]:
    return {sign: entry.split("=")[1] for entry in table.split() for sign in entry.split("=")[0].split(",")}


def any_of(signs: dict[str, str]) -> str:
    """A pattern for the keys, longest first."""
    return "|".join(map(re.escape, sorted(signs, key=len, reverse=True)))


UNITS = _pairs(
    """km,KM,Km,㎞=公里 m=米 dm=分米 cm,CM,㎝=厘米 mm,MM,㎜=毫米 μm,µm,um=微米 nm=纳米 ft=英尺 inch=英寸 mi=英里
    km²,km2,㎢=平方千米 m²,m2,M²,㎡,sqm=平方米 dm²=平方分米 cm²,cm2,㎠=平方厘米 mm²,mm2,㎟=平方毫米 ha=公顷
    m³,m3,㎥=立方米 dm³=立方分米 cm³,cm3,㎤=立方厘米 mm³=立方毫米 L,l=升 dL,dl=分升 mL,ml,ML,㎖,cc=毫升 μL,µL,μl=微升
    t=吨 kg,KG,Kg,㎏=千克 g=克 mg,㎎=毫克 μg,µg,ug,mcg=微克 ng=纳克 lb,lbs=磅 oz=盎司 ct=克拉
    h,hr,hrs=小时 min,mins=分钟 s,sec=秒 ms=毫秒 μs,µs=微秒 ns=纳秒
    ℃,°C,°c,ºC,˚C=摄氏度 ℉,°F=华氏度 °,º=度
    V,v=伏 kV,KV,kv=千伏 mV=毫伏 mA=毫安 mAh,mah,MAH=毫安时 Ah=安时 W=瓦 kW,KW,kw,Kw=千瓦 MW=兆瓦 mW=毫瓦 GW=吉瓦
    Wh=瓦时 kWh,KWH,kwh,KWh,kW·h=千瓦时 Ω=欧姆 kΩ=千欧 MΩ=兆欧 μF,µF=微法 kVA=千伏安
    Hz,hz,HZ=赫兹 kHz,KHz,khz=千赫兹 MHz,mhz=兆赫兹 GHz,ghz=吉赫兹 dB,db=分贝 dBm=分贝毫瓦 lx,lux=勒克斯 lm=流明
    Pa=帕 hPa=百帕 kPa,KPa,kpa=千帕 MPa,Mpa,mpa=兆帕 mmHg,mmhg=毫米汞柱 bar=巴 N·m=牛米 kN=千牛
    kJ,KJ=千焦 cal=卡 kcal,Kcal=千卡 mol=摩尔 mmol=毫摩尔 μmol,µmol,umol=微摩尔 IU=国际单位
    rpm,r/min=转每分钟 bpm=次每分钟 fps=帧每秒 mph=英里每小时 kph,kmh=公里每小时 Mbps=兆比特每秒 Gbps=吉比特每秒
    kbps,Kbps=千比特每秒 bp,BP=个基点 pct=个百分点 px=像素 hp=马力
    KB,kB=KB MB=MB GB=GB TB=TB PB=PB KiB,Ki=KB MiB,Mi=MB GiB,Gi=GB TiB=TB Mb=兆比特 Gb=吉比特 bit=比特 bps=比特每秒
    ppm=PPM ppb=PPB psi=PSI dpi=DPI Nm,N.m=牛米 Nm³,Nm3=标准立方米 MWh=兆瓦时 GWh=吉瓦时 kvar,kVar=千乏 VA=伏安 kA=千安
    μA,uA=微安 uF=微法 nF=纳法 pF=皮法 mH=毫亨 mΩ=毫欧 VAC,Vac=伏交流 VDC,Vdc=伏直流 mbar=毫巴 GPa=吉帕 MJ=兆焦 GJ=吉焦
    μS,uS=微西门子 μSv=微希沃特 mSv=毫希沃特 dBA=分贝 LUX,Lux=勒克斯 nit,nits=尼特 RPM=转每分钟 FPS=帧每秒 kn=节
    pg=皮克 fL,fl=飞升 uL,ul=微升 nmol=纳摩尔 pmol=皮摩尔 mIU=毫国际单位 μIU,uIU=微国际单位 mEq=毫当量 cmH2O=厘米水柱
    pcs,PCS,Pcs=件 day,days=天 hour,hours=小时 secs=秒 Min=分钟 us=微秒 gal=加仑 yd=码 bpd=桶每天"""
)
AMBIGUOUS_UNITS = {
    letter: names.split("/")
    for letter, names in _pairs(
        """m=米/分钟/兆/百万 M=兆/米/百万 g,G=克 t,T=吨 L=升/楼 s,S=秒 h,H=小时 d,D=天 y,Y=年 w,W=万/瓦/周 k,K=千
        A=安 V,v=伏 F,f=层/华氏度 C=摄氏度/核 N=牛 U,u=单位 x,X=倍 r=元/转 J=焦 P,p=匹"""
    ).items()
}
"""Letters that may be one of several units after a number, or none. The context decides."""
DIVISORS = UNITS | {"d": "天", "H": "小时", "S": "秒", "a": "年", "r": "转", "HP": "高倍视野", "s²": "二次方秒"}
"""What may stand after a slash."""

CURRENCIES = _pairs(
    """¥,￥=元 $,US$,USD=美元 €,EUR=欧元 £,GBP=英镑 HK$,HKD=港元 NT$,TWD=新台币 MOP=澳门元 JP¥,J¥,JPY=日元 ₩,KRW=韩元
    A$,AU$,AUD=澳元 C$,CA$,CAD$,CAD=加元 S$,SGD=新加坡元 CHF=瑞士法郎 ₽,RUB=卢布 ₹,INR=卢比 ฿,THB=泰铢 ₫,VND=越南盾
    CNY,RMB=人民币"""
)

COUNTERS = (
    "个|位(?![于置])|名(?![单称字])|人|口|室\\d|厅|卫(?!生)|户|家|只|条(?!码)|张|把|件|份|本|册|页|篇|封|套|双|对(?![不吗于应方])|副|台|部(?!门)|辆"
    "|架|列(?!车)|节|座|栋|幢|间|扇|盏|根|支(?![付出行持])|尊|艘|幕|曲|枝|棵|株|朵|颗|粒|片|块|枚|袋|包(?![间厢房])|盒|箱|瓶|罐|杯|碗"
    "|桶|盘|勺|串|卷|捆|批|组|群|堆|排|行|段|句|字|首|幅|道|门(?!诊)|项|种|类|样|款|笔|单(?![元号])|票|次|遍|趟|回(?!复)|场"
    "|轮|局|圈|步|站|层|档|格|例|起|处|所|头|匹|针|剂|滴|顿|餐|晚|夜|天|周|星期|年|岁|小时|钟头|分|秒|刻|毫|微[米克秒升]"
    "|纳[米秒]|点|倍|成(?![功为])|元|角|毛|美[元金分]|欧|英[镑里尺寸]|[港日韩澳加][元币]|米|厘|公[里斤分顷升]|海里|里|尺|寸"
    "|平|立方|亩|斤|克|吨|磅|升|度|瓦|伏|安(?![全排装])|兆|赫|帧|卡(?!号)|像素|积分|金币|千|百|万|亿|手(?![机续])|股|集|声|下(?![午单车])"
)
"""Words before which a number usually counts things."""
SURE_COUNTERS = "个(?!人)|[千厘]?[米克]|公[里尺斤顷]|毫|平方|立方|小时|分钟|周?岁|[万亿吨倍]|[多余][个人名家次条]"
"""Those that never follow a code or a year."""
RANKS = (
    "号|楼|月|日|级|年级|班|路|期|届|季度|单元|区|车|床|诊室|线|环|等|代|版|章|折|时|世纪|两|摄氏度|华氏度|站台|档案"
)
"""Words before which a number usually names one of a row."""
MEASURES = f"[多余几来]|{RANKS}|{COUNTERS}"
