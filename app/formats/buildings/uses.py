"""The words and codes for each use: OpenStreetMap's, City Energy Analyst's and national ones.

Which of our uses is nearest to each is an assumption.
"""

import re

from roofplan.formats.header import key
from roofplan.sim.demand_settings import Use

_WORDS: dict[Use, str] = {
    "residential": "residential residence res house houses housing home dwelling apartment "
    "apartments flats detached semidetached_house terrace bungalow dormitory villa cabin farm "
    "single_family multi_family multi_res single_res nursing_home wohnen wohnhaus wohngebäude "
    "woonfunctie 住宅 居住 宿舍 公寓 别墅 民居 小区 城中村",
    "hotel": "hotel hotels hostel motel guest_house lodging hospitality accommodation "
    "logiesfunctie 酒店 宾馆 旅馆 旅店 民宿",
    "school": "school schools education educational university college kindergarten library "
    "childcare lab schule onderwijsfunctie 学校 教育 大学 中学 小学 幼儿园 教学 科研",
    "office": "office offices government administration civic public townhall courthouse bank "
    "police büro bürogebäude kantoorfunctie 办公 写字楼 行政 政府 商务",
    "retail": "retail shop shops store mall shopping supermarket kiosk market marketplace "
    "department_store foodstore winkelfunctie 零售 商场 商店 商铺 超市 购物 市场",
    "industrial": "industrial industry factory manufacture manufacturing workshop serverroom "
    "coolroom industrie industriefunctie 工业 工厂 厂房 车间",
    "warehouse": "warehouse warehouses hangar storage logistics lagerhalle 仓库 仓储 物流",
    "commercial": "commercial commerce business mixed mixed_use restaurant cafe fast_food hospital "
    "clinic medical gym swimming sports_centre sports_hall museum cinema theatre train_station "
    "transportation gewerbe 商业 商住 综合 餐饮 医院 医疗",
}
_USES = {key(word): use for use, words in _WORDS.items() for word in words.split()}
_CHINESE = [word for word in _USES if not word.isascii() and word[0] > "\u4e00"]

# These say that there is a building, and nothing of its use.
SILENT = {"", "yes", "true", "1", "building", "unknown", "none", "na", "nan", "null", "other"}
ONE_STOREY = {"garage", "garages", "shed", "carport", "hut", "kiosk", "roof", "toilets", "service"}

# The longest prefix of a code that is listed decides.
_ALKIS = {
    "residential": "10 11 121 122 13",
    "commercial": "20 23 30 31 32",
    "office": "202 203 204 301 307",
    "retail": "205",
    "hotel": "207",
    "industrial": "21 22 232 25 26",
    "warehouse": "214 215",
    "school": "302 3065",
}
_PLATEAU = {
    "office": "401 421",
    "retail": "402",
    "hotel": "403",
    "commercial": "404",
    "residential": "411 412 413 414 415",
    "school": "422",
    "warehouse": "431",
    "industrial": "441",
}
_SWISS = {
    "residential": "11",
    "hotel": "121",
    "office": "122",
    "retail": "1230",
    "commercial": "1231 1241 126",
    "industrial": "1251",
    "warehouse": "1252",
    "school": "1263",
}
# The columns in which a bare code belongs to a list, and the form of the code.
_CODE_LISTS = (
    (r".*", r"31001_(\d{4})", _ALKIS),
    (r"gebaeudefunktion|gfk|funktion", r"(\d{4})", _ALKIS),
    (r"usage", r"(4\d\d)", _PLATEAU),
    (r"gklas", r"(1\d{3})", _SWISS),
)

# INSPIRE's values, then French, German, Dutch, Spanish, Italian and Japanese words.
_NATIONAL_WORDS = {
    "residential": "1_residential individualResidence collectiveResidence twoDwellings "
    "moreThanTwoDwelling residenceForCommunities résidentiel residentiel habitation wohnheim "
    "einfamilienhaus mehrfamilienhaus residencial vivienda residenziale 共同住宅 店舗等併用住宅",
    "office": "4_1_office bureaux verwaltungsgebäude rathaus oficinas uffici 業務施設 官公庁施設",
    "retail": "4_2_retail trade kaufhaus einkaufszentrum laden geschäftsgebäude 商業施設",
    "commercial": "4_3_publicServices publicServices commerceAndServices sportif krankenhaus "
    "gaststätte bijeenkomstfunctie gezondheidszorgfunctie sportfunctie comercial commerciale "
    "商業系複合施設",
    "hotel": "hôtel jugendherberge albergo 宿泊施設",
    "school": "école enseignement hochschulgebäude kindertagesstätte escuela scuola 文教厚生施設",
    "industrial": "3_industrial industriel fabrik werkstatt produktionsgebäude industriale 工場",
    "warehouse": "entrepôt lagerhalle almacén magazzino 運輸倉庫施設",
}
_ENGLISH = {
    key(word): english for english, words in _NATIONAL_WORDS.items() for word in words.split()
}


def translate(column: str, cell: str) -> str:
    """The English word for a cell of this column, or else the cell."""
    for columns, form, codes in _CODE_LISTS:
        if (code := re.fullmatch(form, cell)) and re.fullmatch(columns, key(column)):
            fitting = [
                (len(prefix), english)
                for english, prefixes in codes.items()
                for prefix in prefixes.split()
                if code[1].startswith(prefix)
            ]
            return max(fitting)[1] if fitting else cell
    first = re.split(r"[;,/|\s]", cell, maxsplit=1)[0]
    return _ENGLISH.get(key(cell)) or _ENGLISH.get(key(first), cell)


def recognise(text: str) -> Use | None:
    """The use that a value names. Of several, as in "retail;office", the first counts."""
    for word in (text, *re.split(r"[;,/|\s]+", text[:200])):
        if key(word) in _USES:
            return _USES[key(word)]
    # Chinese has no spaces: 住宅楼 and 工业用地 hold the word.
    held = [word for word in _CHINESE if word in text]
    return _USES[min(held, key=text.index)] if held else None
