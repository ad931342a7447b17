"""Writes codes.md from the English catalog. From the checkout: ``python -m docs.make_codes``."""

import json
import re
from fnmatch import fnmatch
from pathlib import Path

from ems.messages.wording import FIELD

PAGE = Path(__file__).with_name("codes.md")
CATALOG = Path(__file__).parents[1] / "ems/messages/locales/en/messages"
TOPICS = {
    "Reading a log": ("log*", "analysis"),
    "Records and totals": ("core", "counters"),
    "Savings": ("savings", "method_*", "causes", "supply"),
    "Annual savings, steps and instruments": ("verification",),
    "Contracts": ("contract", "retrofit", "imports", "integrity", "recording", "reports"),
    "Countersignatures": ("signing",),
    "Pumps": ("pumps",),
    "The bill": ("bill*", "operations"),
    "The pumping plan": ("plan",),
    "Other": ("*",),
}
"""Each heading's files of the catalog. A file goes under the first heading that it matches."""
INTRODUCTION = """\
<!-- Made by `python -m docs.make_codes`. Change the catalog or that script, and not this page. -->
# Codes

Every warning, refusal and finding has a code, such as `low_coverage`. The code is the same in each language,
so a program should go by the code and not by the text. In JSON, it comes with its `message` and its `values`.

This index gives the first sentence of each message, with … for a value. The whole message usually says what
to do next. [Checks on a saving](savings.md#checks-on-a-saving) explains which codes affect a verdict.
[`ems verify`](evidence.md#reading-the-answer) and `ems check` have codes of their own.
"""


def first_sentence(template: str) -> str:
    """With a setting by its key, and an ellipsis for any other field. A leading file name is left out."""
    text = FIELD.sub(lambda field: f"`{field[3]}`" if field[3] else "…", template).removeprefix("…: ")
    return re.split(r"(?<=[.?]) (?=[A-Z`…])", text[0].upper() + text[1:])[0]


def page() -> str:
    topics: dict[str, dict[str, str]] = {heading: {} for heading in TOPICS}
    for file in CATALOG.glob("*.json"):
        heading = next(x for x, names in TOPICS.items() if any(fnmatch(file.stem, name) for name in names))
        for key, template in json.loads(file.read_bytes()).items():
            if key.startswith("notice."):
                topics[heading][key.removeprefix("notice.")] = first_sentence(template)
    return INTRODUCTION + "".join(
        f"\n## {heading}\n\n" + "".join(f"- `{code}`: {codes[code]}\n" for code in sorted(codes))
        for heading, codes in topics.items()
        if codes
    )


if __name__ == "__main__":
    PAGE.write_text(page(), "utf-8", newline="\n")
