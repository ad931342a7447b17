"""One term for one thing. Each table maps a pattern that no text may have to the term to write instead."""

import re

import pytest

from ems.messages import LANGUAGES, catalog
from ems.messages.wording import FIELD
from tests.messages.source import ROOT

RATHER = {
    "en": {
        r"\bbest point": "best efficiency point",
        r"\bduty\b(?![@:])": "operating point",
        r"\bpresent alarms": "active alarms",
        r"\bsilent\b": "no communication",
        r"\bwindows?\b": "period",
        r"\btold apart|\bbe told\b": "identified, separated",
        r"\bunsound\b": "unreliable",
        r"\bgrid factor": "emission factor",
        r"\bpools?\b": "reservoir",
        r"\bstamps?\b": "timestamp",
        r"\bstatic head": "static lift",
        r"\bfar end": "remote pressure",
        r"\bleast (remote )?pressure": "minimum pressure",
        r"\bunlike\b": "different",
        r"\bat like\b": "at similar",
        r"\bthe trail\b": "the audit trail",
    },
    "zh-TW": {
        "泵站|站點|本站": "場站",
        "工況": "運轉條件",
        "簽證": "查證",
        "證據包": "佐證資料包",
        "契約(當事人|頁面|另一方|條件)": "合約；契約只用於台電的契約容量",
        "記錄檔": "紀錄檔",
        "節能量(?!測)": "節電量",
        "吸水水?位|進水水?位": "吸水池水位",
        "(?<!超)出水位|出水端水位": "出水池水位",
        "原場站|改善前的?(設備|場站)": "舊場站",
        "原泵浦": "舊泵浦",
        "[此各]泵(?!浦)": "泵浦",
        "邊界": "節能範圍",
        "查證單位|(?<!第三方)驗證單位": "第三方驗證單位",
        "級數": "段數",
        "私鑰": "私密金鑰",
        "密鑰": "金鑰、機密資訊",
        "條款|合約條件": "計算條件",
        "有用功": "有效功",
        "切削葉輪": "修整葉輪",
        "非例行(?!性)": "非例行性",
        "校正報告": "校正證書",
        "測試數據|測試報告": "測試表",
        "(?<!管網)末端(最低)?壓力": "管網末端壓力",
        "排除時段": "排除期間",
        "(?<!資料)涵蓋率": "資料涵蓋率",
        "水力能量": "流功能量",
        "需量費用": "需量電費",
    },
}
_HAN = "[\u4e00-\u9fff]"


def found(pattern, language):
    """The keys whose own words match. A field's name is not among those."""
    texts = catalog(language).items()
    return [key for key, text in texts if re.search(pattern, FIELD.sub("\0", text), re.IGNORECASE)]


@pytest.mark.parametrize("language", LANGUAGES)
def test_each_thing_has_one_term(language):
    wrong = {term: keys for pattern, term in RATHER[language].items() if (keys := found(pattern, language))}
    assert wrong == {}


def test_the_chinese_pages_of_the_manual_use_the_same_terms():
    pages = [ROOT / "README.zh-TW.md", *(ROOT / "docs").rglob("*.zh-TW.md")]
    pattern = re.compile("|".join(RATHER["zh-TW"]))
    assert [(x.name, word[0]) for x in pages for word in pattern.finditer(x.read_text("utf-8"))] == []


def test_chinese_has_full_width_punctuation_and_a_space_beside_latin_letters():
    assert found(f"{_HAN}[;?!()]|[,;?!()]{_HAN}|{_HAN} \\(\\w+\\)", "zh-TW") == []
    assert found(f"{_HAN}[a-z0-9]|[a-z0-9]{_HAN}", "zh-TW") == []
