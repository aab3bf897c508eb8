"""What headers mean, in the languages in which operators and weather offices publish.

Patterns are matched against `words(header)`. A term is a whole word; `*` at either end lets it be part of a compound.
"""

import re
import unicodedata
from functools import lru_cache
from typing import Final


def unaccented(text: str) -> str:
    return unicodedata.normalize("NFC", re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text)))


@lru_cache(maxsize=4096)
def words(text: str) -> str:
    """`HourlyDryBulb_2m (°F)` becomes `hourly dry bulb 2 m f`."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", unaccented(text)).casefold()
    return " ".join(re.findall(r"[0-9]+|[a-z]+|[^\W\da-z_]+", spaced))


def _terms(terms: str) -> re.Pattern[str]:
    def pattern(term: str) -> str:
        if ord(term[-1]) > 0x2E7F:  # East Asian scripts do not mark the ends of words
            return term
        return r"\b" + term.replace("_", " ").replace("*", r"\w*") + r"\b"

    return re.compile("|".join(map(pattern, sorted(unaccented(terms).split(), key=len, reverse=True))))


def says(terms: re.Pattern[str], text: str) -> bool:
    return terms.search(words(text)) is not None


def says_only(text: str, *terms: re.Pattern[str]) -> bool:
    """Whether the text has a word of the first vocabulary, and no word outside those given."""
    rest = words(text)
    for vocabulary in terms:
        rest = vocabulary.sub(" ", rest)
    return says(terms[0], text) and not rest.strip()


YEAR: Final = _terms("year yr yyyy jahr annee an ano anno jaar rok ar vuosi yil год 年 년 연도")
MONTH: Final = _terms("month mo mon mm monat mois mes mese maand miesiac месяц 月 월")
DAY_OF_MONTH: Final = _terms("day_of_month day dy dd tag jour dia giorno dag dzien день 日 일")
DAY_OF_YEAR: Final = _terms("doy day_of_year julian_day")
HOUR_OF_DAY: Final = _terms(
    "hour hours hr hrs hh he hb h hourending hour_of_day stunde std heure heures hora horas ora uur godzina godz "
    "hodina saat time час 时 時 시"
)
MINUTE: Final = _terms("minute minutes min mi mn minuto 分 분")
PERIOD: Final = _terms(
    "*period periode periodo sp tp interval intervall slot block ptu isp pte qh quarter_hour half_hour halfhour "
    "viertelstunde コマ 時刻コード"
)
TIME: Final = _terms(
    "date dates *datetime* time times *timestamp* settlementdate day hour he period interval year ts dt "
    "ds epoch unix* utc gmt mtu valid yyyymm* aaaamm* *datum* *zeit zeitpunkt zeitstempel tag jahr stunde "
    "heure heures horodat* jour annee fecha* hora data dia ano anno ora tijd* tid tidspunkt dato aika "
    "czas doba tarih saat дата время год 日期 时间 時間 日時 日付 時刻 时刻 年月日 年 일시 날짜 시간 일자 التاريخ الوقت"
)
ZONE: Final = _terms("time_zone timezone tz zeitzone fuseau utc_offset gmt_offset offset")
START: Final = _terms(
    "start* *starttime *startdate begin* from fra fran hb von ab anfang debut inicio desde inizio "
    "van od начало 开始 開始 시작"
)
END: Final = _terms(
    "end ends ending ended *endtime *enddate hourending he until to til till bis ende fin hasta fim fine tot конец "
    "结束 終了 종료"
)
ASIDE: Final = _terms(
    "creat* updat* modif* publi* issue* export* revis* run reference download* retriev* change* sunrise sunset "
    "peak max* min minimum gust duration length sunshine"
)
"""Marks a time that is not the reading's own."""
ISSUE: Final = _terms(
    "issu* run runtime rundate modelrun init inittime initiali* initial_time basetime base_time base_date vintage "
    "ausgabe* ausgegeben modelllauf emission emision emissao emissione emis emitido uitgifte* 発表 发布 發布 발표"
)
"""Marks the time at which a forecast was issued."""
MADE: Final = _terms(
    "creat* made generat* produc* publi* releas* updat* reference ref reftime origin base basis cycle analysis as_of "
    "asof retriev* download* fetch* erstell*"
)
"""Marks an issue time if it is said of a forecast. Observations are created and updated too."""
ISSUE_FILLER: Final = _terms("at on of the model weather local hours")
VALID: Final = _terms("valid* target* gultig* echeance")
"""Marks the time that a forecast is for."""
TIME_FILLER: Final = _terms("of the no nr num number id index code local lst utc gmt settlement trading delivery opr")
MORNING: Final = _terms("am a_m morning vormittag matin manana 上午 午前 오전")
AFTERNOON: Final = _terms("pm p_m afternoon evening nachmittag abend soir tarde 下午 午後 오후")
SUMMARY: Final = _terms(
    "total totals subtotal sum average avg mean max maximum min minimum peak count rows records summe gesamt* "
    "mittel* somme moyenne totale totaal suma promedio razem итого всего 合计 合計 总计 平均 합계"
)

