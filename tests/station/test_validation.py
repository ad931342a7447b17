from datetime import date, datetime
from typing import Annotated, Literal

import pytest
from pydantic import Field, ValidationError, create_model

from ems.core.errors import InputError
from ems.logs.settings import LogSettings
from ems.messages import Wording
from ems.savings import Terms
from ems.station import Station, load_station
from ems.station.validation import explain, validated

chinese = Wording("zh-TW").say


def explained(kind, given):
    with pytest.raises(ValidationError) as caught:
        create_model("Form", value=(kind, ...))(value=given)
    # Nothing may depend on pydantic's English.
    return explain(caught.value.errors()[0] | {"msg": "?"})


@pytest.mark.parametrize(
    ("kind", "given", "english"),
    [
        (Annotated[float, Field(gt=0)], -2, "this should be greater than 0, not -2"),
        (Annotated[float, Field(le=0.5)], 1, "this should be less than or equal to 0.5, not 1"),
        (Annotated[date, Field(ge=date(1990, 1, 1))], "1980-01-01", "equal to 1990-01-01, not '1980-01-01'"),
        (Annotated[float, Field(allow_inf_nan=False)], float("inf"), "a finite number, not inf"),
        (float, "much", "this should be a valid number, not 'much'"),
        (int, 2.5, "this should be a whole number, not 2.5"),
        (bool, "perhaps", "true or false, not 'perhaps'"),
        (date, "2026-02-30", "like 2026-03-01, not '2026-02-30'"),
        (datetime, "noon", "a date and time"),
        (Literal[1, 2], 3, "this should be 1 or 2, not 3"),
        (Literal["even", "odd"], "od", '"od" is not known here; did you mean "odd"?'),
        (Literal["float32", "float64", "int16"], "float", "use one of: float32, float64"),
        (tuple[int, ...], 5, "this should be a list"),
        (dict[str, int], 5, "this should hold settings"),
        (str, [], "this should be text"),
        (Annotated[list[int], Field(min_length=1)], [], "should not be empty"),
        (Annotated[list[int], Field(min_length=3)], [1], "at least 3 items"),
        (Annotated[list[int], Field(max_length=2)], [1, 2, 3], "at most 2 items"),
    ],
)
def test_a_fault_is_worded_from_its_type_in_both_languages(kind, given, english):
    message = explained(kind, given)
    assert english in message
    assert "should" not in chinese(message) and not chinese(message).isascii()


@pytest.mark.parametrize("rule", [Field(min_length=12), Field(max_length=3), Field(pattern="^a$")])
def test_text_that_may_be_a_password_is_not_repeated(rule):
    assert "hunter2" not in str(explained(Annotated[str, rule], "hunter2").as_dict())


@pytest.mark.parametrize(
    ("model", "given", "start"),
    [
        (Terms, {"guaranteed_pct": 120}, "<contract.guaranteed_pct>: this should be less than 100"),
        (LogSettings, {"date_order": "dym"}, '<log.date_order>: "dym" is not known'),
        (Station, {"station": {"id": "a/b", "timezone": "UTC"}}, "<station>.id: an id is"),
    ],
)
def test_a_front_end_gives_its_own_name_to_the_faulty_setting(model, given, start):
    with pytest.raises(InputError) as caught:
        validated(model, given)
    assert Wording(name_setting=lambda name, _: f"<{name}>").say(caught.value.reason).startswith(start)


@pytest.mark.parametrize(
    ("text", "end"),
    [
        ("sampling: {poll_s: 0}", "sampling.poll_s：此值應大於或等於 0.05，目前是 0"),
        (
            "devices: {a: {unit_id: 1}}",
            "請加上 modbus: tcp://HOST:502或mqtt: mqtt://HOST:1883或opcua: opc.tcp://HOST:4840",
        ),
        (
            "devices: {a: {modbus: 'tcp://h', profile: abb-b32}}",
            "沒有設備設定檔「abb-b32」；是否指「abb-b23」？",
        ),
        (
            "alarms: {channels: {a: {}}}",
            "通知管道需要位址；請加上 apprise_env:、webhook:、webhook_env:、mail: 或 mqtt:",
        ),
        ("station: {}", "「station」出現兩次；請只保留一個"),
        ("\thead: {}", "請用空格縮排，不要用 Tab"),
    ],
)
def test_a_station_files_mistake_is_told_in_chinese_under_the_files_own_name(tmp_path, text, end):
    path = tmp_path / "Plant A, line 2.yaml"
    path.write_text(f"station: {{id: north, timezone: UTC}}\n{text}\n")
    with pytest.raises(InputError) as caught:
        load_station(path)
    said = chinese(caught.value.reason)
    assert said.startswith(f"{path}:2：") and said.endswith(end)