LOAD: Final = _terms(
    "load loads totaldemand demand consumption usage power peak value values y last netzlast verbrauch "
    "stromverbrauch leistung wert consommation charge puissance valeur demanda carga consumo potencia "
    "valor carico fabbisogno belasting verbruik forbruk forbrug kulutus zapotrzebowanie obciazenie "
    "zatizeni tuketim нагрузка потребление 负荷 負荷 負載 需要 実績 用电 電力 부하 수요 الحمل"
)
ACTUAL: Final = _terms(
    "actual* metered measured observed real realis* realiz* ist reel* rzeczywist* факт* 実績 实际 實際 실적"
)
LOAD_FILLER: Final = _terms("total system electric* active mean average avg hourly daily in gesamt w kw mw gw kwh mwh")
FORECAST: Final = _terms(
    "*forecast* fcst fcast fc predict* pred yhat projected projection expected scheduled planned plan day_ahead "
    "dayahead da week_ahead mtlf stlf *prognos* prognoz* vorhersage* previs* prevu* prevista programad* pronost* "
    "voorspel* ennuste tahmin* прогноз* план* 予測 予想 预测 預測 预报 예측"
)
NOT_LOAD: Final = _terms(
    "mprn mpan nmi ean serial "
    "id ids ptid code no nr number index unnamed flag flags quality status version price* rrp lmp cost* tarif* eur "
    "usd gbp preis* prix precio lat latitude lon longitude holiday* weekday dow day week month year hour minute "
    "period frequency hz voltage kv factor reactive mvar kvar kvarh percent pct temp temperature* temperatur* "
    "humidity dew dry_bulb cloud* wind_speed radiation"
)
AREA: Final = _terms(
    "station* zone area region regionid site meter location node feeder substation country city respondent"
)
LABEL: Final = _terms("id code name no nr number load")
ROW_KIND: Final = _terms("type kind status nature category indicator series scenario")
REGISTER: Final = _terms("register* *tarif* rate tou time_of_use channel suffix phase obis telwerk zahlwerk")
"""Tells the parts of one meter's load apart."""
UNIT: Final = _terms(
    "scale unit units uom *einheit unite unites unidad* unita eenheid enhet enhed yksikko jednostka jednotka birim "
    "mertekegyseg единица ед_изм 单位 単位 單位 단위"
)
NO_UNITS: Final = _terms("season wd wind side sector *tarif* rate plan currency")
"""Heads a column whose W or kWh is not the unit of the values."""
UNIT_FILLER: Final = _terms("of measure* code name de di mesure medida misura")
QUALITY: Final = _terms("quality qualitat qualite status state good valid")
ELECTRICITY: Final = _terms("electr* elektr* strom* stroom*")
ENERGY: Final = _terms("energy energi* vermogen effekt import* offtake delivered levering afname bezug")
_NO_PLACE = "(?!loo|ford|bury|town|ville|view|side|front|beach|burg|berg|bach|dorf)"
OTHER_SUPPLY: Final = _terms(
    f"gas gasverbr* erdgas* gaz water{_NO_PLACE}* wasser{_NO_PLACE}* eau agua acqua steam therm therms ccf m_3 "
    "*warme(?!pump)* warmte(?!pomp)* газ 燃气 ガス"
)
"""What else a utility's export may hold. Waterloo is a place, and a heat pump runs on electricity."""
GENERATION: Final = _terms(
    "solar pv wind generat* product* export* inject* teruglever* returned feed_in einspeis* erzeug* surplus"
)
PRICE: Final = _terms("price* rrp lmp cost* eur usd gbp preis* prix precio")

WEATHER: Final = {
    "temperature": _terms(
        "temp *temperatur* *temperatuur tempc tempf tavg tmean tmp tmpc tmpf t_2_m t_2 tair dry_bulb drybulb lampotila "
        "teplota sicaklik температура 温度 溫度 気温 气温 氣溫 기온 온도 الحرارة"
    ),
    "humidity": _terms(
        "*humidit* humid hum rh rhum relh *feucht* humedad umid* wilgotnosc влажность 湿度 濕度 습도 الرطوبة"
    ),
    "wind_speed": _terms(
        "wind *windspeed* wspd ws windgeschw* windsnelheid vent viento vento wiatr* ветра 风速 風速 풍속"
    ),
    "cloud_cover": _terms("cloud clouds cloudcover cloudiness tcc bewolk* bedeckung* nebulosit* nubos* 雲量 云量 운량"),
    "radiation": _terms(
        "*radiation irradiance ghi ssrd sw_dwn *strahlung rayonnement radiacion straling радиация 日射 辐射 일사"
    ),
}
NOT_WEATHER: Final = _terms(
    "dew* wet apparent feel* felt chill index soil ground water sea road surface skin max* min minimum tmax tmin high "
    "low gust* peak dir direction* deg_true bearing degree_days departure normal* anomaly monthly flag quality qc "
    "type class category genus ceiling "
    "code id specific absolute direct diffuse terrestrial longwave uv mid base height layer u v mw kw mwh generation "
    "taupunkt* boden* rosee rocio rafale* 最高 最低 最大 露点 品質 均質 風向"
)
RAIN: Final = _terms("rain* precip* neerslag* niederschlag* regen* pluie lluvia snow* sneeuw* schnee*")
VAGUE_WEATHER: Final = _terms("wind vent viento vento wiatr* ветра cloud clouds ws rh hum")
"""Also names a direction, a kind, a wind farm's output or a rain gauge, so a header must say no more than that."""
SPEED_OR_COVER: Final = _terms("*speed spd vel velo* vitesse predkosc скорость cover* amount amt frac* rel relative")
WEATHER_FILLER: Final = _terms(
    "all val value obs hourly daily out outdoor outside m moy* medi* mittel* du de del in at"
)
LOW: Final = _terms(
    "min mini minim* mintemp* tmin* tempmin tn tnk low lows lowest tiefst* niedrigst* laagste najnizsza nejnizsi "
    "lagsta laveste alin dusuk мин миним* 最低 최저 الصغرى"
)
HIGH: Final = _terms(
    "max maxi maxim* maks* massim* maxtemp* tmax* tempmax tx txk high highs highest hochst* hoechst* hoogste "
    "najwyzsza nejvyssi hogsta ylin yuksek макс максим* 最高 최고 العظمى"
)
EXTREME_FILLER: Final = _terms(
    "t daily day days s air dry bulb 2 m value of the in at de del du la en diaria tages luft aire воздуха درجة 日 일 "
    "c f k oc deg degc degf degree degrees grad celsius fahrenheit kelvin 0 1 tenths"
)
"""What the header of a day's low or high may say besides that and the temperature."""
STANDARD_HEIGHT: Final = _terms("2_m 10_m air dry_bulb total global shortwave mean average avg")
"""Marks the usual one among several columns of a variable."""

NATIVE_TERMS: Final = tuple(
    dict.fromkeys(
        re.findall(r"[^\x00-\x7f]{2,}", " ".join(terms.pattern for terms in (TIME, LOAD, FORECAST, *WEATHER.values())))
    )
)
"""Words in other scripts: seeing them shows that a code page is the right one."""
